//! What a file says about its fax data. All else is found in the data.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaxScheme {
    /// Runs alone, with each line in whole bytes.
    ModifiedHuffman,
    Group3OneD,
    Group3TwoD,
    Group4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fax {
    pub width: usize,
    pub scheme: FaxScheme,
    /// Whether the file claims that lines start on bytes. An unpacker tries that reading first. A
    /// packer goes by the corrections alone, so this is not in the format.
    pub is_byte_aligned: bool,
}

impl Fax {
    pub fn new(width: usize, scheme: FaxScheme) -> Self {
        Self { width, scheme, is_byte_aligned: false }
    }

    /// The width, if it is one that pieces can hold: a byte of data may stand for 8 rows.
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
