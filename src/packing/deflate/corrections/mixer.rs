//! A small context-mixing model, for the tokens of a compressor that the matcher does not imitate
//! exactly.

use crate::coding::Coder;
use crate::coding::math::{bound, squash};

/// How many contexts a decision has.
pub const CONTEXTS: usize = 6;
const TABLE_BITS: u32 = 16;
const RATE: f32 = 0.5;
/// The sum of squared errors is held between these bounds, which limit the learning rate.
const LEAST_SQUARES: f32 = 0.25;
const MOST_SQUARES: f32 = 128.0;

/// One context's term in the log-odds of a decision, and the sum of its squared errors.
#[derive(Clone, Copy, Default)]
struct Slot {
    weight: f32,
    squares: f32,
}

/// Logistic regression on hashed contexts. Each slot learns more slowly the more it has erred
/// (AdaGrad), which suits the few thousand decisions of a usual stream.
#[derive(Clone, Default)]
pub struct Mixer {
    /// Empty until the first decision.
    slots: Vec<Slot>,
}

impl Mixer {
    /// Codes one bit. `decision` says which question it answers, and is hashed with each context.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        decision: u32,
        contexts: &[u32; CONTEXTS],
        bit: bool,
    ) -> bool {
        self.slots.resize(1 << TABLE_BITS, Slot::default());
        let indices: [usize; CONTEXTS] = std::array::from_fn(|index| {
            let key = contexts[index] << 12 | decision << 3 | index as u32;
            (key.wrapping_mul(0x9e37_79b1) >> (32 - TABLE_BITS)) as usize
        });
        let log_odds = indices.iter().fold(0.0, |sum, &index| sum + self.slots[index].weight);
        let probability = squash(bound(log_odds, -14.0, 14.0));
        let bit = coder.chance(bit, (probability * 4_294_967_296.0) as u32);
        let error = f32::from(u8::from(bit)) - probability;
        for index in indices {
            let slot = &mut self.slots[index];
            slot.squares = (slot.squares + error * error).min(MOST_SQUARES);
            slot.weight += RATE * error / (LEAST_SQUARES + slot.squares).sqrt();
        }
        bit
    }

    /// Codes a value in `0..=most`, where `most` is below 1024: its bit length in unary, then the
    /// bit below its top one, then the other bits uniformly. Uses the 32 decision numbers from
    /// `first` on.
    pub fn code_number(
        &mut self,
        coder: &mut impl Coder,
        first: u32,
        contexts: &[u32; CONTEXTS],
        value: usize,
        most: usize,
    ) -> usize {
        let (mut least, mut bits) = (0, 0);
        while 1 << bits <= most && self.code(coder, first + bits, contexts, value >> bits > 0) {
            least = 1 << bits;
            bits += 1;
        }
        let half = least / 2;
        if half > 0
            && least + half <= most
            && self.code(coder, first + 16 + bits, contexts, value >= least + half)
        {
            least += half;
        }
        least
            + coder.uniform(value.saturating_sub(least) as u32, half.min(most - least + 1) as u32)
                as usize
    }
}
