//! Logistic mixing, as in paq: a weighted sum of log-odds, whose weights are learnt by gradient
//! descent.

use crate::coding::math::{bound, nearest, squash};
use crate::coding::{Coder, Reader, Writer};
use crate::vector::{Aligned, LANES, add_scaled, dot, lanes};

/// The limit on the magnitude of mixed log-odds.
const SUREST: f32 = 18.0;

/// The one operation of a [`Coder`] that a mixer needs.
pub trait BitCoder {
    /// As [`Coder::chance`].
    fn code_bit(&mut self, bit: bool, chance: u32) -> bool;
}

impl<C: Coder> BitCoder for C {
    #[inline(always)]
    fn code_bit(&mut self, bit: bool, chance: u32) -> bool {
        self.chance(bit, chance)
    }
}

/// A writer or a reader, chosen at run time. A large model that takes this is compiled once and not
/// twice, for the price of a well-predicted branch at each bit.
pub enum AnyCoder<'a, 'payload> {
    Writer(&'a mut Writer),
    Reader(&'a mut Reader<'payload>),
}

impl AnyCoder<'_, '_> {
    /// As [`Coder::position`].
    pub fn position(&self) -> f64 {
        match self {
            Self::Writer(writer) => writer.position(),
            Self::Reader(reader) => reader.position(),
        }
    }
}

impl BitCoder for AnyCoder<'_, '_> {
    #[inline(always)]
    fn code_bit(&mut self, bit: bool, chance: u32) -> bool {
        match self {
            Self::Writer(writer) => writer.chance(bit, chance),
            Self::Reader(reader) => reader.chance(bit, chance),
        }
    }
}

/// Codes a bit that is set with the given probability.
#[inline(always)]
pub fn code_bit(coder: &mut impl BitCoder, bit: bool, probability: f32) -> bool {
    const TOTAL: u32 = 1 << 20;
    let ones = nearest(bound(probability * TOTAL as f32, 1.0, (TOTAL - 1) as f32));
    coder.code_bit(bit, (ones as u32) << 12)
}

/// A mixer of `N` inputs, a multiple of [`LANES`]. It has several sets of weights, and a context
/// selects one.
pub struct Mixer<const N: usize> {
    sets: Vec<WeightSet<N>>,
    rate: f32,
}

#[derive(Clone)]
#[repr(C, align(64))]
struct WeightSet<const N: usize> {
    weights: [f32; N],
    /// Added to the learning rate's factor of 1. It decays with use, so a new set learns quickly.
    boost: f32,
}

impl<const N: usize> Mixer<N> {
    pub fn new(sets: usize, weights: [f32; N], rate: f32) -> Self {
        Self { sets: vec![WeightSet { weights, boost: 8.0 }; sets], rate }
    }

    /// Codes a bit with one set of weights, and learns from it.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        set: usize,
        inputs: &[f32],
        bit: bool,
    ) -> bool {
        let probability = squash(self.mix(set, inputs));
        let bit = code_bit(coder, bit, probability);
        self.learn(set, inputs, probability, bit);
        bit
    }

    /// The mixed log-odds.
    #[inline(always)]
    fn mix(&self, set: usize, inputs: &[f32]) -> f32 {
        bound(dot(&self.sets[set].weights, inputs), -SUREST, SUREST)
    }

    #[inline(always)]
    fn learn(&mut self, set: usize, inputs: &[f32], probability: f32, bit: bool) {
        let (set, error) = (&mut self.sets[set], f32::from(u8::from(bit)) - probability);
        // Most errors are this small, and skipping their update saves time and loses next to
        // nothing.
        if error.abs() < 1.0 / 4096.0 {
            return;
        }
        add_scaled(&mut set.weights, error * self.rate * (1.0 + set.boost), inputs);
        set.boost = bound(set.boost * (1.0 - error.abs() * (1.0 / 256.0)), 1e-3, 1e3);
    }
}

/// A two-layer mixer: `MEMBERS` mixers of the same inputs, each selecting its weights by a
/// different context, and a last one that mixes their outputs.
pub struct MixerSet<const N: usize, const MEMBERS: usize> {
    members: [Mixer<N>; MEMBERS],
    last: Mixer<LANES>,
}

impl<const N: usize, const MEMBERS: usize> MixerSet<N, MEMBERS> {
    /// `sets` is each member's number of weight sets, which all start as `weights`.
    pub fn new(sets: [usize; MEMBERS], weights: [f32; N]) -> Self {
        let even = lanes(|member| if member < MEMBERS { 1.0 / MEMBERS as f32 } else { 0.0 });
        Self {
            members: sets.map(|sets| Mixer::new(sets, weights, 0.0008)),
            last: Mixer::new(1, even, 0.0003),
        }
    }

    /// Replaces the default learning rates.
    pub fn with_rates(mut self, of_members: f32, of_last: f32) -> Self {
        self.members.iter_mut().for_each(|member| member.rate = of_members);
        self.last.rate = of_last;
        self
    }

    /// Codes a bit, and learns from it. Inputs that are left out count as zero.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BitCoder,
        sets: [usize; MEMBERS],
        inputs: &[f32],
        bit: bool,
    ) -> bool {
        let Aligned(log_odds) = &mut Aligned([0.0; LANES]);
        for ((mixed, member), set) in log_odds.iter_mut().zip(&self.members).zip(sets) {
            *mixed = member.mix(set, inputs);
        }
        let probabilities = lanes(|member| squash(log_odds[member]));
        let bit = self.last.code(coder, 0, log_odds, bit);
        for ((member, set), probability) in self.members.iter_mut().zip(sets).zip(probabilities) {
            member.learn(set, inputs, probability, bit);
        }
        bit
    }
}
