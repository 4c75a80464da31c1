//! LZW as TIFF, PDF and GIF have it, with codes of up to 12 bits ↔ the plain bytes.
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

/// How many codes 12 bits can name.
const CODES: usize = 4096;

/// The variants of LZW, which differ in when codes widen, in bit order and in their alphabet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LzwKind {
    /// Codes widen one code early: TIFF, and PDF by default.
    EarlyChange,
    /// PDF with an EarlyChange of 0.
    LateChange,
    /// TIFF before revision 6: a late change, and the lowest bit first.
    OldTiff,
    /// Like `OldTiff`, for plain bytes of `code_size` bits, 1 to 8.
    Gif { code_size: u8 },
}

impl LzwKind {
    /// The clear code. Each code below it stands for one plain byte, and the code after it ends the stream.
    #[inline]
    fn clear_code(self) -> u32 {
        match self {
            Self::Gif { code_size } => 1 << code_size,
            _ => 256,
        }
    }

    #[inline]
    fn end_code(self) -> u32 {
        self.clear_code() + 1
    }

    /// The code of the table's first entry.
    #[inline]
    fn first_entry(self) -> usize {
        self.clear_code() as usize + 2
    }

    #[inline]
    fn most_entries(self) -> usize {
        CODES - self.first_entry()
    }

    #[inline]
    fn is_gif(self) -> bool {
        matches!(self, Self::Gif { .. })
    }

    #[inline]
    fn has_lowest_bit_first(self) -> bool {
        matches!(self, Self::OldTiff | Self::Gif { .. })
    }

    /// The bits of the next code, after `strings` string codes since the last clear code.
    #[inline]
    pub(super) fn width(self, strings: usize) -> u32 {
        let highest = self.first_entry() + strings - usize::from(self != Self::EarlyChange);
        highest.min(CODES - 1).ilog2() + 1
    }

    /// The most string codes after which the next code has at most `width` bits, were there no
    /// limit of 12.
    fn last_strings(self, width: u32) -> usize {
        ((1 << width) - 1 + usize::from(self != Self::EarlyChange)) - self.first_entry()
    }
}
