//! Accumulates the normal equations of the fit, in a fixed order of operations so that every
//! processor gets the same weights.

use crate::coding::encode::least_squares::{Ridge, solve};
use crate::models::lanes::wavefront::predictor::TAPS;
use crate::vector::{Aligned, LANES, Lanes, lanes, turn_by_turn};

/// The sums of products of each tap with each tap, and with the target, which follows them.
#[derive(Clone, Copy, Default)]
pub struct Moments(Aligned<[[f32; LANES]; TAPS]>);

/// One sample: its taps and target, already scaled by the root of its weight.
pub type Observation = [f32; LANES];

#[inline(always)]
pub fn observation(values: &Lanes, scale: f32) -> Observation {
    lanes(|lane| f32::from(values[lane] as i16) * scale)
}

impl Moments {
    #[inline(always)]
    pub fn add(&mut self, observations: &[Observation]) {
        // Half the rows at a time, so that their sums stay in registers.
        const ROWS: usize = TAPS / 2;
        for (half, rows) in self.0.0.as_chunks_mut::<ROWS>().0.iter_mut().enumerate() {
            let mut sums = *rows;
            for values in observations {
                for (row, sums) in sums.iter_mut().enumerate() {
                    *sums = lanes(|lane| sums[lane] + values[half * ROWS + row] * values[lane]);
                }
                turn_by_turn();
            }
            *rows = sums;
        }
    }

    /// Adds `share` of other moments.
    pub fn blend(&mut self, other: &Self, share: f32) {
        for (own, other) in self.0.0.as_flattened_mut().iter_mut().zip(other.0.0.as_flattened()) {
            *own += share * other;
        }
    }

    /// Solves for the weights. A small ridge term gives an uninformative tap no weight.
    pub fn solve(&self) -> [f32; TAPS] {
        const RIDGE: Ridge = Ridge { scale: 1.0005, offset: 0.01 };
        let weights = solve(TAPS, RIDGE, &|row, column| self.0.0[column][row].into());
        std::array::from_fn(|tap| weights[tap] as f32)
    }
}
