//! Fits the weights of the score to the samples of a patch set.

use crate::census::encode::scatter;
use crate::coding::math::{bound, nearest, squash};
use crate::models::bilevel::context::{
    BITS, MAX_BIAS, MAX_WEIGHT, PIXEL, UNITS_PER_BIT, Weights, Window,
};
use crate::vector::{
    Aligned, LANES, add_scaled, dot, lane_sum, lanes, turn_by_turn, vectorised, whole,
};

/// Logistic regression by AdaGrad, on `steps` samples in pseudo-random order.
pub fn fit(samples: &[Window], steps: usize) -> Weights {
    let pick = |step: usize| {
        samples[((u64::from(scatter(step as u32)) * samples.len() as u64) >> 32) as usize]
    };
    let mut descent = Descent::new((0..steps.min(1024)).map(pick));
    vectorised(
        #[inline(always)]
        || {
            let (mut batch, mut pixels) = ([Aligned([0.0; BITS]); LANES], [0.0; LANES]);
            for first in (0..steps).step_by(LANES) {
                // All are fetched before any is used, so that the cache misses overlap.
                let picked = whole(lanes(|lane| pick(first + lane)));
                for ((bits, pixel), sample) in batch.iter_mut().zip(&mut pixels).zip(&picked) {
                    spread(sample, bits);
                    *pixel = sample.0[PIXEL].into();
                }
                // The learning rate falls to zero, which leaves little noise in the weights.
                descent.step(&batch, pixels, (1.0 - first as f32 / steps as f32).min(0.5));
            }
        },
    );
    let units = |weight: f32, most: u16| {
        nearest(bound(weight * UNITS_PER_BIT, -f32::from(most), most.into()))
    };
    // A weight smaller than its own uncertainty is set to zero, which is cheaper to send.
    let is_clear = |bit: usize| descent.weights[bit].abs() * descent.energies[bit].sqrt() > 1.0;
    let of_bits: [i32; BITS] = std::array::from_fn(|bit| {
        if is_clear(bit) { units(descent.weights[bit], MAX_WEIGHT) } else { 0 }
    });
    let centring: f32 =
        of_bits.iter().zip(descent.means).map(|(&weight, mean)| weight as f32 * mean).sum();
    Weights { bias: units(descent.bias - centring / UNITS_PER_BIT, MAX_BIAS), of_bits }
}

/// The state of the gradient descent. Each input is a bit of the window minus its mean.
#[repr(C, align(64))]
struct Descent {
    means: [f32; BITS],
    weights: [f32; BITS],
    /// AdaGrad's sums of squared gradients.
    energies: [f32; BITS],
    bias: f32,
    bias_energy: f32,
}

/// The bits of a window as floats.
type Spread = Aligned<[f32; BITS]>;

#[inline(always)]
fn spread(window: &Window, spread: &mut Spread) {
    static OF_BYTES: [[f32; 8]; 256] = {
        let (mut table, mut index) = ([[0.0; 8]; 256], 0);
        while index < 8 * 256 {
            table[index / 8][index % 8] = ((index / 8) >> (index % 8) & 1) as f32;
            index += 1;
        }
        table
    };
    for (bits, byte) in spread.0.as_chunks_mut().0.iter_mut().zip(window.0) {
        *bits = OF_BYTES[usize::from(byte)];
    }
}

impl Descent {
    fn new(probes: impl ExactSizeIterator<Item = Window>) -> Self {
        let (mut means, each) = ([0.0; BITS], 1.0 / probes.len() as f32);
        let mut bits = Aligned([0.0; BITS]);
        for probe in probes {
            spread(&probe, &mut bits);
            add_scaled(&mut means, each, &bits.0);
        }
        Self { means, weights: [0.0; BITS], energies: [1.0; BITS], bias: 0.0, bias_energy: 1.0 }
    }

    #[inline(always)]
    fn step(&mut self, batch: &[Spread; LANES], pixels: [f32; LANES], rate: f32) {
        let (offset, mut log_odds) = (self.bias - dot(&self.weights, &self.means), [0.0; LANES]);
        for (log_odds, sample) in log_odds.iter_mut().zip(batch) {
            *log_odds = offset + dot(&self.weights, &sample.0);
        }
        let errors = lanes(|lane| pixels[lane] - squash(log_odds[lane]));
        let total = lane_sum(errors);
        for first in (0..BITS).step_by(LANES) {
            let mut gradients = lanes(|lane| -total * self.means[first + lane]);
            for (sample, &error) in batch.iter().zip(&errors) {
                turn_by_turn();
                gradients = lanes(|lane| gradients[lane] + error * sample.0[first + lane]);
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
