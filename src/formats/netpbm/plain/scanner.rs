//! Reads a plain raster, a window of text at a time, into samples and changes of layout.

use super::fit::{Seen, better_layout};
use super::layout::{Cursor, Layout, digits};
use super::{NEW_LAYOUT, ODD_GAP};
use crate::container::PutFields;
use crate::container::limits::{MAX_SIDE_DATA, check_side_data};
use crate::error::{Error, Result};
use crate::formats::Band;
use crate::formats::netpbm::header::{Encoding, Header, Text, is_space, quote};
use crate::formats::netpbm::raw::{covering_band, room_for};
use crate::formats::streams::{CHUNK, Input};
use crate::raster::Shape;
use std::ops::Range;

pub struct Scanner {
    /// Whether each sample is one digit, which needs no gap after it.
    is_bits: bool,
    cursor: Cursor,
    layout: Layout,
    samples_read: u64,
    /// Of the current band.
    changes: Vec<u8>,
    since_change: u64,
}

impl Scanner {
    pub fn new(header: &Header) -> Self {
        Self {
            is_bits: header.encoding == Encoding::PlainBits,
            cursor: Cursor::new(header.shape),
            layout: Layout::default(),
            samples_read: 0,
            changes: Vec::new(),
            since_change: 0,
        }
    }

    pub fn samples_read(&self) -> u64 {
        self.samples_read
    }

    /// Reads a band, unless the file ends. Makes it shorter if its side data would near the limit.
    pub fn read(&mut self, input: &mut Input, mut band: Shape) -> Result<Option<Band>> {
        let (mut values, mut window) = (room_for(band), CHUNK);
        self.since_change = 0;
        while values.len() < band.samples() {
            let (start, offset) = (values.len(), input.position());
            let text = input.peek(window)?;
            let is_last = text.len() < window;
            let mut tokens = Tokens { text, is_last, is_bits: self.is_bits, offset, at: 0 };
            let (mut gaps, mut ends) = (Vec::new(), Vec::new());
            while values.len() < band.samples()
                && let Some((gap, value)) = tokens.next()?
            {
                values.push(value);
                gaps.push(&text[gap]);
                ends.push(tokens.at);
            }
            if is_last && values.len() < band.samples() {
                self.samples_read += gaps.len() as u64;
                return Ok(None);
            }
            // A layout may look at a whole pixel, so a part of one waits for the next window.
            let whole = gaps.len() - gaps.len() % band.channels;
            values.truncate(start + whole);
            if whole == 0 {
                window *= 2;
                check_side_data(window)?;
                continue;
            }
            self.note_gaps(&values[start..], &gaps[..whole]);
            input.consume(ends[whole - 1]);
            self.samples_read += whole as u64;
            window = CHUNK;
            if self.changes.len() > MAX_SIDE_DATA / 4 {
                band.height = values.len().div_ceil(band.width * band.channels);
            }
            check_side_data(self.changes.len())?;
        }
        Ok(Some(covering_band(band, values, std::mem::take(&mut self.changes))))
    }

    fn note_gaps(&mut self, values: &[u16], gaps: &[&[u8]]) {
        let see = |(index, &gap)| {
            let spot = self.cursor.spot(&values[index..]);
            self.cursor.advance(gap, &spot);
            (spot, gap)
        };
        let text: Vec<Seen> = gaps.iter().enumerate().map(see).collect();
        if let Some(layout) = better_layout(&self.layout, &text) {
            self.begin_change(NEW_LAYOUT);
            layout.write(&mut self.changes);
            self.layout = layout;
        }
        for (spot, gap) in &text {
            if self.layout.gap(spot).iter().eq(*gap) {
                self.since_change += 1;
            } else {
                self.begin_change(ODD_GAP);
                self.changes.put_string(gap);
            }
        }
    }

    fn begin_change(&mut self, kind: u64) {
        self.changes.put_number(std::mem::take(&mut self.since_change) << 1 | kind);
    }
}

/// The samples in a window of text.
struct Tokens<'a> {
    text: &'a [u8],
    /// Whether the file ends with the window.
    is_last: bool,
    is_bits: bool,
    /// Of the window in the file.
    offset: u64,
    at: usize,
}

impl Tokens<'_> {
    /// The next gap and sample, if the window surely holds all of them.
    #[inline]
    fn next(&mut self) -> Result<Option<(Range<usize>, u16)>> {
        let first = self.at + Text::new(&self.text[self.at..]).blanks();
        let rest = &self.text[first..];
        let length = match rest {
            [] => return Ok(None),
            [b'0' | b'1', ..] if self.is_bits => 1,
            _ if self.is_bits => return Err(self.not_a_sample(first, "0 or 1")),
            _ => rest.iter().take_while(|byte| byte.is_ascii_digit()).count(),
        };
        if length == rest.len() && !self.is_last && !self.is_bits {
            return Ok(None);
        }
        let value = rest[..length].iter().try_fold(0u16, |value, digit| {
            value.checked_mul(10)?.checked_add(u16::from(digit - b'0'))
        });
        let (Some(value), 1..) = (value, length) else {
            return Err(self.not_a_sample(first, "a whole number from 0 to 65535"));
        };
        let gap = self.at..first + length - digits(value);
        self.at = first + length;
        Ok(Some((gap, value)))
    }

    #[cold]
    fn not_a_sample(&self, start: usize, wanted: &str) -> Error {
        let word = self.text[start..].split(|&byte| is_space(byte)).next().unwrap_or_default();
        let (word, offset) = (quote(word), self.offset + start as u64);
        Error::Malformed(format!("found {word} at byte {offset}, where a sample must be {wanted}"))
    }
}
