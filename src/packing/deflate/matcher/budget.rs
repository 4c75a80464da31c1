//! The bound on the work of a matcher.

use crate::packing::deflate::syntax::LONGEST_MATCH;

/// Keeps the matcher's time linear on hostile input. Each plain byte earns steps, and following
/// hash chains spends them. A search that runs out returns its best match so far.
#[derive(Clone, Copy)]
pub struct Budget {
    earned: u64,
    /// Negative after a comparison that could not be paid for.
    left: i64,
}

impl Budget {
    pub const STEPS_PER_BYTE: u64 = 128;
    /// The steps for one longest match are granted in advance.
    pub const START: Self = {
        let earned = Self::STEPS_PER_BYTE * LONGEST_MATCH as u64;
        Self { earned, left: earned as i64 }
    };

    /// How many bytes have earned steps.
    pub fn bytes(self) -> u64 {
        self.earned / Self::STEPS_PER_BYTE
    }

    pub fn spent(self) -> u64 {
        self.earned.wrapping_sub(self.left as u64)
    }

    #[inline(always)]
    pub fn earn(&mut self, bytes: usize) {
        self.earned += Self::STEPS_PER_BYTE * bytes as u64;
        self.left += (Self::STEPS_PER_BYTE * bytes as u64) as i64;
    }

    /// How many steps can be paid for.
    #[inline(always)]
    pub fn steps(self) -> usize {
        self.left.max(0) as usize
    }

    /// Pays for following one link of a chain. Returns false if no step is left.
    #[inline(always)]
    pub fn step(&mut self) -> bool {
        if self.left <= 0 {
            return false;
        }
        self.left -= 1;
        true
    }

    /// Pays for work that is already done.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize) {
        self.left -= steps as i64;
    }

    /// Pays for having compared `length` bytes.
    #[inline(always)]
    pub fn compared(&mut self, length: usize) {
        self.spend(length / 16);
    }
}
