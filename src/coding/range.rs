//! A range coder with 64 bits of state that moves 32 bits at a time.
//!
//! Between calls the range is at least 2³², so any `u32` total leaves every share some room.

use super::{Coder, Share};

const LEAST_RANGE: u64 = 1 << 32;

/// The width of one part in `total` of the range. The division does not wait for the range, which
/// takes it off the path from one symbol to the next.
#[inline(always)]
fn unit(range: u64, total: u32) -> u64 {
    let reciprocal = u64::MAX / u64::from(total);
    (((u128::from(range) * u128::from(reciprocal)) >> 64) as u64).max(1)
}

fn bits_spent(words: usize, range: u64) -> f64 {
    (words * 32 + 64) as f64 - (range as f64).log2()
}

/// The writing end.
pub struct Writer {
    low: u64,
    range: u64,
    words: Vec<u32>,
}

impl Default for Writer {
    fn default() -> Self {
        Self { low: 0, range: u64::MAX, words: Vec::new() }
    }
}

impl Writer {
    /// Ends the code with the fewest bytes, given that a reader sees zeros after them.
    pub fn finish(mut self) -> Vec<u8> {
        let spare = (1u64 << self.range.ilog2()) - 1;
        self.narrow(self.low.wrapping_neg() & spare, LEAST_RANGE);
        self.words.push((self.low >> 32) as u32);
        let mut bytes: Vec<u8> = self.words.iter().flat_map(|word| word.to_be_bytes()).collect();
        bytes.truncate(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        bytes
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
        let split = unit(self.range, total) * u64::from(ones);
        if bit {
            self.narrow(0, split);
        } else {
            self.narrow(split, self.range - split);
        }
        bit
    }

    #[inline(always)]
    fn symbol(
        &mut self,
        symbol: u32,
        total: u32,
        _: impl FnOnce(u32) -> u32,
        share: impl FnOnce(u32) -> Share,
    ) -> u32 {
        let (unit, share) = (unit(self.range, total), share(symbol));
        self.narrow(unit * u64::from(share.start), unit * u64::from(share.length));
        symbol
    }

    fn position(&self) -> f64 {
        bits_spent(self.words.len(), self.range)
    }
}

/// The reading end. Any bytes decode to something: callers check what they get.
pub struct Reader<'a> {
    /// How far the code lies above the low end of the range.
    offset: u64,
    range: u64,
    bytes: &'a [u8],
    words_read: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let offset = word_at(bytes, 0) << 32 | word_at(bytes, 1);
        Self { offset: offset.min(u64::MAX - 1), range: u64::MAX, bytes, words_read: 2 }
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

#[inline]
fn word_at(bytes: &[u8], index: usize) -> u64 {
    let rest = bytes.get(index * 4..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(whole) => *whole,
        None => std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)),
    };
    u32::from_be_bytes(word).into()
}

impl Coder for Reader<'_> {
    const WRITES: bool = false;

    #[inline(always)]
    fn bit(&mut self, _: bool, ones: u32, total: u32) -> bool {
        let split = unit(self.range, total) * u64::from(ones);
        let bit = self.offset < split;
        if bit {
            self.narrow(0, split);
        } else {
            self.narrow(split, self.range - split);
        }
        bit
    }

    #[inline(always)]
    fn symbol(
        &mut self,
        _: u32,
        total: u32,
        find: impl FnOnce(u32) -> u32,
        share: impl FnOnce(u32) -> Share,
    ) -> u32 {
        let unit = unit(self.range, total);
        let symbol = find((self.offset / unit).min(u64::from(total) - 1) as u32);
        let share = share(symbol);
        self.narrow(unit * u64::from(share.start), unit * u64::from(share.length));
        symbol
    }

    fn position(&self) -> f64 {
        bits_spent(self.words_read - 2, self.range)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Codes a seeded mix of bits and uniform values, and returns them with their ideal length.
    fn code_mix(coder: &mut impl Coder, seed: u64) -> (Vec<u32>, f64) {
        let mut random = Random::new(seed);
        let (mut values, mut ideal) = (Vec::new(), 0.0);
        for _ in 0..random.below(400) {
            let total = (random.word() as u32 >> random.below(32)).max(2);
            let value = random.below(total as usize) as u32;
            if random.chance(0.5) {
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
            assert!((bytes.len() * 8) as f64 <= ideal * 1.002 + 12.0, "seed {seed}");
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
