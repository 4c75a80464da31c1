//! The two directions of a step. Both work on a stream in pieces of bounded size, so that memory
//! does not grow with the stream.

use crate::coding::Damaged;

/// An unpacker ends a piece soon after it has this many plain bytes.
pub const USUAL_PIECE: usize = 4 << 20;
/// The limit on a piece's plain bytes, on its packed bytes and on its corrections.
pub const LARGEST_PIECE: usize = 16 << 20;
/// An unpacker sees this many packed bytes at once, or all that are left.
pub const LOOKAHEAD: usize = 4 << 20;

/// A part of a stream, unpacked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub plain: Vec<u8>,
    /// What the writer did that the packer would not do by itself.
    pub corrections: Vec<u8>,
    /// How many bytes the packer writes for this piece. A byte that is only partly filled belongs
    /// to the next piece.
    pub packed_length: usize,
    /// Whether the stream ends here.
    pub is_last: bool,
}

/// Why a stream cannot be unpacked any further. The rest of it is then kept as literal bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unfit {
    #[error("the data ends early")]
    Truncated,
    /// The stream is invalid.
    #[error("{0}")]
    Broken(&'static str),
    /// The stream may be valid, but the packer could not reproduce it.
    #[error("{0}")]
    Unusual(&'static str),
}

/// The encoder's side of a step: packed bytes → plain bytes and corrections.
pub trait Unpacker {
    /// Unpacks the next piece, which is the last or takes at least one byte. `packed` starts after
    /// the bytes of the earlier pieces, and `is_all` says that none follow it.
    ///
    /// A new [`Packer`] that is given the pieces in turn writes exactly the bytes that they took.
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit>;

    /// Starts on another stream. What was learnt about the writer is kept, as it is probably the
    /// same.
    fn restart(&mut self);
}

/// The decoder's side of a step: plain bytes and corrections → packed bytes. Its time and memory
/// are linear in its input.
pub trait Packer {
    /// Appends the packed bytes of the next piece, at most [`LARGEST_PIECE`] of them.
    fn pack(
        &mut self,
        plain: &[u8],
        corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged>;
}
