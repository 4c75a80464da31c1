//! The normal equations of weighted least squares, and their solution.

use crate::coding::encode::least_squares::{Ridge, solve};
use crate::models::grey::context::MAX_TAPS;
use crate::vector::{LANES, add_scaled};

/// The normal equations of one expert: weighted sums of products of the taps, with the target as
/// one more tap.
pub struct Moments {
    pub taps: usize,
    stride: usize,
    /// The lower triangle of the matrix. Each row is padded to whole vectors.
    sums: Vec<f32>,
}

impl Moments {
    pub fn new(taps: usize) -> Self {
        let stride = (taps + 1).next_multiple_of(LANES);
        Self { taps, stride, sums: vec![0.0; stride * (taps + 1)] }
    }

    /// Adds one sample. `row` holds its taps, and then its target.
    #[inline(always)]
    pub fn add(&mut self, row: &[f32; MAX_TAPS], weight: f32) {
        for (index, sums) in self.sums.chunks_exact_mut(self.stride).enumerate() {
            add_scaled(&mut sums[..(index + 1).next_multiple_of(LANES)], weight * row[index], row);
        }
    }

    /// The weight of each tap.
    pub fn solve(&self) -> Vec<f64> {
        let ridge = Ridge { scale: 1.00002, offset: 4.0 };
        solve(self.taps, ridge, &|row, column| self.sums[row * self.stride + column].into())
    }
}
