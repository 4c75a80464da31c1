//! Cuts a text into gaps and samples.

use crate::packing::plain::text::{PlainText, blanks, digits};
use std::ops::Range;

/// A word that starts here, where a sample must be.
pub struct NotASample {
    pub offset: usize,
}

/// The samples in a window of text.
pub struct Tokens<'a> {
    text: &'a [u8],
    /// Whether the file ends with the window.
    is_all: bool,
    is_bits: bool,
    at: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8], is_all: bool, kind: PlainText) -> Self {
        Self { text, is_all, is_bits: kind.is_bits, at: 0 }
    }

    /// The end of the last sample.
    pub fn position(&self) -> usize {
        self.at
    }

    /// The next gap and sample, if the window surely holds all of them.
    #[inline]
    pub fn next_sample(&mut self) -> Result<Option<(Range<usize>, u16)>, NotASample> {
        let offset = self.at + blanks(&self.text[self.at..]);
        let rest = &self.text[offset..];
        let length = match rest {
            [] => return Ok(None),
            [b'0' | b'1', ..] if self.is_bits => 1,
            _ if self.is_bits => return Err(NotASample { offset }),
            _ => rest.iter().take_while(|byte| byte.is_ascii_digit()).count(),
        };
        if length == rest.len() && !self.is_all && !self.is_bits {
            return Ok(None);
        }
        let value = rest[..length].iter().try_fold(0u16, |value, digit| {
            value.checked_mul(10)?.checked_add(u16::from(digit - b'0'))
        });
        let (Some(value), 1..) = (value, length) else { return Err(NotASample { offset }) };
        let gap = self.at..offset + length - digits(value);
        self.at = offset + length;
        Ok(Some((gap, value)))
    }
}
