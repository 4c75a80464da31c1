//! Urns of bits, which are drawn without replacement.
//!
//! In a valid stream every count ends at zero. A damaged one may draw from an empty urn. The counts
//! then wrap around harmlessly, and the final check for empty urns fails.

use super::tree::Census;
use crate::coding::{Coder, Damaged};

/// The error for an urn that is not empty after the last pixel.
pub const COUNTS_LEFT_OVER: Damaged = Damaged("the pixels do not use up the counts");

/// The bits that remain to be drawn at one leaf.
#[derive(Clone, Copy, Debug, Default)]
pub struct BitUrn {
    ones: u32,
    total: u32,
    /// `ones / total` in units of 2⁻³². It is computed right after a draw, so the next need not
    /// wait for the division.
    chance: u32,
}

impl BitUrn {
    /// One urn for each node of a census of bits. Those of inner nodes are empty.
    pub fn for_leaves(census: &Census) -> Vec<Self> {
        let urn = |id| match (census.tree.branch(id), census.counts(id)) {
            (None, &[zeros, ones]) => Self::new(ones, zeros + ones),
            _ => Self::default(),
        };
        (0..census.tree.nodes().len()).map(urn).collect()
    }

    #[inline(always)]
    fn new(ones: u32, total: u32) -> Self {
        Self {
            ones,
            total,
            chance: ((u64::from(ones) << 32) / u64::from(total.max(1))).min(u32::MAX.into()) as u32,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.total == 0 && self.ones == 0
    }

    /// The probability that the next bit is 1, in units of 2⁻³².
    #[inline(always)]
    pub fn chance(&self) -> u32 {
        self.chance
    }

    /// Removes a bit, and returns the [`BitUrn::chance`] from before.
    #[inline(always)]
    pub fn take(&mut self, bit: bool) -> u32 {
        std::mem::replace(
            self,
            Self::new(self.ones.wrapping_sub(bit.into()), self.total.wrapping_sub(1)),
        )
        .chance
    }
}

/// An urn in which ones are rare, so that a whole run of zeros is drawn at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RunUrn {
    pub ones: u32,
    pub total: u32,
}

impl RunUrn {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Draws up to `length` bits, and stops after the first 1. A writer passes the number of
    /// `zeros` before it, and both ends get that number back. One binary decision skips a whole
    /// stretch of zeros.
    #[inline(always)]
    pub fn draw(&mut self, coder: &mut impl Coder, zeros: u32, length: u32) -> u32 {
        let mut done = 0;
        while done < length {
            // Keep the stretch well below the mean gap, so that the first 1 is about uniform within
            // it.
            let stretch = self
                .total
                .checked_div(self.ones)
                .map_or(length, |gap| (gap / 16).max(1))
                .min(length - done);
            let ones = stretch * self.ones;
            if self.ones >= self.total
                || ones > 0 && coder.bit(zeros < done + stretch, ones, self.total)
            {
                let before = coder.uniform(zeros.saturating_sub(done), stretch);
                *self = Self {
                    ones: self.ones.wrapping_sub(1),
                    total: self.total.wrapping_sub(before + 1),
                };
                return done + before;
            }
            self.total = self.total.wrapping_sub(stretch);
            done += stretch;
        }
        length
    }
}
