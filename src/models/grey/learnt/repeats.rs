//! The extra inputs of the mixers in a plane with matches, from format 2 on: approximate matches
//! (`lookback.rs`), running counts in contexts made from them, and lists of recent values
//! (`recent.rs`).

use super::decision::{Decision, Pixel};
use super::lookback::ApproximateMatches;
use super::recent::RecentValues;
use super::subblocks::PixelContexts;
use crate::coding::math::log2;
use crate::models::mixing::{RunningCounts, hash};
use crate::vector::{LANES, lane_sum, lanes};

const COUNTED: usize = 16;
const LISTS: usize = 2;
pub const REPEAT_INPUTS: usize = 2 * COUNTED + 2 * LANES * LISTS + LANES;

/// The adaptive state behind those inputs.
pub struct RepeatModel {
    found: ApproximateMatches,
    counts: RunningCounts<COUNTED>,
    recent: [RecentValues; LISTS],
}

impl RepeatModel {
    pub fn new(size_bits: u32) -> Self {
        Self {
            found: ApproximateMatches::default(),
            counts: RunningCounts::new(size_bits),
            recent: [(); LISTS].map(|()| RecentValues::new(size_bits - 2)),
        }
    }

    /// Fetches the lists of recent values for a pixel's contexts.
    #[inline(always)]
    pub fn start_pixel(&mut self, pixel: &Pixel, found: &ApproximateMatches) {
        self.found = *found;
        let PixelContexts { near: [near, _], subblocks, areas, anchors, .. } = &pixel.contexts;
        let subblocks = subblocks.unwrap_or_default();
        let of = |values: &[i32]| {
            values.iter().fold(subblocks[0][0], |key, &value| hash(key, value as u64))
        };
        let ([best, second], [first_match, second_match]) = (found.values, pixel.candidates.values);
        let centre = pixel.centre as i32;
        self.recent[0].aim(&lanes(|index| subblocks[index / 8][index % 8]));
        self.recent[1].aim(&[
            of(&[best]),
            of(&[best, near[0]]),
            of(&[best, near[1]]),
            of(&[best, second]),
            of(&[best, near[0], near[1]]),
            of(&[first_match, second_match]),
            of(&[near[0], near[3]]),
            of(&[near[1], near[3]]),
            of(&[near[1], near[5]]),
            of(&[near[0], near[2]]),
            of(&[near[1], near[2], near[3]]),
            of(&[near[0], near[1], near[4], near[5]]),
            areas[2],
            hash(areas[3], near[0] as u64),
            hash(areas[4], near[1] as u64),
            of(&[anchors[4], centre]),
        ]);
        self.recent.iter_mut().for_each(RecentValues::fetch);
    }

    /// Fills `inputs` for a decision. Returns the selectors of two more mixers' weight sets, each
    /// below 32.
    #[inline(always)]
    pub fn predict(
        &mut self,
        pixel: &Pixel,
        decision: &Decision,
        inputs: &mut [f32],
    ) -> [usize; 2] {
        let ApproximateMatches {
            values,
            distances: [nearest, next],
            adjusted,
            streak,
            votes,
            weights,
            ..
        } = self.found;
        let near = &pixel.contexts.near[0];
        let (sides, neighbours) = (decision.live_sides(&votes), decision.live_sides(near));
        let total = |side: i32| {
            lane_sum(lanes(|lane| if sides[lane] == side { weights[lane] } else { 0.0 }))
        };
        let (yes, no) = (total(2), total(1));
        let vote = log2((yes + 0.02) / (no + 0.02));
        let vote_level = (vote.clamp(-7.9, 7.9) * 2.0 + 16.0) as u64;
        let live =
            |value: i32| if decision.refused.contains(&value) { 0 } else { decision.side(value) };
        let (side, second_side) = (live(values[0]), live(values[1]));
        let pattern = |count: usize| {
            neighbours[..count].iter().fold(0, |pattern, &side| pattern * 3 + side as u64)
        };
        let sort = hash((decision.kind * 32 + decision.depth()) as u64, 0);
        let kind = hash(decision.kind as u64, 1 << 40);
        let exact = hash(sort, (decision.yes.start as u64) << 16);
        let strength = pixel.candidates.strength;
        let from = |anchor: i32| (decision.yes.start - anchor) as u64;
        // Which of the closest neighbours are equal: the shape of a drawing, whatever its colours.
        let shape =
            [(0, 1), (0, 2), (1, 2), (1, 3), (0, 4), (1, 5), (2, 6), (3, 7), (2, 8), (3, 9)]
                .iter()
                .fold(0, |shape, &(one, other)| shape << 1 | u64::from(near[one] == near[other]));
        self.counts.aim(&[
            hash(kind, side << 8 | nearest << 4 | streak),
            hash(kind, side << 12 | second_side << 8 | nearest << 4 | next),
            hash(kind, strength[0] << 16 | side << 8 | nearest),
            hash(kind, vote_level << 8 | nearest),
            hash(kind, pattern(4) << 16 | side << 12 | second_side << 8 | (nearest / 2)),
            hash(kind, pixel.candidates.misses << 16 | side << 8 | streak),
            hash(sort, from(values[0]) << 8 | (nearest / 2)),
            hash(sort, from(adjusted) << 8 | (nearest / 4)),
            hash(exact, values[0] as u64),
            hash(exact, side << 8 | (nearest / 2)),
            hash(kind, shape << 16 | pattern(4)),
            hash(kind, shape << 24 | pattern(8) << 2 | side),
            hash(kind, pattern(16)),
            hash(exact, pattern(6)),
            hash(hash(kind, pixel.contexts.areas[3]), side << 8 | pattern(2)),
            hash(hash(kind, pixel.contexts.leaf), side << 8 | vote_level),
        ]);
        let (own, lists) = inputs[2 * COUNTED..].split_at_mut(LANES);
        let sign = |side: u64| [0.0, -1.0, 1.0][side as usize];
        own[..4].copy_from_slice(&[
            vote,
            sign(side) * (15 - nearest) as f32 * 0.25,
            sign(second_side) * (15 - next) as f32 * 0.25,
            sign(side) * streak as f32 * 0.5,
        ]);
        for (recent, inputs) in self.recent.iter_mut().zip(lists.chunks_mut(2 * LANES)) {
            recent.predict(decision, inputs);
        }
        self.counts.predict(inputs);
        [(side * 8 + nearest / 2) as usize, pattern(3) as usize]
    }

    #[inline(always)]
    pub fn update(&mut self, answer: bool) {
        self.counts.update(answer);
        self.recent.iter_mut().for_each(|recent| recent.update(answer));
    }

    #[inline(always)]
    pub fn finish_pixel(&mut self, value: i32) {
        for recent in &mut self.recent {
            recent.enter(value);
        }
    }
}
