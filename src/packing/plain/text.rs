//! The words of a Netpbm text.

/// A raster of P1 to P3. Each of its samples is two plain bytes, highest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlainText {
    pub width: usize,
    pub channels: usize,
    /// Whether each sample is one digit, which needs no gap after it. A printer need not know.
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
