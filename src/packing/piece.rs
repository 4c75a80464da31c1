//! The two ends of a reversible step, which pass a stream of any length as bounded pieces.

use crate::coding::Damaged;

/// An unpacker ends a piece soon after it has this many plain bytes.
pub const USUAL_PIECE: usize = 4 << 20;
/// No piece has more plain bytes, packed bytes or corrections.
pub const LARGEST_PIECE: usize = 16 << 20;
/// An unpacker sees this many packed bytes at once, or all that are left.
pub const LOOKAHEAD: usize = 4 << 20;

/// The next stretch of a stream.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub plain: Vec<u8>,
    /// What the writer did that the packer would not do by itself.
    pub corrections: Vec<u8>,
    /// How many bytes the packer writes for this piece. A byte that it only begins counts with
    /// the next.
    pub packed_length: usize,
    /// Whether the stream ends here.
    pub is_last: bool,
}

/// Why a stream cannot be unpacked any further. The rest of it stays literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unfit {
    #[error("the data ends early")]
    Truncated,
    /// No reader could go on.
    #[error("{0}")]
    Broken(&'static str),
    /// The stream may be sound, but a packer could not write it again.
    #[error("{0}")]
    Unusual(&'static str),
}

/// The encoder's end of a step.
pub trait Unpacker {
    /// Unpacks the next piece, which is the last or takes at least one byte. `packed` starts after
    /// the bytes of the earlier pieces, and `is_all` says that none follow it.
    ///
    /// A new [`Packer`] that is given the pieces in turn writes exactly the bytes that they took.
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit>;

    /// Starts on another stream, which is probably from the same writer.
    fn restart(&mut self);
}

/// The format's end of a step. Its time and memory are linear in what it is given.
pub trait Packer {
    /// Appends the packed bytes of the next piece, at most [`LARGEST_PIECE`] of them.
    fn pack(
        &mut self,
        plain: &[u8],
        corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged>;
}
