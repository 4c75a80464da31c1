//! The codes of LZW and their widths.

pub const CLEAR: u32 = 256;
pub const END_OF_INFORMATION: u32 = 257;
pub const FIRST_ENTRY: u32 = 258;
/// The entries that codes of 12 bits can name.
pub const MOST_ENTRIES: usize = 4096 - FIRST_ENTRY as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LzwKind {
    /// Codes widen one code early: TIFF, and PDF by default.
    EarlyChange,
    /// PDF with an EarlyChange of 0.
    LateChange,
    /// TIFF before revision 6: a late change, and the lowest bit first.
    OldTiff,
}

impl LzwKind {
    /// The width of the code that follows `strings` codes for strings since the last clear code.
    #[inline]
    pub(super) fn width(self, strings: usize) -> u32 {
        let highest = FIRST_ENTRY as usize + strings - usize::from(self != Self::EarlyChange);
        highest.min(4095).ilog2() + 1
    }
}
