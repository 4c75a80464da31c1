//! LZW as TIFF and PDF have it, with codes of 9 to 12 bits ↔ the plain bytes.
//!
//! [`LzwPacker`] is libtiff's greedy LZW encoder, whose every code can be overridden by a
//! correction: see `walk`. Start there.

mod dictionary;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod packer;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::LzwUnpacker;
pub use packer::LzwPacker;

pub const CLEAR: u32 = 256;
pub const END_OF_INFORMATION: u32 = 257;
pub const FIRST_ENTRY: u32 = 258;
/// The entries that codes of 12 bits can name.
pub const MOST_ENTRIES: usize = 4096 - FIRST_ENTRY as usize;

/// The variants of LZW, which differ in when codes widen and in bit order.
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
    /// The bits of the next code, after `strings` string codes since the last clear code.
    #[inline]
    pub(super) fn width(self, strings: usize) -> u32 {
        let highest = FIRST_ENTRY as usize + strings - usize::from(self != Self::EarlyChange);
        highest.min(4095).ilog2() + 1
    }
}
