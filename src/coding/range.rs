//! A range coder with 64 bits of state, which renormalises 32 bits at a time.
//!
//! Between calls the range is at least 2³², so with any `u32` total every symbol gets a part of it.
//! Raw bits bypass the coder, and fill the payload backwards from its end.

use super::coder::Coder;
use crate::vector::opaque;

const LEAST_RANGE: u64 = 1 << 32;

/// About `range / total`. It multiplies by a reciprocal, so the slow division does not depend on
/// the range, and can overlap the previous symbol.
#[inline(always)]
fn unit(range: u64, total: u32) -> u64 {
    let reciprocal = u64::MAX / u64::from(total);
    (((u128::from(range) * u128::from(reciprocal)) >> 64) as u64).max(1)
}

/// `range` times a probability in units of 2⁻³².
#[inline(always)]
fn scaled(range: u64, chance: u32) -> u64 {
    ((u128::from(range) * u128::from(u64::from(chance) << 32)) >> 64) as u64
}

/// The length of the code so far, given the `words` moved and the `range` that is left.
fn bits_spent(words: usize, range: u64) -> f64 {
    (words as u64 * 32 + 64) as f64 - (range as f64).log2()
}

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Codes a seeded mix of bits, uniform values and raw ones, and returns them with their ideal length.
    fn code_mix(coder: &mut impl Coder, seed: u64) -> (Vec<u32>, f64) {
        let mut random = Random(seed);
        let (mut values, mut ideal) = (Vec::new(), 0.0);
        for _ in 0..random.below(400) {
            let total = (random.word() as u32 >> random.below(32)).max(2);
            let value = random.below(total as usize) as u32;
            if random.chance(0.2) {
                let bits = random.below(33) as u32;
                values.push(coder.raw(value & ((1u64 << bits) - 1) as u32, bits));
                ideal += f64::from(bits);
            } else if random.chance(0.5) {
                values.push(coder.uniform(value, total));
                ideal += f64::from(total).log2();
            } else {
                let ones = 1 + random.below(total as usize - 1) as u32;
                values.push(coder.bit(value < ones, ones, total).into());
                let share = if value < ones { ones } else { total - ones };
                ideal += (f64::from(total) / f64::from(share)).log2();
            }
        }
        (values, ideal)
    }

    #[test]
    fn values_come_back_at_their_ideal_length() {
        for seed in 0..2000 {
            let mut writer = Writer::default();
            let (written, ideal) = code_mix(&mut writer, seed);
            let bytes = writer.finish();
            assert_eq!(code_mix(&mut Reader::new(&bytes), seed).0, written, "seed {seed}");
            assert!((bytes.len() * 8) as f64 <= ideal * 1.002 + 17.0, "seed {seed}");
        }
    }

    #[test]
    fn any_bytes_decode_to_values_in_range() {
        for fill in [0, 0x5a, 0xff] {
            let bytes = [fill; 40];
            let mut reader = Reader::new(&bytes);
            assert!((1..3000).all(|count| reader.uniform(0, count * count) < count * count));
        }
    }
}
