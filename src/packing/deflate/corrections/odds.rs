//! An adaptive flag that starts out expecting the usual, so that a short stream pays little.

use crate::coding::Coder;

/// The adaptive probability that a flag is set.
#[derive(Clone, Copy)]
pub struct Odds {
    /// Out of 2³².
    chance: u32,
    weight: u32,
}

impl Odds {
    pub const EVEN: Self = Self { chance: 1 << 31, weight: 2 };
    /// Set 15 times in 16.
    pub const USUAL: Self = Self { chance: 15 << 28, weight: 2 };
    /// Set 1023 times in 1024.
    pub const SURE: Self = Self { chance: 1023 << 22, weight: 128 };
    /// The estimate averages over at most this many flags.
    const MEMORY: u32 = 1024;
    /// The probability stays this far from 0 and from 2³².
    const MARGIN: u32 = 1 << 16;

    pub fn code(&mut self, coder: &mut impl Coder, flag: bool) -> bool {
        let flag = coder.chance(flag, self.chance);
        self.weight = Self::MEMORY.min(self.weight + 1);
        if flag {
            self.chance += (u32::MAX - Self::MARGIN - self.chance) / self.weight;
        } else {
            self.chance -= (self.chance - Self::MARGIN) / self.weight;
        }
        flag
    }

    /// Codes whether `value` is `expected`, and if it is not, the value uniformly in `0..count`.
    pub fn code_or(
        &mut self,
        coder: &mut impl Coder,
        value: usize,
        expected: usize,
        count: usize,
    ) -> usize {
        if self.code(coder, value == expected) {
            expected
        } else {
            coder.uniform(value as u32, count as u32) as usize
        }
    }
}
