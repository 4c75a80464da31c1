//! Codes a child's counts, each bounded by its parent's. The sibling's counts then follow.

use crate::coding::math::bit_length;
use crate::coding::{Coder, Flags, Numbers};

/// One more than the greatest bit length of a count.
const LENGTHS: usize = 33;

/// What the splits so far have taught about the next.
pub struct SplitCounts {
    upper_half: [Flags; 3],
    /// By whether the count comes first, and the bit length of the parent's.
    from_end: Vec<Numbers>,
    /// By which end, how near to it the count is expected, and whether the last count lay there.
    at_end: [[[Flags; 2]; 6]; 2],
    above_expected: [Flags; 3],
    /// By the bit length of the miss that is expected.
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

/// How the earlier symbols of one split went.
#[derive(Default)]
struct Trend {
    /// Fading sums of the child's and the parent's counts, for even and for odd symbols. Residuals
    /// alternate in sign, so these follow the two tails.
    child: [u64; 2],
    parent: [u64; 2],
    /// A fading sum of misses, in sixteenths of their standard deviations.
    miss_size: u64,
    /// Whether the last count was zero, and whether it was the parent's.
    at_end: [bool; 2],
    /// 1 if the last count missed below what was expected, 2 if above.
    side: usize,
}

impl SplitCounts {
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

    /// With nothing to go by, a count tends to lie near zero or near its bound.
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
        let room = [quarters, 4 * u64::from(most) - quarters];
        for (end, value) in [0, most].into_iter().enumerate() {
            let nearness = bit_length(room[end].min(31)) as usize;
            if end + 1 > most as usize
                || self.at_end[end][nearness][usize::from(trend.at_end[end])]
                    .code(coder, count == value)
            {
                return value;
            }
        }
        let expected = (((quarters + 2) / 4) as u32).clamp(1, most - 1);
        let deviation = (room[0] * room[1] / u64::from(most)).isqrt() + 2; // in quarters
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
