//! Bell curves for the value of one pixel: one around each of the predictor bank's predictions, and
//! a mixture of several that a network shapes from all that is known nearby.

use super::bank::PredictorBank;
use super::curves::{Curves, PARTS};
use super::inputs::{Inputs, VERSION_1_INPUTS};
use super::lookback::Found;
use crate::models::grey::context::{Context, Floats, PlaneInfo};
use crate::models::mixing::{Network, PacketNetwork};
use crate::vector::{Aligned, LANES, lanes};
use crate::version::Capability;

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
    inputs: Inputs,
}

impl Density {
    pub fn new(info: PlaneInfo, has_lookback: bool) -> Self {
        Self {
            shaper: match info.version.has(Capability::RefinedDensity) {
                false => Shaper::ByPixel(Network::new(VERSION_1_INPUTS, (0.01, 0.001))),
                true => Shaper::ByPacket(Box::new(PacketNetwork::new(Inputs::count(
                    info,
                    has_lookback,
                )))),
            },
            outputs: Default::default(),
            gradients: None,
            inputs: Inputs::new(info.version),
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
        self.inputs.measure(bank, context, found, max_value);
        if let Shaper::ByPacket(network) = &mut self.shaper {
            self.outputs = network.outputs(&self.inputs.values);
            turn_centres(&mut self.outputs, &self.inputs.signs);
        }
    }

    /// The size of error to expect.
    #[inline(always)]
    pub fn scale(&self, lane: usize) -> f32 {
        self.inputs.scales[lane]
    }

    #[inline(always)]
    pub fn curves(&mut self, bank: &PredictorBank, lane: usize) -> Curves {
        let outputs = match &mut self.shaper {
            Shaper::ByPixel(network) => {
                let inputs = network.inputs();
                inputs.clear();
                for (index, input) in self.inputs.values.iter().enumerate() {
                    inputs.push(index, input[lane]);
                }
                network.outputs()
            }
            Shaper::ByPacket(_) => lanes(|output| self.outputs[output].0[lane]),
        };
        Curves::new(outputs, bank, lane, self.scale(lane))
    }

    /// Teaches the network to give `value` more of its mixture.
    #[inline(always)]
    pub fn learn(&mut self, curves: &Curves, lane: usize, value: i32) {
        let gradients = curves.gradients(value, self.scale(lane));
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
        if let (Shaper::ByPacket(network), Some(gradients)) =
            (&mut self.shaper, &mut self.gradients)
        {
            turn_centres(gradients, &self.inputs.signs);
            network.learn(gradients);
            self.gradients = None;
        }
    }
}

/// The outputs that move the curves' centres are turned as the inputs are.
#[inline(always)]
fn turn_centres(outputs: &mut [Aligned<Floats>; LANES], signs: &Floats) {
    for Aligned(output) in &mut outputs[..PARTS] {
        *output = lanes(|lane| output[lane] * signs[lane]);
    }
}
