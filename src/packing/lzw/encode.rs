//! Reads LZW, and never gives more plain bytes than the stream should have.

use super::LzwKind;
use super::packer::{
    ENDING, GOES_ON, IGNORES_RATIO, LzwPacker, NO_END_CODE, NO_FIRST_CLEAR, NO_LAST_CLEAR, PADDING,
    SETTINGS, STOP, STRINGS,
};
use crate::packing::piece::{Piece, USUAL_PIECE, Unfit, Unpacker};
use crate::packing::walk::encode::{Fitter, Guess, Parsed, window, word_at};

pub struct LzwUnpacker {
    fitter: Fitter<LzwPacker, SETTINGS>,
    kind: LzwKind,
    most_plain: Option<u64>,
    missing: u64,
    /// The bits of the next byte that earlier pieces took.
    taken_bits: usize,
    strings: Strings,
}

impl LzwUnpacker {
    /// With `most_plain`, the stream ends when it has that many bytes, with or without an end code.
    pub fn new(kind: LzwKind, most_plain: Option<u64>) -> Self {
        let (fitter, missing) = (Fitter::new(LzwPacker::new(kind)), most_plain.unwrap_or(u64::MAX));
        Self { fitter, kind, most_plain, missing, taken_bits: 0, strings: Strings::new(kind) }
    }

    /// Reads the codes of a piece, and returns the setting that says how it ends.
    fn read(&mut self, bits: &mut Bits, is_all: bool, codes: &mut Vec<u32>) -> Result<u32, Unfit> {
        let start = self.strings.text.len();
        let (clear, end) = (self.kind.clear_code(), self.kind.end_code());
        let room = self.missing.min(USUAL_PIECE as u64) as usize;
        while self.strings.text.len() - start < room {
            let Some(code) = bits.take(self.kind.width(self.strings.count)) else {
                return match self.most_plain {
                    _ if !is_all => Ok(GOES_ON),
                    None => Ok(NO_END_CODE),
                    Some(_) => Err(Unfit::Truncated),
                };
            };
            codes.push(code);
            match code {
                _ if code == end => return Ok(0),
                _ if code == clear => self.strings.clear(),
                _ => self.strings.append(code).ok_or(Unfit::Broken("an LZW code is undefined"))?,
            }
        }
        if ((self.strings.text.len() - start) as u64) < self.missing {
            return Ok(GOES_ON);
        }
        self.strings.text.truncate(start + self.missing as usize);
        for ending in [&[end][..], &[clear, end]] {
            let widths = [self.strings.count, 0].map(|strings| self.kind.width(strings));
            let mut ahead = *bits;
            if ending.iter().zip(widths).all(|(&code, width)| ahead.take(width) == Some(code)) {
                *bits = ahead;
                codes.extend(ending);
                return Ok(0);
            }
        }
        Ok(NO_END_CODE)
    }
}

impl Unpacker for LzwUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (packed, is_all) = window(packed, is_all);
        if packed.is_empty() && is_all && self.missing == u64::MAX {
            return Err(Unfit::Truncated);
        }
        let mut bits = Bits { packed, at: self.taken_bits, kind: self.kind };
        let (mut parsed, start) = (Parsed::default(), self.strings.text.len());
        let ending = self.read(&mut bits, is_all, &mut parsed.choices)?;
        if ending != 0 {
            parsed.choices.push(STOP);
        }
        parsed.is_last = ending != GOES_ON;
        let padding = if parsed.is_last { bits.at.wrapping_neg() % 8 } else { 0 };
        self.fitter.settings[ENDING] = ending;
        self.fitter.settings[PADDING] = bits.take(padding as u32).ok_or(Unfit::Truncated)?;
        (parsed.packed_length, self.taken_bits) = (bits.at / 8, bits.at % 8);
        parsed.plain = self.strings.take_from(start, parsed.is_last);
        self.missing -= parsed.plain.len() as u64;
        let (kind, longest) = (self.kind, self.strings.longest_table.min(1 << 20));
        if kind.is_gif() {
            // Frames of different sizes share no unpacker, so this saves a search for each.
            self.fitter.settings[STRINGS] = longest as u32;
        }
        self.fitter.fit(parsed, packed, |_| guesses(kind, longest))
    }

    fn restart(&mut self) {
        self.fitter.restart();
        self.strings.text.clear();
        self.strings.starts.clear();
        (self.strings.count, self.strings.longest_table) = (0, 0);
        (self.missing, self.taken_bits) = (self.most_plain.unwrap_or(u64::MAX), 0);
    }
}

fn guesses(kind: LzwKind, longest_table: usize) -> Vec<Guess> {
    // A writer that has not cleared yet may be one that fills the table to its last code.
    let strings = [0, longest_table, kind.most_entries()].map(|n| (STRINGS, n as u32));
    let flags = [NO_FIRST_CLEAR, IGNORES_RATIO, NO_LAST_CLEAR].map(|flag| [(flag, 0), (flag, 1)]);
    [&strings, flags.as_flattened()].concat()
}

/// The decoder's string table. Entry i is the i-th decoded string plus the byte after it, so it is
/// kept as a range of `text`.
struct Strings {
    kind: LzwKind,
    text: Vec<u8>,
    /// Where each string since the last clear code starts, as far as the table needs them.
    starts: Vec<usize>,
    /// `count` is the number of strings since the last clear code, and `longest_table` its greatest
    /// value at a clear code.
    count: usize,
    longest_table: usize,
}

impl Strings {
    fn new(kind: LzwKind) -> Self {
        Self { kind, text: Vec::new(), starts: Vec::new(), count: 0, longest_table: 0 }
    }

    fn clear(&mut self) {
        self.starts.clear();
        self.longest_table = self.longest_table.max(std::mem::take(&mut self.count));
    }

    #[inline]
    fn append(&mut self, code: u32) -> Option<()> {
        let end = self.text.len();
        if self.count <= self.kind.most_entries() {
            self.starts.push(end);
        }
        self.count += 1;
        let Some(entry) = (code as usize).checked_sub(self.kind.first_entry()) else {
            self.text.push(code as u8);
            return Some(());
        };
        let &[from, last] = self.starts.get(entry..)?.first_chunk()?;
        match self.text[from..].first_chunk::<16>() {
            // A copy of fixed length is much faster than a call to `memcpy`.
            Some(&chunk) if last - from < 16 => {
                self.text.extend_from_slice(&chunk);
                self.text.truncate(end + last - from + 1);
            }
            _ => {
                self.text.extend_from_within(from..last);
                self.text.push(self.text[last]);
            }
        }
        Some(())
    }

    /// Returns the text from `start` on, and keeps the part that later pieces can refer to.
    fn take_from(&mut self, start: usize, is_last: bool) -> Vec<u8> {
        let mut text = std::mem::take(&mut self.text);
        if let (false, Some(&first)) = (is_last, self.starts.first()) {
            let end = self.starts.get(self.kind.most_entries()).map_or(text.len(), |last| last + 1);
            self.text = text[first..end].to_vec();
            self.starts.iter_mut().for_each(|start| *start -= first);
        }
        text.drain(..start);
        text
    }
}

#[derive(Clone, Copy)]
struct Bits<'a> {
    packed: &'a [u8],
    at: usize,
    kind: LzwKind,
}

impl Bits<'_> {
    #[inline]
    fn take(&mut self, width: u32) -> Option<u32> {
        if self.at + width as usize > 8 * self.packed.len() {
            return None;
        }
        let word = word_at(self.packed, self.at / 8);
        let value = match self.kind.has_lowest_bit_first() {
            true => word.swap_bytes() >> (self.at % 8),
            false => word.unbounded_shr(32 - width - (self.at % 8) as u32),
        };
        self.at += width as usize;
        Some(value & ((1 << width) - 1))
    }
}
