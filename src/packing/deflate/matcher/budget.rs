//! The bound on a matcher's work: plain bytes earn steps, and searches spend them.

use crate::packing::deflate::syntax::LONGEST_MATCH;

/// The steps of one piece. A search that finds none left stops with what it has.
#[derive(Clone, Copy)]
pub struct Budget {
    earned: u64,
    spent: u64,
}

impl Budget {
    pub const STEPS_PER_BYTE: u64 = 128;
    /// The lookahead is paid in advance.
    pub const START: Self = Self { earned: Self::STEPS_PER_BYTE * LONGEST_MATCH as u64, spent: 0 };

    pub fn spent(self) -> u64 {
        self.spent
    }

    #[inline(always)]
    pub fn earn(&mut self, bytes: usize) {
        self.earned += Self::STEPS_PER_BYTE * bytes as u64;
    }

    /// Pays for following a link, if any step is left.
    #[inline(always)]
    pub fn step(&mut self) -> bool {
        if self.spent >= self.earned {
            return false;
        }
        self.spent += 1;
        true
    }

    /// Pays for work that is already done.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize) {
        self.spent += steps as u64;
    }

    /// Pays for having compared `length` bytes.
    #[inline(always)]
    pub fn compared(&mut self, length: usize) {
        self.spend(length / 16);
    }
}
