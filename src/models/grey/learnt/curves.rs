//! Logistic curves for the value of one pixel, and how they should change once it is known.

use super::bank::{BLEND, MEMBERS, PredictorBank};
use super::tallies::{WINDOW, Window, window};
use crate::coding::math::{bound, exp2, squash};
use crate::models::grey::context::Floats;
use crate::vector::{LANES, lane_sum, lanes, turn_by_turn};

/// The curves of the mixture. They take the first lanes.
pub const PARTS: usize = 4;

const _: () = assert!(PARTS + MEMBERS + 4 == LANES);

/// Logistic curves, one to a lane.
#[repr(C, align(64))]
pub struct Curves {
    centres: Floats,
    /// Log-odds gained with each step in value.
    slopes: Floats,
    /// The weight of each in the mixture.
    weights: Floats,
}

impl Curves {
    /// The share of each curve that lies below the value `edge`.
    #[inline(always)]
    pub fn below(&self, edge: i32) -> Floats {
        lanes(|lane| {
            squash(bound((edge as f32 - 0.5 - self.centres[lane]) * self.slopes[lane], -40.0, 40.0))
        })
    }

    #[inline(always)]
    pub fn mixture(&self, shares: &Floats) -> f32 {
        lane_sum(lanes(|lane| shares[lane] * self.weights[lane]))
    }

    #[inline(always)]
    pub fn mean(&self) -> f32 {
        self.mixture(&self.centres)
    }

    /// The mixture's share of each level of the window from `first`. None is zero.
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

    /// The curves that the network's `outputs` give one pixel of a packet.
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

    /// The direction in which the outputs would give `value` more of the mixture.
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
            // The curve's steepness at an edge is share · (1 − share).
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
