//! Fits the weights of the shade to a sheet's samples.

use super::shade::{HEAVIEST, MAX_BIAS, UNITS_PER_BIT, Weights};
use super::window::{BITS, PIXEL, Window};
use crate::coding::math::{bound, nearest, squash};
use crate::vector::{LANES, dot, lane_sum, lanes, turn_by_turn, vectorised};

/// Logistic regression by AdaGrad, over `steps` of the samples in a scattered order.
pub fn fit(samples: &[Window], steps: usize) -> Weights {
    let pick = |step: usize| {
        samples[((u64::from((step as u32).wrapping_mul(0x9e37_79b9)) * samples.len() as u64) >> 32)
            as usize]
    };
    let mut descent = Descent::new((0..steps.min(1024)).map(pick));
    vectorised(
        #[inline(always)]
        || {
            for first in (0..steps).step_by(LANES) {
                // Slowing to a halt leaves little noise in the weights.
                descent.step(
                    &lanes(|lane| pick(first + lane)),
                    (1.0 - first as f32 / steps as f32).min(0.5),
                );
            }
        },
    );
    let units = |weight: f32, most: u16| {
        nearest(bound(weight * UNITS_PER_BIT, -f32::from(most), most.into()))
    };
    // A weight within its own noise is cheaper as zero.
    let is_clear = |bit: usize| descent.weights[bit].abs() * descent.energies[bit].sqrt() > 1.0;
    let of_bits: [i32; BITS] =
        std::array::from_fn(
            |bit| if is_clear(bit) { units(descent.weights[bit], HEAVIEST) } else { 0 },
        );
    let centring: f32 =
        of_bits.iter().zip(descent.means).map(|(&weight, mean)| weight as f32 * mean).sum();
    Weights { bias: units(descent.bias - centring / UNITS_PER_BIT, MAX_BIAS), of_bits }
}

/// Gradient descent on weights for the bits of a window, each less its mean.
struct Descent {
    means: [f32; BITS],
    weights: [f32; BITS],
    /// The sums of squared gradients, which slow each weight down.
    energies: [f32; BITS],
    bias: f32,
    bias_energy: f32,
}

/// Adds `values` to `sums` in the lanes whose bits are set in the `index`th pair of bytes.
#[inline(always)]
fn add_where_set(sums: &mut [f32; LANES], window: &Window, index: usize, values: [f32; LANES]) {
    let bits = u32::from(u16::from_le_bytes([window.0[2 * index], window.0[2 * index + 1]]));
    *sums = lanes(|lane| sums[lane] + if bits & 1 << lane != 0 { values[lane] } else { 0.0 });
}

impl Descent {
    fn new(probes: impl ExactSizeIterator<Item = Window>) -> Self {
        let (mut means, each) = ([0.0; BITS], 1.0 / probes.len() as f32);
        for probe in probes {
            for (index, means) in means.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                add_where_set(means, &probe, index, [each; LANES]);
            }
        }
        Self { means, weights: [0.0; BITS], energies: [1.0; BITS], bias: 0.0, bias_energy: 1.0 }
    }

    #[inline(always)]
    fn step(&mut self, batch: &[Window; LANES], rate: f32) {
        let (offset, mut log_odds) = (self.bias - dot(&self.weights, &self.means), [0.0; LANES]);
        for (log_odds, sample) in log_odds.iter_mut().zip(batch) {
            let mut sums = [0.0; LANES];
            for (index, &weights) in self.weights.as_chunks::<LANES>().0.iter().enumerate() {
                turn_by_turn();
                add_where_set(&mut sums, sample, index, weights);
            }
            *log_odds = offset + lane_sum(sums);
        }
        let pixels = lanes(|lane| f32::from(batch[lane].0[PIXEL]));
        let errors = lanes(|lane| pixels[lane] - squash(log_odds[lane]));
        let total = lane_sum(errors);
        for (index, first) in (0..BITS).step_by(LANES).enumerate() {
            let mut gradients = lanes(|lane| -total * self.means[first + lane]);
            for (sample, &error) in batch.iter().zip(&errors) {
                turn_by_turn();
                add_where_set(&mut gradients, sample, index, [error; LANES]);
            }
            for (bit, gradient) in (first..).zip(gradients) {
                self.energies[bit] += gradient * gradient;
                self.weights[bit] += rate * gradient / self.energies[bit].sqrt();
            }
        }
        self.bias_energy += total * total;
        self.bias += rate * total / self.bias_energy.sqrt();
    }
}
