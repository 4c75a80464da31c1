//! Codes how a test splits a node's counts. One child's counts are sent, each between zero and the
//! parent's, and the other child's follow by subtraction.
//!
//! Neighbouring symbols tend to split in the same ratio. So after the first, each count is
//! predicted from the ratio so far, and only the *miss* is coded.

use crate::coding::math::bit_length;
use crate::coding::{Coder, Flags, Numbers};

/// One more than the greatest bit length of a count.
const LENGTHS: usize = 33;

/// The adaptive codes, which learn from one split of a tree to the next.
pub struct SplitCounts {
    /// Whether a count is above half of the parent's: for the first count, and for the second by
    /// the first's answer.
    upper_half: [Flags; 3],
    /// A count's distance from zero or from the parent's, by the parent's bit length and whether it
    /// is the first count.
    from_end: Vec<Numbers>,
    /// Whether a count is at an end of its range: by which end, how near to it the prediction is,
    /// and whether the last count was there.
    at_end: [[[Flags; 2]; 6]; 2],
    /// The sign of a miss, by that of the last.
    above_expected: [Flags; 3],
    /// The magnitude of a miss, by the bit length of the magnitude that is expected.
    miss: Vec<Numbers>,
}

impl Default for SplitCounts {
    fn default() -> Self {
        Self {
            upper_half: Default::default(),
            from_end: vec![Numbers::default(); 2 * LENGTHS],
            at_end: Default::default(),
            above_expected: Default::default(),
            miss: vec![Numbers::default(); LENGTHS],
        }
    }
}

/// Statistics of the earlier symbols of one split.
#[derive(Default)]
struct Trend {
    /// Decaying sums of the child's and the parent's counts, for even and for odd symbols. The
    /// symbols of residuals alternate in sign, so the two sums follow the two tails.
    child: [u64; 2],
    parent: [u64; 2],
    /// A decaying sum of the misses' magnitudes, in sixteenths of their standard deviations.
    miss_size: u64,
    /// Whether the last count was zero, and whether it was the parent's.
    at_end: [bool; 2],
    /// 1 if the last count was at or below its prediction, 2 if above, and 0 before the first.
    side: usize,
}

impl SplitCounts {
    /// Codes the counts of a `child`, given those of its `parent`.
    pub fn code(&mut self, coder: &mut impl Coder, parent: &[u32], child: &mut [u32]) {
        let mut trend = Trend { miss_size: 64, ..Trend::default() };
        let mut first_half = None;
        for (symbol, (&most, count)) in
            parent.iter().zip(child).enumerate().filter(|(_, (most, _))| **most > 0)
        {
            let parity = symbol % 2;
            *count = match first_half {
                Some(_) if parent.len() > 2 => {
                    self.code_near_trend(coder, *count, most, parity, &mut trend)
                }
                _ => self.code_from_end(coder, *count, most, first_half),
            };
            first_half.get_or_insert(*count > most / 2);
            trend.child[parity] = trend.child[parity] / 4 + 16 * u64::from(*count);
            trend.parent[parity] = trend.parent[parity] / 4 + 16 * u64::from(most);
            trend.at_end = [*count == 0, *count == most];
        }
    }

    /// Codes a count in `0..=most` that has no prediction. Such a count tends to lie near an end of
    /// its range.
    fn code_from_end(
        &mut self,
        coder: &mut impl Coder,
        count: u32,
        most: u32,
        first_half: Option<bool>,
    ) -> u32 {
        let upper = self.upper_half[first_half.map_or(0, |upper| 1 + usize::from(upper))]
            .code(coder, count > most / 2);
        let distances =
            &mut self.from_end[2 * bit_length(most) as usize + usize::from(first_half.is_some())];
        if upper {
            most - distances.code(coder, most - count, (most - 1) / 2)
        } else {
            distances.code(coder, count, most / 2)
        }
    }

    /// Codes a count in `0..=most`: whether it is at either end, and if not, its miss.
    fn code_near_trend(
        &mut self,
        coder: &mut impl Coder,
        count: u32,
        most: u32,
        parity: usize,
        trend: &mut Trend,
    ) -> u32 {
        let weigh = |sums: [u64; 2]| 2 * sums[parity] + sums[1 - parity];
        let quarters = 4 * u64::from(most) * (weigh(trend.child) + 8) / (weigh(trend.parent) + 16);
        let to_ends = [quarters, 4 * u64::from(most) - quarters];
        for (end, value) in [0, most].into_iter().enumerate() {
            let nearness = bit_length(to_ends[end].min(31)) as usize;
            if end + 1 > most as usize
                || self.at_end[end][nearness][usize::from(trend.at_end[end])]
                    .code(coder, count == value)
            {
                return value;
            }
        }
        let expected = (((quarters + 2) / 4) as u32).clamp(1, most - 1);
        let deviation = (to_ends[0] * to_ends[1] / u64::from(most)).isqrt() + 2; // in quarters
        let misses =
            &mut self.miss[bit_length((deviation * (trend.miss_size + 16) / 128) as u32) as usize];
        let count = if expected < most - 1
            && self.above_expected[trend.side].code(coder, count > expected)
        {
            expected
                + 1
                + misses.code(coder, count.saturating_sub(expected + 1), most - 2 - expected)
        } else {
            expected - misses.code(coder, expected.saturating_sub(count), expected - 1)
        };
        trend.miss_size =
            trend.miss_size / 2 + 64 * u64::from(count.abs_diff(expected)) / deviation;
        trend.side = 1 + usize::from(count > expected);
        count
    }
}
