//! The reading end of the range coder. Any bytes decode to something: callers check what they get.

use super::arithmetic::{LEAST_RANGE, bits_spent, scaled, unit};
use crate::coding::coder::Coder;
use crate::vector::opaque;

/// The decoder. Any bytes decode to something, and past their end it reads zeros, so callers must
/// check what they get.
#[derive(Clone)]
pub struct Reader<'a> {
    /// How far the code lies above the low end of the range.
    offset: u64,
    range: u64,
    bytes: &'a [u8],
    words_read: usize,
    raw_bits_read: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let offset = word_at(bytes, 0) << 32 | word_at(bytes, 1);
        Self {
            offset: offset.min(u64::MAX - 1),
            range: u64::MAX,
            bytes,
            words_read: 2,
            raw_bits_read: 0,
        }
    }

    /// The length of the whole payload, in bytes.
    pub fn length(&self) -> usize {
        self.bytes.len()
    }

    /// Decodes a bit. A 1 has the part of the range below `split`.
    #[inline(always)]
    fn part_at(&mut self, split: u64) -> bool {
        // `opaque` stops the compiler from replacing this branch with the comparison's result. The
        // processor can then predict the bit and run ahead, instead of waiting for it.
        if self.offset < split {
            self.narrow(0, split);
            opaque(true)
        } else {
            self.narrow(split, self.range - split);
            opaque(false)
        }
    }

    #[inline(always)]
    fn narrow(&mut self, start: u64, range: u64) {
        self.offset = self.offset.wrapping_sub(start);
        self.range = range;
        if range < LEAST_RANGE {
            self.offset = self.offset << 32 | word_at(self.bytes, self.words_read);
            self.range <<= 32;
            self.words_read += 1;
        }
    }
}

#[inline(always)]
fn word_at(bytes: &[u8], index: usize) -> u64 {
    match bytes.as_chunks().0.get(index) {
        Some(&word) => u32::from_be_bytes(word).into(),
        None => word_past_end(bytes, index),
    }
}

#[cold]
fn word_past_end(bytes: &[u8], index: usize) -> u64 {
    let byte = |at: usize| bytes.get(4 * index + at).copied().unwrap_or(0);
    u32::from_be_bytes(std::array::from_fn(byte)).into()
}

impl Coder for Reader<'_> {
    const WRITES: bool = false;

    #[inline(always)]
    fn bit(&mut self, _: bool, ones: u32, total: u32) -> bool {
        self.part_at(unit(self.range, total) * u64::from(ones))
    }

    #[inline(always)]
    fn chance(&mut self, _: bool, chance: u32) -> bool {
        self.part_at(scaled(self.range, chance))
    }

    #[inline(always)]
    fn symbol(&mut self, _: u32, count: u32) -> u32 {
        let unit = unit(self.range, count);
        let symbol = (self.offset / unit).min(u64::from(count) - 1);
        self.narrow(unit * symbol, unit);
        symbol as u32
    }

    #[inline(always)]
    fn raw(&mut self, _: u32, bits: u32) -> u32 {
        let rest = &self.bytes[..self.bytes.len().saturating_sub(self.raw_bits_read / 8)];
        let word = match rest.last_chunk() {
            Some(whole) => u64::from_be_bytes(*whole),
            None => rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        let value = word >> (self.raw_bits_read % 8) & ((1 << bits) - 1);
        self.raw_bits_read += bits as usize;
        value as u32
    }

    fn position(&self) -> f64 {
        bits_spent(self.words_read - 2, self.range) + self.raw_bits_read as f64
    }
}
