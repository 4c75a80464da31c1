//! The inputs of the density network, for each pixel of a packet.
//!
//! Differences are divided by the expected error magnitude. From format 2 on they are also
//! multiplied by a sign, so that a pattern and its negative train the same weights.

use super::bank::{BLEND, MEMBERS, PredictorBank};
use super::lookback::ApproximateMatches;
use crate::coding::math::{log2, nearest};
use crate::models::grey::context::{
    AROUND, Floats, MAX_REFERENCES, NEAR, NORTH, PacketContext, ScanInfo, WEST,
};
use crate::vector::{LANES, lanes, turn_by_turn};
use crate::version::{Capability, Version};
use std::ops::Range;

const NEAR_VALUES: usize = 18;
const NEAR_ERRORS: usize = 12;
const REFERENCE_ERRORS: usize = 8;
/// The pairs of neighbours whose differences describe the texture, as indices into [`NEAR`].
const PAIRS: [(usize, usize); 6] = [(0, 2), (1, 2), (1, 3), (0, 4), (1, 5), (0, 1)];
/// Two sets of more distant neighbours, each of which gives its mean error magnitude.
const FURTHER: [Range<usize>; 2] = [NEAR_ERRORS..20, 20..NEAR.len()];

const OWN_INPUTS: usize = 3 + 2 * MEMBERS + NEAR_VALUES + 2 * NEAR_ERRORS;
const REFERENCE_INPUTS: usize = 3 + REFERENCE_ERRORS;
const TEXTURE_INPUTS: usize = 3 + PAIRS.len() + FURTHER.len();
const MATCH_INPUTS: usize = 4;
/// The network of format 1 has inputs for two references, however many there are.
pub const VERSION_1_INPUTS: usize = OWN_INPUTS + MAX_REFERENCES * REFERENCE_INPUTS;

const _: () = assert!(NEAR_VALUES <= NEAR.len() && REFERENCE_ERRORS <= AROUND.len());

pub struct NetworkInputs {
    version: Version,
    /// Each input, at each pixel.
    pub values: Vec<Floats>,
    /// The expected error magnitude at each pixel.
    pub scales: Floats,
    /// 1 where the mean of W and N is above the prediction, else −1. Always 1 in format 1.
    pub signs: Floats,
}

/// A signed logarithm, which keeps the large differences at an edge from swamping the network.
#[inline(always)]
fn compress(amount: f32) -> f32 {
    log2(1.0 + amount.abs() * 0.5).copysign(amount)
}

impl NetworkInputs {
    pub fn new(version: Version) -> Self {
        Self { version, values: Vec::new(), scales: [1.0; LANES], signs: [1.0; LANES] }
    }

    /// The number of inputs from format 2 on.
    pub fn count(info: ScanInfo, has_lookback: bool) -> usize {
        let of_matches = MATCH_INPUTS * usize::from(has_lookback);
        OWN_INPUTS + info.reference_count() * REFERENCE_INPUTS + of_matches + TEXTURE_INPUTS
    }

    /// Computes the inputs of a packet. `found` are its approximate matches, if the plane has any.
    #[inline(always)]
    pub fn measure(
        &mut self,
        bank: &PredictorBank,
        context: &PacketContext,
        found: Option<&[ApproximateMatches; LANES]>,
        max_value: u16,
    ) {
        let (neighbours, centre, inputs) =
            (context.neighbours, &bank.guesses[BLEND], &mut self.values);
        let cells = &neighbours.cells;
        self.scales = lanes(|lane| {
            bank.variances[BLEND][lane].sqrt() * 0.5 + context.wide_error[lane] * 0.5 + 0.05
        });
        if self.version.has(Capability::RefinedDensity) {
            let (west, north) = (neighbours.value(WEST), neighbours.value(NORTH));
            self.signs =
                lanes(
                    |lane| {
                        if west[lane] + north[lane] > 2.0 * centre[lane] { 1.0 } else { -1.0 }
                    },
                );
        }
        let unit = lanes(|lane| 1.0 / self.scales[lane]);
        let turned = lanes(|lane| unit[lane] * self.signs[lane]);
        inputs.clear();
        inputs.push([1.0; LANES]);
        inputs.push(lanes(|lane| log2(self.scales[lane]) * 0.4 - 0.5));
        inputs.push(lanes(|lane| centre[lane] * (2.0 / f32::from(max_value)) - 1.0));
        for (guess, variance) in bank.guesses.iter().zip(&bank.variances) {
            inputs.push(lanes(|lane| compress((guess[lane] - centre[lane]) * turned[lane] * 4.0)));
            inputs.push(lanes(|lane| log2(variance[lane] * unit[lane] * unit[lane])));
        }
        for index in 0..NEAR_VALUES {
            let value = neighbours.value(index);
            inputs.push(lanes(|lane| compress((value[lane] - centre[lane]) * turned[lane])));
        }
        for index in 0..NEAR_ERRORS {
            let error = bank.errors.get(cells.near(index));
            let compressed = lanes(|lane| compress(error[lane] * turned[lane]));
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
            inputs.push(lanes(|lane| compress(error[lane] * turned[lane])));
            inputs.push(lanes(|lane| compress(error[lane].abs() / size[lane])));
            inputs.push(lanes(|lane| log2(size[lane] * unit[lane]) * 0.5));
            for index in 0..REFERENCE_ERRORS {
                let error = reference.errors.get(cells.around(index));
                inputs.push(lanes(|lane| compress(error[lane] * turned[lane])));
            }
        }
        if let Some(found) = found {
            let off =
                |value: i32, lane: usize| compress((value as f32 - centre[lane]) * turned[lane]);
            inputs.push(lanes(|lane| off(found[lane].values[0], lane)));
            inputs.push(lanes(|lane| off(found[lane].adjusted, lane)));
            inputs.push(lanes(|lane| off(found[lane].values[1], lane)));
            inputs.push(lanes(|lane| found[lane].distances[0] as f32 * 0.25 - 1.0));
        }
        if self.version.has(Capability::RefinedDensity) {
            self.measure_texture(bank, context, &unit);
        }
    }

    #[inline(always)]
    fn measure_texture(&mut self, bank: &PredictorBank, context: &PacketContext, unit: &Floats) {
        let (neighbours, centre, inputs) =
            (context.neighbours, &bank.guesses[BLEND], &mut self.values);
        inputs.push(self.signs);
        inputs.push(lanes(|lane| log2((context.wide_error[lane] + 0.05) * unit[lane])));
        inputs.push(lanes(|lane| (centre[lane] - nearest(centre[lane]) as f32) * self.signs[lane]));
        for (one, other) in PAIRS {
            turn_by_turn();
            let (one, other) = (neighbours.value(one), neighbours.value(other));
            inputs.push(lanes(|lane| compress((one[lane] - other[lane]).abs() * unit[lane]) - 0.5));
        }
        for ring in FURTHER {
            let (count, mut sum) = (ring.len() as f32, [0.0; LANES]);
            for index in ring {
                turn_by_turn();
                let error = bank.errors.get(neighbours.cells.near(index));
                sum = lanes(|lane| sum[lane] + error[lane].abs());
            }
            inputs.push(lanes(|lane| log2(sum[lane] / count * unit[lane] + 0.1)));
        }
    }
}
