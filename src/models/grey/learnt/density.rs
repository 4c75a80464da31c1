//! Bell curves for the value of one pixel: one around each of the predictor bank's predictions, and
//! a mixture of several that a network shapes from all that is known nearby.

use super::bank::{BLEND, MEMBERS, PredictorBank};
use super::curves::Curves;
use super::lookback::Found;
use crate::coding::math::log2;
use crate::models::grey::context::{AROUND, Context, Floats, MAX_REFERENCES, NEAR, PlaneInfo};
use crate::models::mixing::{Network, PacketNetwork};
use crate::models::version::Version;
use crate::vector::{Aligned, LANES, lanes};

const NEAR_VALUES: usize = 18;
const NEAR_ERRORS: usize = 12;
const REFERENCE_ERRORS: usize = 8;
const OWN_INPUTS: usize = 3 + 2 * MEMBERS + NEAR_VALUES + 2 * NEAR_ERRORS;
const REFERENCE_INPUTS: usize = 3 + REFERENCE_ERRORS;
/// Of format 1, which has no approximate matches.
const MAX_INPUTS: usize = OWN_INPUTS + MAX_REFERENCES * REFERENCE_INPUTS;

/// The network that shapes the curves. That of format 1 learns after every pixel.
enum Shaper {
    ByPixel(Network),
    ByPacket(Box<PacketNetwork>),
}

pub struct Density {
    shaper: Shaper,
    /// Of a network that goes by packets. It has no gradients until a pixel has something to teach.
    outputs: [Aligned<Floats>; LANES],
    gradients: Option<[Aligned<Floats>; LANES]>,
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
    pub fn new(info: PlaneInfo, has_lookback: bool) -> Self {
        let inputs =
            OWN_INPUTS + info.reference_count() * REFERENCE_INPUTS + 4 * usize::from(has_lookback);
        Self {
            shaper: match info.version {
                Version::One => Shaper::ByPixel(Network::new(MAX_INPUTS, (0.01, 0.001))),
                Version::Two => Shaper::ByPacket(Box::new(PacketNetwork::new(inputs))),
            },
            outputs: Default::default(),
            gradients: None,
            inputs: Vec::with_capacity(MAX_INPUTS),
            scales: [1.0; LANES],
        }
    }

    #[inline(always)]
    pub fn start_packet(
        &mut self,
        bank: &PredictorBank,
        context: &Context,
        found: Option<&[Found; LANES]>,
        max_value: u16,
    ) {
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
        if let Some(found) = found {
            inputs.push(lanes(|lane| {
                compress((found[lane].values[0] as f32 - centre[lane]) * unit[lane])
            }));
            inputs.push(lanes(|lane| {
                compress((found[lane].adjusted as f32 - centre[lane]) * unit[lane])
            }));
            inputs.push(lanes(|lane| {
                compress((found[lane].values[1] as f32 - centre[lane]) * unit[lane])
            }));
            inputs.push(lanes(|lane| found[lane].distances[0] as f32 * 0.25 - 1.0));
        }
        if let Shaper::ByPacket(network) = &mut self.shaper {
            self.outputs = network.outputs(inputs);
        }
    }

    #[inline(always)]
    pub fn curves(&mut self, bank: &PredictorBank, lane: usize) -> Curves {
        let outputs = match &mut self.shaper {
            Shaper::ByPixel(network) => {
                let inputs = network.inputs();
                inputs.clear();
                for (index, input) in self.inputs.iter().enumerate() {
                    inputs.push(index, input[lane]);
                }
                network.outputs()
            }
            Shaper::ByPacket(_) => lanes(|output| self.outputs[output].0[lane]),
        };
        Curves::new(outputs, bank, lane, self.scales[lane])
    }

    /// Teaches the network to give `value` more of its mixture.
    #[inline(always)]
    pub fn learn(&mut self, curves: &Curves, lane: usize, value: i32) {
        let gradients = curves.gradients(value, self.scales[lane]);
        match &mut self.shaper {
            Shaper::ByPixel(network) => network.learn(gradients),
            Shaper::ByPacket(_) => {
                let all = self.gradients.get_or_insert_default();
                all.iter_mut().zip(gradients).for_each(|(all, gradient)| all.0[lane] = gradient);
            }
        }
    }

    #[inline(always)]
    pub fn finish_packet(&mut self) {
        if let (Shaper::ByPacket(network), Some(gradients)) = (&mut self.shaper, &self.gradients) {
            network.learn(gradients);
            self.gradients = None;
        }
    }
}

const _: () = assert!(NEAR_VALUES <= NEAR.len() && REFERENCE_ERRORS <= AROUND.len());
