//! The normal equations of weighted least squares, and their solution.

use crate::models::grey::context::MAX_TAPS;
use crate::vector::{LANES, add_scaled};

/// The weighted sums of products of the taps, with the target as one more tap.
pub struct Moments {
    pub taps: usize,
    stride: usize,
    /// The lower triangle, in rows of whole vectors.
    sums: Vec<f32>,
}

impl Moments {
    pub fn new(taps: usize) -> Self {
        let stride = (taps + 1).next_multiple_of(LANES);
        Self { taps, stride, sums: vec![0.0; stride * (taps + 1)] }
    }

    #[inline(always)]
    pub fn add(&mut self, row: &[f32; MAX_TAPS], weight: f32) {
        for (index, sums) in self.sums.chunks_exact_mut(self.stride).enumerate() {
            add_scaled(&mut sums[..(index + 1).next_multiple_of(LANES)], weight * row[index], row);
        }
    }

    /// Solves the normal equations by Cholesky's method, with a ridge that keeps them sound.
    pub fn solve(&self) -> Vec<f64> {
        let taps = self.taps;
        let mut factor: Vec<Vec<f64>> = self
            .sums
            .chunks(self.stride)
            .map(|row| row.iter().map(|&sum| sum.into()).collect())
            .collect();
        for row in 0..=taps {
            for column in 0..taps.min(row + 1) {
                let known: f64 =
                    (0..column).map(|index| factor[row][index] * factor[column][index]).sum();
                let sum = factor[row][column];
                factor[row][column] = if row == column {
                    (sum * 1.00002 + 4.0 - known).max(1.0).sqrt()
                } else {
                    (sum - known) / factor[column][column]
                };
            }
        }
        let mut weights = vec![0.0; taps];
        for tap in (0..taps).rev() {
            let known: f64 = (tap + 1..taps).map(|later| factor[later][tap] * weights[later]).sum();
            weights[tap] = (factor[taps][tap] - known) / factor[tap][tap];
        }
        weights
    }
}
