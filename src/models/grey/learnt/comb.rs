//! Corrects a pixel's distribution for levels that are unusually common or rare.
//!
//! A tone curve or a change of colour space leaves a histogram like a comb, whose teeth move with
//! the local colour. No smooth distribution can follow that. So the probabilities of the 32 levels
//! around the prediction, the *window*, are multiplied by a softmax model that is learnt by
//! gradient descent.

use super::curves::Curves;
use super::tallies::{ByLevel, Grid, LEVELS, Tally, WINDOW, Window, window};
use crate::coding::math::{bound, exp2, log2, nearest, rough_inverse_root};
use crate::vector::{LANES, dot, lane_sum, lanes, turn_by_turn};
use std::ops::Range;

/// log₂ of the spacing of each grid of local histograms.
const GRID_SIDES: [u32; 2] = [3, 5];
/// The inputs for each level: its log ratio of seen to expected in each grid and in the whole
/// plane, and two counts of the neighbours that have this level.
const FEATURES: usize = GRID_SIDES.len() + 3;
/// How many neighbours add a learnt logit for the pair of their level and the pixel's.
const NEIGHBOURS: usize = 6;

/// The correction to the curves' cumulative distribution, at each boundary between the levels of a
/// window.
pub struct CombShifts {
    first: i32,
    below: [f32; WINDOW + 1],
}

impl CombShifts {
    /// The probability that this range of levels gains. It may be negative.
    #[inline(always)]
    pub fn gain(&self, levels: &Range<i32>) -> f32 {
        let below = |edge: i32| self.below[(edge - self.first).clamp(0, WINDOW as i32) as usize];
        below(levels.end) - below(levels.start)
    }
}

/// The model, and its state for the current pixel.
#[repr(C, align(64))]
pub struct Comb {
    /// The probabilities within the window: by the curves alone, after the whole plane's
    /// correction, and final.
    of_curves: Window,
    of_plane: Window,
    shares: Window,
    features: [Window; FEATURES],
    whole: Tally,
    grids: [Grid; GRID_SIDES.len()],
    /// For each level of a neighbour: what it adds to each level's logit, and AdaGrad's sums of
    /// squared gradients.
    pairs: Vec<[ByLevel; 2]>,
    /// The weights of the features, for each of eight magnitudes of expected error.
    sets: [[f32; FEATURES]; 8],
    updates: f32,
    /// For the current pixel: the window's first level, the set of weights, and the neighbours'
    /// levels.
    first: usize,
    set: usize,
    near: [usize; NEIGHBOURS],
}

#[inline(always)]
fn sum(shares: &Window) -> f32 {
    lane_sum(lanes(|lane| shares[lane] + shares[LANES + lane]))
}

#[inline(always)]
fn normalised(shares: Window) -> Window {
    let unit = 1.0 / sum(&shares);
    window(|place| shares[place] * unit)
}

impl Comb {
    /// Whether a plane has few enough levels for this model.
    pub fn suits(max_value: u16) -> bool {
        usize::from(max_value) < LEVELS
    }

    pub fn new() -> Self {
        let weights = std::array::from_fn(|index| if index < GRID_SIDES.len() { 0.3 } else { 0.0 });
        Self {
            of_curves: [0.0; WINDOW],
            of_plane: [0.0; WINDOW],
            shares: [0.0; WINDOW],
            features: [[0.0; WINDOW]; FEATURES],
            whole: Tally::EMPTY,
            grids: GRID_SIDES.map(Grid::new),
            pairs: vec![[ByLevel::ZERO; 2]; LEVELS],
            sets: [weights; 8],
            updates: 0.0,
            first: 0,
            set: 0,
            near: [0; NEIGHBOURS],
        }
    }

    /// The correction for one pixel. `centre` is its prediction, `scale` its expected error
    /// magnitude, and `near` the values of its neighbours.
    #[inline(always)]
    pub fn predict(
        &mut self,
        curves: &Curves,
        (centre, scale): (f32, f32),
        near: &[i32; LANES],
        position: (usize, usize),
    ) -> CombShifts {
        self.first = (nearest(centre) - LANES as i32).clamp(0, (LEVELS - WINDOW) as i32) as usize;
        self.set = nearest(bound(2.0 * log2(scale) + 0.5, 0.0, 7.0)) as usize;
        for (own, &level) in self.near.iter_mut().zip(near) {
            *own = level as usize % LEVELS;
        }
        let of_curves = curves.window_shares(self.first);
        let inside = sum(&of_curves);
        self.of_curves = normalised(of_curves);
        self.measure(position);

        let mut logits = [0.0; WINDOW];
        for (feature, weight) in self.features.iter().zip(self.sets[self.set]) {
            turn_by_turn();
            logits = window(|place| logits[place] + weight * feature[place]);
        }
        for &level in &self.near {
            turn_by_turn();
            let pair = self.pairs[level][0].window(self.first);
            logits = window(|place| logits[place] + pair[place]);
        }
        for (place, share) in self.shares.iter_mut().enumerate() {
            *share = self.of_plane[place] * exp2(bound(logits[place], -20.0, 20.0));
        }
        self.shares = normalised(self.shares);

        let mut below = [0.0; WINDOW + 1];
        let gains = window(|place| (self.shares[place] - self.of_curves[place]) * inside);
        for place in 1..WINDOW {
            below[place] = below[place - 1] + gains[place - 1];
        }
        CombShifts { first: self.first as i32, below }
    }

    /// Sets `of_plane` and the features.
    #[inline(always)]
    fn measure(&mut self, position: (usize, usize)) {
        let first = self.first;
        let (seen, expected) = (self.whole.seen.window(first), self.whole.expected.window(first));
        let [ratios @ .., closest, next] = &mut self.features;
        ratios[GRID_SIDES.len()] = window(|place| (seen[place] + 4.0) / (expected[place] + 4.0));
        self.of_plane =
            normalised(window(|place| self.of_curves[place] * ratios[GRID_SIDES.len()][place]));
        for (ratios, grid) in ratios.iter_mut().zip(&mut self.grids) {
            turn_by_turn();
            *ratios = grid.ratios(position, first);
        }
        for ratio in ratios.as_flattened_mut() {
            *ratio = log2(*ratio);
        }
        for (feature, levels) in [closest, next].into_iter().zip(self.near.chunks(2)) {
            turn_by_turn();
            let [one, other] = [levels[0], levels[1]].map(|level| level as i32 - first as i32);
            *feature = window(|place| {
                (i32::from(place as i32 == one) + i32::from(place as i32 == other)) as f32
            });
        }
    }

    /// Learns the value of the pixel that was last predicted, unless it is outside the window.
    #[inline(always)]
    pub fn learn(&mut self, value: i32) {
        let (first, level) = (self.first, value as usize);
        if !(first..first + WINDOW).contains(&level) {
            return;
        }
        let own = value - first as i32;
        let errors = window(|place| i32::from(place as i32 == own) as f32 - self.shares[place]);
        self.updates += 1.0;
        let rate = 0.001 + 20.0 / (self.updates + 2000.0);
        for (feature, weight) in self.features.iter().zip(&mut self.sets[self.set]) {
            turn_by_turn();
            *weight += rate * dot(feature, &errors);
        }
        // The small constant keeps the squares from being subnormal numbers.
        let errors = window(|place| errors[place] + 1e-15);
        let squares = window(|place| errors[place] * errors[place]);
        for &near in &self.near {
            turn_by_turn();
            let [logits, energies] = &mut self.pairs[near];
            energies.add(first, 1.0, &squares);
            let energies = energies.window(first);
            let steps = window(|place| errors[place] * rough_inverse_root(energies[place] + 4.0));
            logits.add(first, 0.04, &steps);
        }
        self.whole.count(1.0, level, first, &self.of_curves);
        for grid in &mut self.grids {
            grid.count(level, first, &self.of_plane);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::grey::context::Wavefront;
    use crate::models::grey::learnt::bank::PredictorBank;
    use crate::models::grey::tests::lone_slice;
    use crate::random::Random;

    #[test]
    fn levels_that_do_not_come_near_a_pixel_lose_their_share_there() {
        let front = Wavefront { width: 256, height: 16, tiles: 1 };
        let mut bank = PredictorBank::new(lone_slice(front, 255), false);
        (bank.guesses, bank.variances) = ([[100.0; LANES]; 8], [[9.0; LANES]; 8]);
        let curves = Curves::new([0.0; LANES], &bank, 0, 4.0);
        let (mut comb, mut random) = (Comb::new(), Random(1));
        // The left half has only even levels, and the right half only odd ones.
        for (x, y) in (0..256).flat_map(|x| (0..16).map(move |y| (x, y))) {
            let shifts = comb.predict(&curves, (100.0, 4.0), &[0; LANES], (x, y));
            let parity = x as i32 / 128;
            assert!(shifts.gain(&(0..256)).abs() < 1e-6);
            if x % 128 > 64 {
                let absent = 101 - parity;
                let share = curves.window_shares(absent as usize)[0];
                assert!(share + shifts.gain(&(absent..absent + 1)) < share / 4.0, "at {x}, {y}");
            }
            comb.learn(96 + 2 * random.below(5) as i32 + parity);
        }
    }
}
