//! A mixture density network that learns online: it maps a pixel's neighbourhood to the centres,
//! widths and weights of a mixture of logistic distributions.

use super::bank::PredictorBank;
use super::curves::{Curves, PARTS};
use super::inputs::{NetworkInputs, VERSION_1_INPUTS};
use super::lookback::ApproximateMatches;
use crate::models::grey::context::{Floats, PacketContext, ScanInfo};
use crate::models::mixing::{Network, PacketNetwork};
use crate::vector::{Aligned, LANES, lanes};
use crate::version::Capability;

/// The network. That of format 1 learns after every pixel, and that of later formats after every
/// packet.
enum Shaper {
    ByPixel(Network),
    ByPacket(Box<PacketNetwork>),
}

/// The network, and its inputs and outputs for the current packet.
pub struct Density {
    shaper: Shaper,
    /// For [`Shaper::ByPacket`]: each output at each pixel of the packet.
    outputs: [Aligned<Floats>; LANES],
    /// The gradients of `outputs`. `None` until a pixel of the packet has been learnt from.
    gradients: Option<[Aligned<Floats>; LANES]>,
    inputs: NetworkInputs,
}

impl Density {
    pub fn new(info: ScanInfo, has_lookback: bool) -> Self {
        Self {
            shaper: match info.version.has(Capability::RefinedDensity) {
                false => Shaper::ByPixel(Network::new(VERSION_1_INPUTS, (0.01, 0.001))),
                true => Shaper::ByPacket(Box::new(PacketNetwork::new(NetworkInputs::count(
                    info,
                    has_lookback,
                )))),
            },
            outputs: Default::default(),
            gradients: None,
            inputs: NetworkInputs::new(info.version),
        }
    }

    /// Computes the network's inputs, and its outputs too if it goes by packets.
    #[inline(always)]
    pub fn start_packet(
        &mut self,
        bank: &PredictorBank,
        context: &PacketContext,
        found: Option<&[ApproximateMatches; LANES]>,
        max_value: u16,
    ) {
        self.inputs.measure(bank, context, found, max_value);
        if let Shaper::ByPacket(network) = &mut self.shaper {
            self.outputs = network.outputs(&self.inputs.values);
            turn_centres(&mut self.outputs, &self.inputs.signs);
        }
    }

    /// The expected error magnitude at one pixel.
    #[inline(always)]
    pub fn scale(&self, lane: usize) -> f32 {
        self.inputs.scales[lane]
    }

    /// The distribution of one pixel of the packet.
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

    /// Trains the network to give `value` a higher probability, now or at the end of the packet.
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

/// Multiplies the outputs that shift the centres by the same signs as the inputs were.
#[inline(always)]
fn turn_centres(outputs: &mut [Aligned<Floats>; LANES], signs: &Floats) {
    for Aligned(output) in &mut outputs[..PARTS] {
        *output = lanes(|lane| output[lane] * signs[lane]);
    }
}
