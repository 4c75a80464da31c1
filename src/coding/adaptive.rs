//! Adaptive codes for side information: flags, choices and numbers.

use super::coder::Coder;

/// An adaptive probability for a flag: the Krichevsky–Trofimov estimate from the flags so far.
#[derive(Clone, Copy, Default)]
pub struct Flags {
    ones: u32,
    seen: u32,
}

impl Flags {
    /// The counts are halved when they reach this, so that the probability can follow a change.
    const MEMORY: u32 = 1024;

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, flag: bool) -> bool {
        let flag = coder.bit(flag, 2 * self.ones + 1, 2 * self.seen + 2);
        self.ones += u32::from(flag);
        self.seen += 1;
        if self.seen == Self::MEMORY {
            *self = Self { ones: self.ones / 2, seen: self.seen / 2 };
        }
        flag
    }
}

/// An adaptive code for one of a few alternatives: a binary tree of [`Flags`], from the top bit of
/// the index down.
#[derive(Clone)]
pub struct Choices {
    count: u32,
    flags: Vec<Flags>,
}

impl Choices {
    pub fn new(count: usize) -> Self {
        Self { count: count as u32, flags: vec![Flags::default(); count.next_power_of_two()] }
    }

    pub fn code(&mut self, coder: &mut impl Coder, choice: u32) -> u32 {
        let (mut read, mut path) = (0, 1);
        for bit in (0..self.flags.len().ilog2()).rev() {
            let set = read | 1 << bit < self.count
                && self.flags[path].code(coder, choice >> bit & 1 != 0);
            read |= u32::from(set) << bit;
            path = 2 * path + usize::from(set);
        }
        read
    }
}

/// An adaptive Elias gamma code: the bit length is coded in unary with [`Flags`], and the lower
/// bits are uniform.
#[derive(Clone, Default)]
pub struct Numbers {
    longer: [Flags; 32],
}

impl Numbers {
    /// Codes a value in `0..=most`.
    pub fn code(&mut self, coder: &mut impl Coder, value: u32, most: u32) -> u32 {
        let mut least = 0u32;
        for longer in &mut self.longer {
            let next = (2 * least).max(1);
            if next > most || !longer.code(coder, value >= next) {
                break;
            }
            least = next;
        }
        let count = least.max(1).min((most - least).saturating_add(1));
        least + coder.uniform(value.saturating_sub(least), count)
    }

    /// Codes a value in `-most..=most`.
    pub fn code_signed(&mut self, coder: &mut impl Coder, value: i32, most: u16) -> i32 {
        let size = self.code(coder, value.unsigned_abs(), most.into()) as i32;
        if size != 0 && coder.flag(value < 0) { -size } else { size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coding::{Reader, Writer};
    use crate::random::Random;

    /// Codes seeded values, and returns what was given beside what came out.
    fn code_all<C: Coder>(coder: &mut C) -> Vec<(i64, i64)> {
        let (mut random, mut numbers, mut choices) =
            (Random(3), Numbers::default(), Choices::new(11));
        let mut pairs = Vec::new();
        for _ in 0..5000 {
            let most = random.word() as u32 >> random.below(32);
            let (value, choice) = (random.below(most as usize + 1) as u32, random.below(11) as u32);
            let signed = random.below(201) as i32 - 100;
            let known = u32::from(C::WRITES);
            pairs.push((value.into(), numbers.code(coder, value * known, most).into()));
            pairs.push((choice.into(), choices.code(coder, choice * known).into()));
            pairs.push((
                signed.into(),
                numbers.code_signed(coder, signed * known as i32, 100).into(),
            ));
        }
        pairs
    }

    #[test]
    fn numbers_and_choices_come_back() {
        let mut writer = Writer::default();
        code_all(&mut writer);
        assert!(
            code_all(&mut Reader::new(&writer.finish())).iter().all(|(given, read)| given == read)
        );
    }
}
