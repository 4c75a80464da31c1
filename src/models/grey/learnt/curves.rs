//! The distribution of one pixel's value, as logistic *curves*, and its gradients once the value is
//! known.

use super::bank::{BLEND, MEMBERS, PredictorBank};
use super::tallies::{WINDOW, Window, window};
use crate::coding::math::{bound, exp2, squash};
use crate::models::grey::context::Floats;
use crate::vector::{LANES, lane_sum, lanes, turn_by_turn};

/// The number of components in the mixture. They take the first lanes.
pub const PARTS: usize = 4;

const _: () = assert!(PARTS + MEMBERS + 4 == LANES);

/// Sixteen logistic distributions, one to a lane: the components of the mixture, one around each
/// prediction of the bank, and four of fixed relative widths around the blend. The last twelve have
/// no weight in the mixture, and serve only as inputs of the mixers.
#[repr(C, align(64))]
pub struct Curves {
    centres: Floats,
    /// The inverse widths: the log-odds that the cumulative distribution gains with each level.
    slopes: Floats,
    /// The weight of each in the mixture.
    weights: Floats,
}

impl Curves {
    /// Each curve's probability that the value is less than `edge`.
    #[inline(always)]
    pub fn below(&self, edge: i32) -> Floats {
        lanes(|lane| {
            squash(bound((edge as f32 - 0.5 - self.centres[lane]) * self.slopes[lane], -40.0, 40.0))
        })
    }

    /// The mean of one number for each curve, by the weights of the mixture.
    #[inline(always)]
    pub fn mixture(&self, shares: &Floats) -> f32 {
        lane_sum(lanes(|lane| shares[lane] * self.weights[lane]))
    }

    #[inline(always)]
    pub fn mean(&self) -> f32 {
        self.mixture(&self.centres)
    }

    /// The mixture's probability of each level of the window that starts at `first`. None is zero.
    #[inline(always)]
    pub fn window_shares(&self, first: usize) -> Window {
        let mut below = [0.0; WINDOW + 1];
        for part in 0..PARTS {
            turn_by_turn();
            let from = first as f32 + 0.5 - self.centres[part];
            for (place, below) in (0..WINDOW as i32).zip(&mut below[1..]) {
                let log_odds = bound((from + place as f32) * self.slopes[part], -40.0, 40.0);
                *below += self.weights[part] * squash(log_odds);
            }
        }
        if first > 0 {
            below[0] = self.mixture(&self.below(first as i32));
        }
        window(|place| (below[place + 1] - below[place]).abs() + 1e-7)
    }

    /// The curves of one pixel of a packet. The network's `outputs` are the shifts of the
    /// components, then their log slopes, then their log weights. `scale` is the expected error
    /// magnitude.
    #[inline(always)]
    pub fn new(outputs: [f32; LANES], bank: &PredictorBank, lane: usize, scale: f32) -> Self {
        let mut curves = Self {
            centres: [bank.guesses[BLEND][lane]; LANES],
            slopes: [1.0 / scale; LANES],
            weights: [0.0; LANES],
        };
        for part in 0..PARTS {
            curves.centres[part] += bound(outputs[part], -30.0, 30.0) * scale;
            curves.slopes[part] *=
                exp2(bound(outputs[PARTS + part] + 2.2 - 0.6 * part as f32, -8.0, 8.0));
            curves.weights[part] = exp2(bound(outputs[2 * PARTS + part], -12.0, 12.0));
        }
        let total = lane_sum(curves.weights);
        curves.weights = lanes(|lane| curves.weights[lane] / total);
        for member in 0..MEMBERS {
            curves.centres[PARTS + member] = bank.guesses[member][lane];
            curves.slopes[PARTS + member] = 2.5 / bank.variances[member][lane].sqrt();
        }
        for (slope, times) in curves.slopes[PARTS + MEMBERS..].iter_mut().zip([0.1, 0.5, 1.5, 5.0])
        {
            *slope *= times;
        }
        curves
    }

    /// The gradient of the log-likelihood of `value` with respect to the network's outputs,
    /// approximated and clipped.
    #[inline(always)]
    pub fn gradients(&self, value: i32, scale: f32) -> [f32; LANES] {
        let (low, high) = (self.below(value), self.below(value + 1));
        let masses =
            lanes(|lane| (high[lane] - low[lane]).abs() + 1e-6 * self.slopes[lane].min(1.0));
        let total = self.mixture(&masses);
        let mut gradients = [0.0; LANES];
        for part in 0..PARTS {
            let responsibility = masses[part] * self.weights[part] / total;
            let (slope, middle) = (self.slopes[part], 0.5 * (low[part] + high[part]));
            // The derivative of the logistic function F is F · (1 − F).
            let reach = (value as f32 - self.centres[part]) * slope * std::f32::consts::LN_2;
            let spread = 0.5
                * slope
                * std::f32::consts::LN_2
                * (high[part] * (1.0 - high[part]) + low[part] * (1.0 - low[part]))
                / masses[part];
            gradients[part] =
                responsibility * bound((2.0 * middle - 1.0) * slope * scale, -4.0, 4.0);
            gradients[PARTS + part] = responsibility
                * bound(bound(spread, 0.0, 1.0) + reach * (1.0 - 2.0 * middle), -4.0, 4.0);
            gradients[2 * PARTS + part] = responsibility - self.weights[part];
        }
        gradients
    }
}
