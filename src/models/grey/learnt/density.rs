//! Bell curves for the value of one pixel: one around each of the predictor bank's predictions, and
//! a mixture of several that a network shapes from all that is known nearby.

use super::bank::{BLEND, MEMBERS, PredictorBank};
use crate::coding::math::{bound, exp2, log2, squash};
use crate::models::grey::context::{AROUND, Context, Floats, MAX_REFERENCES, NEAR};
use crate::models::mixing::Network;
use crate::vector::{LANES, lane_sum, lanes};

/// The curves of the mixture. They take the first lanes.
const PARTS: usize = 4;
const NEAR_VALUES: usize = 18;
const NEAR_ERRORS: usize = 12;
const REFERENCE_ERRORS: usize = 8;
const MAX_INPUTS: usize =
    3 + 2 * MEMBERS + NEAR_VALUES + 2 * NEAR_ERRORS + MAX_REFERENCES * (3 + REFERENCE_ERRORS);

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
}

pub struct Density {
    network: Network,
    /// The network's inputs for the current packet, in units of `scales`.
    inputs: Vec<Floats>,
    pub scales: Floats,
}

/// Grows like the logarithm of the size, so that no edge can swamp the network.
#[inline(always)]
fn compress(amount: f32) -> f32 {
    log2(1.0 + amount.abs() * 0.5).copysign(amount)
}

impl Density {
    pub fn new() -> Self {
        Self {
            network: Network::new(MAX_INPUTS, (0.01, 0.001)),
            inputs: Vec::with_capacity(MAX_INPUTS),
            scales: [1.0; LANES],
        }
    }

    #[inline(always)]
    pub fn start_packet(&mut self, bank: &PredictorBank, context: &Context, max_value: u16) {
        let (neighbours, centre, inputs) =
            (context.neighbours, &bank.guesses[BLEND], &mut self.inputs);
        let cells = &neighbours.cells;
        self.scales = lanes(|lane| {
            bank.variances[BLEND][lane].sqrt() * 0.5 + context.wide_error[lane] * 0.5 + 0.05
        });
        let unit = lanes(|lane| 1.0 / self.scales[lane]);
        inputs.clear();
        inputs.push([1.0; LANES]);
        inputs.push(lanes(|lane| log2(self.scales[lane]) * 0.4 - 0.5));
        inputs.push(lanes(|lane| centre[lane] * (2.0 / f32::from(max_value)) - 1.0));
        for (guess, variance) in bank.guesses.iter().zip(&bank.variances) {
            inputs.push(lanes(|lane| compress((guess[lane] - centre[lane]) * unit[lane] * 4.0)));
            inputs.push(lanes(|lane| log2(variance[lane] * unit[lane] * unit[lane])));
        }
        for index in 0..NEAR_VALUES {
            let value = neighbours.value(index);
            inputs.push(lanes(|lane| compress((value[lane] - centre[lane]) * unit[lane])));
        }
        for index in 0..NEAR_ERRORS {
            let error = bank.errors.get(cells.near(index));
            let compressed = lanes(|lane| compress(error[lane] * unit[lane]));
            inputs.extend([compressed, lanes(|lane| compressed[lane].abs() - 0.5)]);
        }
        for reference in &neighbours.references {
            let (error, nearby) =
                (reference.errors.get(cells.own()), cells.closest(&reference.errors));
            let size = lanes(|lane| {
                (nearby[0][lane].abs()
                    + nearby[1][lane].abs()
                    + nearby[2][lane].abs()
                    + nearby[3][lane].abs())
                    * 0.25
                    + 0.3
            });
            inputs.push(lanes(|lane| compress(error[lane] * unit[lane])));
            inputs.push(lanes(|lane| compress(error[lane].abs() / size[lane])));
            inputs.push(lanes(|lane| log2(size[lane] * unit[lane]) * 0.5));
            for index in 0..REFERENCE_ERRORS {
                let error = reference.errors.get(cells.around(index));
                inputs.push(lanes(|lane| compress(error[lane] * unit[lane])));
            }
        }
    }

    #[inline(always)]
    pub fn curves(&mut self, bank: &PredictorBank, lane: usize) -> Curves {
        let inputs = self.network.inputs();
        inputs.clear();
        for (index, input) in self.inputs.iter().enumerate() {
            inputs.push(index, input[lane]);
        }
        let (outputs, scale) = (self.network.outputs(), self.scales[lane]);
        let mut curves = Curves {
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

    /// Teaches the network to give `value` more of its mixture.
    #[inline(always)]
    pub fn learn(&mut self, curves: &Curves, lane: usize, value: i32) {
        let (low, high) = (curves.below(value), curves.below(value + 1));
        let masses =
            lanes(|lane| (high[lane] - low[lane]).abs() + 1e-6 * curves.slopes[lane].min(1.0));
        let total = curves.mixture(&masses);
        let mut gradients = [0.0; LANES];
        for part in 0..PARTS {
            let responsibility = masses[part] * curves.weights[part] / total;
            let (slope, middle) = (curves.slopes[part], 0.5 * (low[part] + high[part]));
            // The curve's steepness at an edge is share · (1 − share).
            let reach = (value as f32 - curves.centres[part]) * slope * std::f32::consts::LN_2;
            let spread = 0.5
                * slope
                * std::f32::consts::LN_2
                * (high[part] * (1.0 - high[part]) + low[part] * (1.0 - low[part]))
                / masses[part];
            gradients[part] =
                responsibility * bound((2.0 * middle - 1.0) * slope * self.scales[lane], -4.0, 4.0);
            gradients[PARTS + part] = responsibility
                * bound(bound(spread, 0.0, 1.0) + reach * (1.0 - 2.0 * middle), -4.0, 4.0);
            gradients[2 * PARTS + part] = responsibility - curves.weights[part];
        }
        self.network.learn(gradients);
    }
}

const _: () = assert!(
    NEAR_VALUES <= NEAR.len() && REFERENCE_ERRORS <= AROUND.len() && PARTS + MEMBERS + 4 == LANES
);
