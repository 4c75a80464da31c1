//! The text of plain Netpbm (P1 to P3) ↔ 16-bit samples.
//!
//! The text is a *gap* and a number for each sample. The gap is all that comes before the number's
//! significant digits: white space, comments and leading zeros. A `Rule` predicts the gaps, and the
//! corrections list only *changes*: mispredicted gaps, and new rules. Start at [`Printer`], the
//! packer.

#[cfg(not(cse2d_decode_only))]
mod encode;
mod printer;
mod rule;

#[cfg(not(cse2d_decode_only))]
pub use encode::{NotASample, Scanner, Tokens};
pub use printer::Printer;

/// A raster of P1 to P3. Each of its samples is two plain bytes, highest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlainText {
    pub width: usize,
    pub channels: usize,
    /// Whether each sample is one digit, which needs no gap after it (P1). Only the unpacker uses
    /// this.
    pub is_bits: bool,
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The length of the white space and comments that a text opens with.
#[inline]
pub fn blanks(text: &[u8]) -> usize {
    let mut in_comment = false;
    let is_blank = |&&byte: &&u8| {
        in_comment = (in_comment || byte == b'#') && !is_line_end(byte);
        in_comment || is_space(byte)
    };
    text.iter().take_while(is_blank).count()
}

pub fn digits(value: u16) -> usize {
    1 + [9, 99, 999, 9999].iter().filter(|&&limit| value > limit).count()
}
