//! CCITT fax coding (ITU-T T.4 and T.6, or Group 3 and Group 4) ↔ packed rows in which 1 is black.
//!
//! [`FaxPacker`] is an ordinary fax encoder whose every code word can be overridden by a
//! correction: see `walk`. Start there. In the names, a *mark* is an end-of-line (EOL) code, and a
//! line of *runs* is a one-dimensional line.

mod codes;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod line;
mod packer;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::FaxUnpacker;
pub use packer::FaxPacker;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaxScheme {
    /// One-dimensional coding without EOL codes, with each line padded to whole bytes.
    ModifiedHuffman,
    Group3OneD,
    Group3TwoD,
    Group4,
}

/// What a file's header says about its fax data. The other settings are found from the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fax {
    pub width: usize,
    pub scheme: FaxScheme,
    /// Whether the file claims that lines start on byte boundaries. It is only a hint for the
    /// unpacker, and is not stored: the packer gets the alignment from the corrections.
    pub is_byte_aligned: bool,
}

impl Fax {
    pub fn new(width: usize, scheme: FaxScheme) -> Self {
        Self { width, scheme, is_byte_aligned: false }
    }

    /// The width, if it is supported. One byte of data can code 8 rows, which must fit in a piece.
    pub(in crate::packing) fn checked_width(self) -> Option<u32> {
        (1..=1 << 23).contains(&self.width).then_some(self.width as u32)
    }

    pub(super) fn is_group_3(self) -> bool {
        matches!(self.scheme, FaxScheme::Group3OneD | FaxScheme::Group3TwoD)
    }

    /// Lines usually start at a multiple of this many bits.
    pub(super) fn usual_alignment(self) -> u32 {
        if self.scheme == FaxScheme::ModifiedHuffman { 8 } else { 1 }
    }

    /// The ends of line that usually follow the last line.
    pub(super) fn usual_end_marks(self) -> u32 {
        if self.scheme == FaxScheme::Group4 { 2 } else { 0 }
    }
}
