//! A predictor at work: blends its experts' guesses for a group of pixels. Each expert has the
//! more say, the better it did on the pixels nearby.

use super::neighbours::{
    Cells, Floats, NORTH, NORTH_EAST, NORTH_WEST, Neighbours, WEST, fading_mean,
};
use super::predictor::{MAX_TAPS, Predictor, Taps, WEIGHT_SCALE};
use super::wavefront::{Trail, Wavefront};
use crate::coding::math::bound;
use crate::vector::{LANES, lanes, turn_by_turn};
use std::ops::Range;

#[repr(C, align(64))]
pub struct Forecast {
    pub base: Floats,
    pub taps: [Floats; MAX_TAPS],
    /// Within the range of the plane.
    pub blend: Floats,
    total_say: Floats,
    layout: Taps,
    experts: Vec<Expert>,
    max_value: f32,
}

#[repr(C, align(64))]
pub struct Expert {
    weights: [f32; MAX_TAPS],
    nearby: Floats,
    pub guess: Floats,
    pub say: Floats,
    /// A fading sum of squared errors.
    record: Trail<f32>,
}

impl Forecast {
    pub fn new(predictor: &Predictor, front: Wavefront, max_value: u16) -> Self {
        let expert = |weights: &Vec<i32>| Expert {
            weights: std::array::from_fn(|tap| {
                weights.get(tap).map_or(0.0, |&weight| weight as f32 / WEIGHT_SCALE)
            }),
            record: Trail::new(front),
            nearby: [0.0; LANES],
            guess: [0.0; LANES],
            say: [1.0; LANES],
        };
        Self {
            layout: predictor.taps,
            experts: predictor.experts.iter().map(expert).collect(),
            max_value: max_value.into(),
            base: [0.0; LANES],
            taps: [[0.0; LANES]; MAX_TAPS],
            blend: [0.0; LANES],
            total_say: [0.0; LANES],
        }
    }

    #[inline(always)]
    pub fn experts(&self) -> &[Expert] {
        &self.experts
    }

    #[inline(always)]
    pub fn predict(&mut self, neighbours: &Neighbours) {
        if self.experts.is_empty() {
            let [west, north, corner, _] = neighbours.cells.closest(&neighbours.values);
            self.blend = lanes(|lane| {
                let (west, north) = (west[lane], north[lane]);
                let (low, high) = if west < north { (west, north) } else { (north, west) };
                bound(west + north - corner[lane], low, high)
            });
            return;
        }
        // The says come first: they take long, and the guesses need not wait for them.
        if self.experts.len() > 1 {
            self.weigh_experts(&neighbours.cells);
        }
        self.base = self.layout.read(neighbours, &mut self.taps);
        let (taps, bounds) = (&self.taps[..self.layout.count()], (self.base, self.max_value));
        let (fours, rest) = self.experts.as_chunks_mut::<4>();
        for experts in fours {
            guess(experts, taps, bounds);
        }
        if let Some(three) = rest.first_chunk_mut::<3>() {
            guess(three, taps, bounds);
        } else {
            for expert in rest {
                guess(std::array::from_mut(expert), taps, bounds);
            }
        }
        if let [only] = &self.experts[..] {
            self.blend = only.guess;
            return;
        }
        self.blend = [0.0; LANES];
        for Expert { say, guess, .. } in &self.experts {
            turn_by_turn();
            self.blend = lanes(|lane| self.blend[lane] + say[lane] * guess[lane]);
        }
        turn_by_turn();
        self.blend =
            lanes(|lane| bound(self.blend[lane] / self.total_say[lane], 0.0, self.max_value));
    }

    #[inline(always)]
    fn weigh_experts(&mut self, cells: &Cells) {
        let closest =
            [cells.near(WEST), cells.near(NORTH), cells.near(NORTH_WEST), cells.near(NORTH_EAST)];
        for Expert { record, nearby, .. } in &mut self.experts {
            turn_by_turn();
            *nearby = fading_mean([
                record.get(closest[0]),
                record.get(closest[1]),
                record.get(closest[2]),
                record.get(closest[3]),
            ]);
        }
        // The others are measured against the first, whose own say is thus one.
        let [first, others @ ..] = &mut self.experts[..] else { return };
        self.total_say = [1.0; LANES];
        for Expert { nearby, say, .. } in others {
            turn_by_turn();
            let ratios = lanes(|lane| {
                bound((first.nearby[lane] + 0.001) / (nearby[lane] + 0.001), 0.01, 1000.0)
            });
            let squares = lanes(|lane| ratios[lane] * ratios[lane]);
            let eighths =
                lanes(|lane| (squares[lane] * squares[lane]) * (squares[lane] * squares[lane]));
            self.total_say = lanes(|lane| self.total_say[lane] + eighths[lane]);
            *say = eighths;
        }
    }

    /// Notes how each expert did on the group.
    #[inline(always)]
    pub fn learn(&mut self, cells: &Cells, values: &Floats) {
        if self.experts.len() > 1 {
            for Expert { record, nearby, guess, .. } in &mut self.experts {
                let squared =
                    |lane: usize| (values[lane] - guess[lane]) * (values[lane] - guess[lane]);
                record.put(cells.own(), lanes(|lane| squared(lane) + 0.125 + 0.75 * nearby[lane]));
            }
        }
    }

    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        for expert in &mut self.experts {
            expert.record.seal(cells.clone());
        }
    }
}

/// Works out several experts together, which share the loads of the taps.
#[inline(always)]
fn guess<const N: usize>(
    experts: &mut [Expert; N],
    taps: &[Floats],
    (base, max_value): (Floats, f32),
) {
    let mut sums = [base; N];
    for (index, tap) in taps.iter().enumerate().take(MAX_TAPS) {
        turn_by_turn();
        for (sum, expert) in sums.iter_mut().zip(&*experts) {
            turn_by_turn();
            *sum = lanes(|lane| sum[lane] + expert.weights[index] * tap[lane]);
        }
    }
    for (sum, expert) in sums.iter().zip(experts) {
        turn_by_turn();
        expert.guess = lanes(|lane| bound(sum[lane], 0.0, max_value));
    }
}
