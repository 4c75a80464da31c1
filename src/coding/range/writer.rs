//! The writing end of the range coder.

use super::arithmetic::{LEAST_RANGE, bits_spent, scaled, unit};
use crate::coding::coder::Coder;

/// The encoder.
#[derive(Clone)]
pub struct Writer {
    low: u64,
    range: u64,
    words: Vec<u32>,
    raw: Vec<u8>,
    /// Raw bits that do not yet fill four bytes.
    pending: u64,
    pending_bits: u32,
}

impl Default for Writer {
    fn default() -> Self {
        Self {
            low: 0,
            range: u64::MAX,
            words: Vec::new(),
            raw: Vec::new(),
            pending: 0,
            pending_bits: 0,
        }
    }
}

impl Writer {
    /// Returns the payload: the range code, long enough that the bytes after it cannot change its
    /// meaning, and then the raw bits in reverse.
    pub fn finish(mut self) -> Vec<u8> {
        let spare_bits = self.range.ilog2() - 1;
        self.narrow(self.low.wrapping_neg() & ((1 << spare_bits) - 1), LEAST_RANGE);
        let mut bytes = Vec::with_capacity(self.words.len() * 4 + self.raw.len() + 12);
        bytes.extend(self.words.iter().flat_map(|word| word.to_be_bytes()));
        bytes.extend(&self.low.to_be_bytes()[..(64 - spare_bits).div_ceil(8) as usize]);
        self.raw.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        bytes.extend(self.raw.iter().rev());
        bytes
    }

    /// Writes bits as [`Coder::chance`] does, with the state kept in registers.
    #[inline(always)]
    pub fn chances(&mut self, bits: impl Iterator<Item = (bool, u32)>) {
        let (mut low, mut range) = (self.low, self.range);
        for (bit, chance) in bits {
            let split = scaled(range, chance);
            let start;
            (start, range) =
                std::hint::select_unpredictable(bit, (0, split), (split, range - split));
            match low.checked_add(start) {
                Some(sum) if range >= LEAST_RANGE => low = sum,
                _ => {
                    self.low = low;
                    self.narrow(start, range);
                    (low, range) = (self.low, self.range);
                }
            }
        }
        (self.low, self.range) = (low, range);
    }

    /// Encodes a bit. A 1 has the part of the range below `split`.
    #[inline(always)]
    fn part_at(&mut self, bit: bool, split: u64) -> bool {
        let (start, range) =
            std::hint::select_unpredictable(bit, (0, split), (split, self.range - split));
        self.narrow(start, range);
        bit
    }

    #[inline(always)]
    fn narrow(&mut self, start: u64, range: u64) {
        let carry;
        (self.low, carry) = self.low.overflowing_add(start);
        if carry {
            propagate_carry(&mut self.words);
        }
        self.range = range;
        if range < LEAST_RANGE {
            self.words.push((self.low >> 32) as u32);
            self.low <<= 32;
            self.range <<= 32;
        }
    }
}

#[cold]
fn propagate_carry(words: &mut [u32]) {
    for word in words.iter_mut().rev() {
        *word = word.wrapping_add(1);
        if *word != 0 {
            break;
        }
    }
}

impl Coder for Writer {
    const WRITES: bool = true;

    #[inline(always)]
    fn bit(&mut self, bit: bool, ones: u32, total: u32) -> bool {
        self.part_at(bit, unit(self.range, total) * u64::from(ones))
    }

    #[inline(always)]
    fn chance(&mut self, bit: bool, chance: u32) -> bool {
        self.part_at(bit, scaled(self.range, chance))
    }

    #[inline(always)]
    fn symbol(&mut self, symbol: u32, count: u32) -> u32 {
        let unit = unit(self.range, count);
        self.narrow(unit * u64::from(symbol), unit);
        symbol
    }

    #[inline(always)]
    fn raw(&mut self, value: u32, bits: u32) -> u32 {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += bits;
        if self.pending_bits >= 32 {
            self.raw.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
        value
    }

    fn position(&self) -> f64 {
        bits_spent(self.words.len(), self.range)
            + (self.raw.len() * 8) as f64
            + f64::from(self.pending_bits)
    }
}
