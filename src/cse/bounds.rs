//! The bounds on a count, which tighten as the other counts of its shape are coded.
//!
//! The counts of the candidates that share a part add up to that part's count (eq:CD2, eq:CD3). So
//! each candidate is a term in four such sums, its *marginals*, and is bounded by what remains of
//! each.

use super::block::{SIDES, Subblock};
use super::level::Parents;
use crate::coding::{Coder, Damaged};

const INCONSISTENT: Damaged = Damaged("the subblock counts contradict each other");

/// The values that N(b) can still take, given the counts already known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CountRange {
    pub least: u32,
    pub most: u32,
}

impl CountRange {
    pub fn exactly(count: u32) -> Self {
        Self { least: count, most: count }
    }

    /// How many values there are: the paper's I(b), narrowed. One value costs no bits.
    pub fn choices(self) -> u32 {
        (self.most - self.least).saturating_add(1)
    }

    /// Codes a count, with all values equally likely.
    #[inline]
    pub fn code(self, coder: &mut impl Coder, count: u32) -> u32 {
        self.least + coder.uniform(count.wrapping_sub(self.least), self.choices())
    }
}

/// One such sum.
#[derive(Clone, Copy)]
struct Marginal {
    /// The part's count, minus the counts of its candidates that are already known.
    remainder: u32,
    /// The sum of the upper bounds of its candidates that are still to be coded.
    reserved: u64,
}

/// The marginals of one shape, by side and by the name of the part.
pub struct Marginals([Vec<Marginal>; 4]);

impl Marginals {
    pub fn new(parents: Parents) -> Self {
        let whole = |part: &Subblock| Marginal { remainder: part.count, reserved: 0 };
        Self(parents.by_side().map(|parts| parts.iter().map(whole).collect()))
    }

    #[inline]
    fn of(&mut self, candidate: &Subblock, side: usize) -> &mut Marginal {
        &mut self.0[side][candidate.parts[side] as usize]
    }

    #[inline]
    fn least_remainder(&mut self, candidate: &Subblock) -> u32 {
        SIDES.map(|side| self.of(candidate, side).remainder).into_iter().fold(u32::MAX, u32::min)
    }

    /// Notes that a candidate's count will be coded, and returns its upper bound as it is now.
    #[inline]
    pub fn enqueue(&mut self, candidate: &Subblock) -> u32 {
        let reserved = self.least_remainder(candidate);
        for side in SIDES {
            self.of(candidate, side).reserved += u64::from(reserved);
        }
        reserved
    }

    /// The range of the next candidate's count, given the bound that [`Marginals::enqueue`]
    /// returned. The count must fit in all four remainders, and must cover what the later
    /// candidates of each marginal cannot.
    #[inline]
    pub fn dequeue(&mut self, candidate: &Subblock, reserved: u32) -> Result<CountRange, Damaged> {
        let mut range = CountRange { least: 0, most: self.least_remainder(candidate) };
        for side in SIDES {
            let marginal = self.of(candidate, side);
            marginal.reserved -= u64::from(reserved);
            let excess = u64::from(marginal.remainder).saturating_sub(marginal.reserved);
            range.least = range.least.max(excess as u32);
        }
        if range.least <= range.most { Ok(range) } else { Err(INCONSISTENT) }
    }

    /// Deducts a candidate whose count is now known.
    #[inline]
    pub fn deduct(&mut self, candidate: &Subblock) -> Result<(), Damaged> {
        for side in SIDES {
            let remainder = &mut self.of(candidate, side).remainder;
            *remainder = remainder.checked_sub(candidate.count).ok_or(INCONSISTENT)?;
        }
        Ok(())
    }

    /// Checks that the counts of every marginal add up to its part's count.
    pub fn finish(self) -> Result<(), Damaged> {
        let spent = self.0.iter().flatten().all(|marginal| marginal.remainder == 0);
        if spent { Ok(()) } else { Err(INCONSISTENT) }
    }
}
