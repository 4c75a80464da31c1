//! The binarisation of `--best`. It asks whether the value is the first match, then whether it is
//! the second, and then finds it by bisection.

use super::comb::CombShifts;
use super::curves::Curves;
use super::subblocks::PixelContexts;
use crate::models::grey::context::{Feature, Floats, Matches, NONE, Packet};
use crate::vector::{LANES, lanes};
use crate::version::{Capability, Version};
use std::ops::Range;

/// All that is known of a pixel before the first decision.
pub struct Pixel {
    pub contexts: PixelContexts,
    pub curves: Curves,
    /// The comb model's correction to the curves, in a plane that has that model.
    pub shifts: Option<CombShifts>,
    /// The blended prediction, and the expected magnitude of its error.
    pub centre: f32,
    pub scale: f32,
    pub candidates: PixelCandidates,
}

/// The two matches of a pixel, and the signs of how reliable they are.
pub struct PixelCandidates {
    pub values: [i32; 2],
    /// For each match, the size of its context and its confidence, as one number.
    pub strength: [u64; 2],
    /// The features `NearMisses` and `MatchIsNeighbour`, as one number.
    pub misses: u64,
    pub miss_rate: usize,
}

impl PixelCandidates {
    pub const ABSENT: Self = Self { values: [NONE; 2], strength: [0; 2], misses: 0, miss_rate: 0 };

    #[inline(always)]
    pub fn new(matches: &Matches, packet: &Packet, lane: usize) -> Self {
        let (both, level) = ([&matches.first, &matches.second], |feature: Feature| {
            packet.features[feature as usize][lane]
        });
        Self {
            values: [packet.candidates[0][lane], packet.candidates[1][lane]],
            strength: both.map(|candidate| candidate.strength(lane)),
            misses: (level(Feature::NearMisses) * 4 + level(Feature::MatchIsNeighbour)).into(),
            miss_rate: level(Feature::MissRate).into(),
        }
    }
}

/// The kinds of decision are 0 and 1 for the two matches, and this for a halving.
pub const HALVING: usize = 2;

/// One question: given that the value lies in `open`, does it lie in `yes`?
#[repr(C, align(64))]
pub struct Decision {
    /// Each curve's probability of the answers yes and no. They are not normalised.
    pub yes_shares: Floats,
    pub no_shares: Floats,
    pub kind: usize,
    pub open: Range<i32>,
    pub yes: Range<i32>,
    /// The matches that earlier decisions ruled out, or [`NONE`].
    pub refused: [i32; 2],
}

impl Decision {
    /// How many halvings are left.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.open.len().ilog2() as usize
    }

    /// 0 for a value that is ruled out, 1 for one that would answer no, and 2 for yes.
    #[inline(always)]
    pub fn side(&self, value: i32) -> u64 {
        u64::from(self.open.contains(&value)) + u64::from(self.yes.contains(&value))
    }

    /// The [`Decision::side`] of each of 16 values, except that a refused match also counts as
    /// ruled out.
    #[inline(always)]
    pub fn live_sides(&self, values: &[i32; LANES]) -> [i32; LANES] {
        let within = |value: i32, range: &Range<i32>| {
            i32::from((value >= range.start) & (value < range.end))
        };
        lanes(|lane| {
            let value = values[lane];
            let is_refused = (value == self.refused[0]) | (value == self.refused[1]);
            if is_refused { 0 } else { within(value, &self.open) + within(value, &self.yes) }
        })
    }

    /// The [`Decision::side`] of each of several values, as the digits of a number in base 3.
    #[inline(always)]
    pub fn sides(&self, values: &[i32]) -> u64 {
        values.iter().fold(0, |sides, &value| sides * 3 + self.side(value))
    }
}

/// Puts decisions to `ask` until one value remains, and returns that value.
#[inline(always)]
pub fn find_value(
    pixel: &Pixel,
    max_value: u16,
    version: Version,
    mut ask: impl FnMut(&Decision) -> bool,
) -> i32 {
    let mut open = 0..2 << max_value.ilog2();
    // Each curve's cumulative probability at the two ends of `open`.
    let (mut low, mut high) = ([0.0; LANES], [1.0; LANES]);
    let mut kind = 0;
    // The matches that were wrong, and their probabilities, to exclude from later decisions. Format
    // 1 does not exclude them.
    let (mut refused, mut refused_shares) = ([NONE; 2], [[0.0; LANES]; 2]);
    while open.len() > 1 {
        let candidate = pixel.candidates.values.get(kind).copied();
        let yes = candidate
            .map_or((open.start + open.end) / 2..open.end, |candidate| candidate..candidate + 1);
        if !(0..=i32::from(max_value)).contains(&yes.start) {
            if candidate.is_some() {
                kind += 1
            } else {
                open.end = yes.start
            }
            continue;
        }
        let from = if yes.start == 0 { [0.0; LANES] } else { pixel.curves.below(yes.start) };
        let to = if candidate.is_some() { pixel.curves.below(yes.end) } else { high };
        let mut yes_shares = lanes(|lane| to[lane] - from[lane]);
        let mut no_shares = lanes(|lane| (from[lane] - low[lane]) + (high[lane] - to[lane]));
        for (value, shares) in refused.iter().zip(&refused_shares) {
            if open.contains(value) {
                let side = if yes.contains(value) { &mut yes_shares } else { &mut no_shares };
                *side = lanes(|lane| side[lane] - shares[lane]);
            }
        }
        match (
            ask(&Decision {
                kind,
                open: open.clone(),
                yes: yes.clone(),
                yes_shares,
                no_shares,
                refused,
            }),
            candidate,
        ) {
            (true, _) => (open, low) = (yes, from),
            (false, Some(value)) => {
                if version.has(Capability::RefinedDensity) {
                    (refused[kind], refused_shares[kind]) = (value, yes_shares);
                }
                kind += 1
            }
            (false, None) => (open.end, high) = (yes.start, from),
        }
    }
    open.start
}
