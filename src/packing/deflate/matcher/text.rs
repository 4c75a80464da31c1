//! The plain bytes as a matcher sees them: the window, the piece, and zero padding that lets whole
//! words be read at the end.

use crate::packing::deflate::syntax::{LONGEST_MATCH, WINDOW};

/// How many bytes a long comparison takes at once.
const STRIDE: usize = 32;
const PADDING: usize = STRIDE + 16;
/// The period of flat areas with pixels of 1, 2, 3, 4 or 6 bytes.
pub const PERIOD: usize = 12;

/// At least eight bytes that repeat with a period of up to four, as the pixels of a flat area do.
#[derive(Clone, Copy)]
pub struct Run {
    pub period: usize,
    pub length: usize,
}

impl Run {
    pub const NONE: Self = Self { period: 0, length: 0 };
}

/// Owns the bytes of one piece and the window before it.
pub struct Buffer {
    bytes: Vec<u8>,
    /// Where the piece starts.
    pub start: usize,
}

impl Buffer {
    pub fn new(window: &[u8], plain: &[u8]) -> Self {
        Self { bytes: [window, plain, &[0; PADDING]].concat(), start: window.len() }
    }

    /// Takes `bytes`, in which the piece begins at `start`.
    pub fn around(mut bytes: Vec<u8>, start: usize) -> Self {
        bytes.extend([0; PADDING]);
        Self { bytes, start }
    }

    pub fn plain(&self) -> &[u8] {
        &self.bytes[self.start..self.end()]
    }

    pub fn into_plain(mut self) -> Vec<u8> {
        self.bytes.truncate(self.end());
        self.bytes.drain(..self.start);
        self.bytes
    }

    pub fn end(&self) -> usize {
        self.bytes.len() - PADDING
    }

    /// The window of the next piece.
    pub fn window(&self) -> &[u8] {
        &self.bytes[self.end().saturating_sub(WINDOW)..self.end()]
    }

    pub fn text(&self) -> Text<'_> {
        Text { bytes: &self.bytes, floor: 0, end: self.end() }
    }
}

/// A [`Buffer`]'s bytes, with the range that the compressor could see.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// No match may copy from before this position.
    pub floor: usize,
    /// No match may extend past this position.
    pub end: usize,
}

impl Text<'_> {
    /// The end of the piece.
    pub fn length(&self) -> usize {
        self.bytes.len() - PADDING
    }

    /// The longest that a match at `at` can be.
    #[inline(always)]
    pub fn max_length(&self, at: usize) -> usize {
        (self.end - at).min(LONGEST_MATCH)
    }

    /// Four bytes, the first one lowest.
    #[inline(always)]
    pub fn word(&self, at: usize) -> u32 {
        u32::from_le_bytes(*self.array(at))
    }

    #[inline(always)]
    pub fn long_word(&self, at: usize) -> u64 {
        u64::from_le_bytes(*self.array(at))
    }

    #[inline(always)]
    fn array<const N: usize>(&self, at: usize) -> &[u8; N] {
        // Every position fits in 32 bits. Saying so saves a check for overflow.
        let at = at as u32 as usize;
        self.bytes[at..at + N].try_into().expect("so many bytes")
    }

    /// How many bytes from `at` equal those `distance` before them, up to `most`.
    #[inline(always)]
    pub fn match_length(&self, at: usize, distance: usize, most: usize) -> usize {
        let equal = |at| (self.long_word(at) ^ self.long_word(at - distance)).trailing_zeros();
        most.min(match equal(at) as usize / 8 {
            8 if most > 8 => 8 + long_match_length(self.bytes, at + 8, distance, most - 8),
            length => length,
        })
    }

    /// Whether a [`Run`] starts at `at`.
    #[inline(always)]
    pub fn starts_run(&self, at: usize) -> bool {
        self.has_period(at, 3) | self.has_period(at, 4)
    }

    /// The run that starts at `at`, as far as a match can go.
    #[inline(always)]
    pub fn run(&self, at: usize) -> Run {
        if !self.starts_run(at) || self.max_length(at) < 8 {
            return Run::NONE;
        }
        let period = (1..4).find(|&period| self.has_period(at, period)).unwrap_or(4);
        let length = period + self.match_length(at + period, period, self.max_length(at) - period);
        Run { period, length }
    }

    /// Whether the eight bytes from `at` repeat with this period.
    #[inline(always)]
    fn has_period(&self, at: usize, period: usize) -> bool {
        let word = self.long_word(at);
        (word ^ word >> (8 * period)) << (8 * period) == 0
    }

    /// How many bytes right before `end` equal those `period` after them, up to `most`.
    pub fn repeats_before(&self, end: usize, period: usize, most: usize) -> usize {
        let mut count = 0;
        while count < most {
            let Some(from) = end.checked_sub(count + 8) else {
                let repeats = |&at: &usize| self.bytes[at] == self.bytes[at + period];
                return most.min(count + (0..end - count).rev().take_while(repeats).count());
            };
            let difference = self.long_word(from) ^ self.long_word(from + period);
            count += difference.leading_zeros() as usize / 8;
            if difference != 0 {
                break;
            }
        }
        most.min(count)
    }
}

/// As [`Text::match_length`], but the result may exceed `most`.
#[inline(never)]
fn long_match_length(bytes: &[u8], at: usize, distance: usize, most: usize) -> usize {
    let mut length = 0;
    while length < most {
        let stride = |at: usize| -> &[u8; STRIDE] { bytes[at..].first_chunk().expect("padding") };
        let (own, earlier) = (stride(at + length), stride(at + length - distance));
        if length == 0 || own != earlier {
            for (own, earlier) in own.as_chunks().0.iter().zip(earlier.as_chunks().0) {
                let difference = u64::from_le_bytes(*own) ^ u64::from_le_bytes(*earlier);
                if difference != 0 {
                    return length + difference.trailing_zeros() as usize / 8;
                }
                length += 8;
            }
        } else {
            length += STRIDE;
        }
    }
    length
}
