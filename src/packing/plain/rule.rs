//! A rule for the gap before each sample, wide enough for what programs write: a row, a pixel or
//! any number of samples to a line, lines wrapped at a column, and numbers padded to a width.

use super::{PlainText, digits, is_line_end};
use crate::error::{Error, Result};
use crate::stream::Fields;

/// The low bit of a change's first number. The rest counts the samples since the last change.
pub const ODD_GAP: u64 = 0;
pub const NEW_RULE: u64 = 1;

/// The number of ways to measure how full a line is. See [`SampleContext::fullness`].
pub const MEASURES: usize = 5;
/// The most digits in a sample.
pub const DIGITS: usize = 5;
/// A rule has a gap for each place, on a full line or not, and each number of digits.
pub const SLOTS: usize = 3 * 2 * DIGITS;
/// The longest gap that a rule may predict.
pub const LONGEST_GAP: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    InsidePixel,
    PixelStart,
    RowStart,
}

/// What a rule may use to predict the gap before a sample.
#[derive(Clone, Copy)]
pub struct SampleContext {
    pub place: Place,
    /// The number of digits in this sample, and in the previous one.
    digits: [usize; 2],
    /// The samples on the line; its length; its length with this sample; and, where a pixel
    /// starts, its length without and with that pixel.
    pub fullness: [u64; MEASURES],
}

/// The place in the text and in the image that a scanner or a printer has reached.
#[derive(Clone, Copy)]
pub struct Cursor {
    text: PlainText,
    x: usize,
    channel: usize,
    line_length: u64,
    line_samples: u64,
    last_digits: usize,
}

impl Cursor {
    pub fn new(text: PlainText) -> Self {
        Self { text, x: 0, channel: 0, line_length: 0, line_samples: 0, last_digits: 1 }
    }

    /// The context of the first of `values`, which run at least to the end of its pixel.
    #[inline]
    pub fn context(&self, values: &[u16]) -> SampleContext {
        let (length, own) = (self.line_length, digits(values[0]));
        let mut fullness = [self.line_samples, length, length + own as u64, 0, 0];
        let place = if self.channel > 0 {
            Place::InsidePixel
        } else {
            let others: usize = values[1..self.text.channels].iter().copied().map(digits).sum();
            fullness[3..].copy_from_slice(&[length, length + (own + others) as u64]);
            if self.x == 0 { Place::RowStart } else { Place::PixelStart }
        };
        SampleContext { place, digits: [own, self.last_digits], fullness }
    }

    /// Moves past a gap and its sample.
    #[inline]
    pub fn advance(&mut self, gap: &[u8], context: &SampleContext) {
        let after_line_end = gap.iter().rev().position(|&byte| is_line_end(byte));
        if after_line_end.is_some() {
            (self.line_length, self.line_samples) = (0, 0);
        }
        self.last_digits = context.digits[0];
        self.line_length += (after_line_end.unwrap_or(gap.len()) + self.last_digits) as u64;
        self.line_samples += 1;
        self.channel += 1;
        if self.channel == self.text.channels {
            self.channel = 0;
            self.x = if self.x + 1 == self.text.width { 0 } else { self.x + 1 };
        }
    }
}

/// A table of gaps, indexed by a sample's place, whether its line is full, and a number of digits.
#[derive(Clone)]
pub struct Rule {
    /// Whether the previous sample's digits select the gap (left-aligned columns), and not this
    /// sample's.
    pub pads_right: bool,
    pub measure: usize,
    /// A line is full once its measure is at least this.
    pub limit: u64,
    pub gaps: [Vec<u8>; SLOTS],
}

/// A row to a line, with single spaces.
impl Default for Rule {
    fn default() -> Self {
        let starts_row = |slot| slot / (2 * DIGITS) == Place::RowStart as usize;
        let gaps = std::array::from_fn(|slot| vec![if starts_row(slot) { b'\n' } else { b' ' }]);
        Self { pads_right: false, measure: 0, limit: 0, gaps }
    }
}

impl Rule {
    #[inline]
    pub fn slot(&self, context: &SampleContext) -> usize {
        let is_full = context.fullness[self.measure] >= self.limit;
        let digits = context.digits[usize::from(self.pads_right)];
        (context.place as usize * 2 + usize::from(is_full)) * DIGITS + digits - 1
    }

    #[inline]
    pub fn gap(&self, context: &SampleContext) -> &[u8] {
        &self.gaps[self.slot(context)]
    }

    pub fn read(input: &mut impl Fields) -> Result<Self> {
        let (kind, limit) = (input.byte()?, input.number()?);
        let (pads_right, measure) = (kind & 1 != 0, usize::from(kind >> 1));
        let mut rule = Self { pads_right, measure, limit, ..Self::default() };
        for gap in &mut rule.gaps {
            *gap = input.string()?;
        }
        if rule.measure >= MEASURES || rule.gaps.iter().any(|gap| gap.len() > LONGEST_GAP) {
            return Err(Error::damaged("a plain Netpbm rule is out of range"));
        }
        Ok(rule)
    }
}
