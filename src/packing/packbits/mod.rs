//! PackBits, the run-length coding of TIFF and of DICOM's RLE segments ↔ the plain bytes.
//!
//! [`PackBitsPacker`] predicts each header byte with a [`RunRule`], and corrections override it:
//! see `walk`. Without corrections, the output is libtiff's.

#[cfg(not(cse2d_decode_only))]
mod encode;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::PackBitsUnpacker;

use super::walk::choices::{Choices, PredictingPacker};
use super::walk::runs::{RunRule, Token, most_settings};
use crate::coding::Damaged;

pub const LONGEST: u32 = 128;
pub const NO_OPERATION: u8 = 128;

/// The settings are those of a [`RunRule`], and then whether tokens go on across rows.
pub const SETTINGS: usize = 5;
pub const CROSSES_ROWS: usize = 4;

#[derive(Clone)]
pub struct PackBitsPacker {
    row_bytes: usize,
    /// Where in its row the next piece starts.
    column: usize,
}

impl PackBitsPacker {
    pub fn new(row_bytes: usize) -> Self {
        Self { row_bytes: row_bytes.max(1), column: 0 }
    }
}

impl PredictingPacker for PackBitsPacker {
    fn walk(
        &mut self,
        mut plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let [a, b, c, d] = most_settings(LONGEST);
        let [rule @ .., crosses_rows] = choices.settings([a, b, c, d, 1])?;
        let rule = RunRule::new(1, LONGEST as usize, rule);
        while !plain.is_empty() {
            let reach = if crosses_rows == 1 { usize::MAX } else { self.row_bytes - self.column };
            let header =
                choices.choose_byte(|| match rule.token(&plain[..reach.min(plain.len())]) {
                    Token::Run(length) => (257 - length) as u8,
                    Token::Literal(length) => (length - 1) as u8,
                })?;
            // The last token may claim more than there is.
            let length = token_length(header).min(plain.len());
            match header {
                ..=NO_OPERATION => {
                    packed.push(header);
                    packed.extend_from_slice(&plain[..length]);
                }
                _ => packed.extend_from_slice(&[header, plain[0]]),
            }
            plain = &plain[length..];
            self.column += length;
            if self.column >= self.row_bytes {
                self.column %= self.row_bytes;
            }
        }
        Ok(())
    }
}

/// How many plain bytes a header stands for.
pub fn token_length(header: u8) -> usize {
    match header {
        ..NO_OPERATION => usize::from(header) + 1,
        NO_OPERATION => 0,
        _ => 257 - usize::from(header),
    }
}
