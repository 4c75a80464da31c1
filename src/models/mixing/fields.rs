//! Codes small records, such as the positions of glyphs, by context mixing. Each field of a record
//! is binarised, and each of its bits is predicted from six contexts.

use super::counts::RunningCounts;
use super::mixer::Mixer;
use super::table::hash;
use crate::coding::Coder;
use crate::vector::{LANES, lanes, vectorised};

const CONTEXTS: usize = 6;
/// Each field has four sets of weights: for a flag or a number's test for zero, for the sign, for
/// the length and for the digits.
const STAGES: usize = 4;

/// The hashes of a field's contexts, from the most general to the most specific.
pub type FieldContexts = [u64; CONTEXTS];

/// The adaptive state of all the fields of one kind of record.
pub struct Fields {
    counts: RunningCounts<CONTEXTS>,
    mixer: Mixer<LANES>,
}

impl Fields {
    /// A coder for about `records` records of `fields` fields.
    pub fn new(fields: usize, records: usize) -> Self {
        let weights = lanes(|input| if input == 2 * CONTEXTS { 0.6 } else { 0.12 });
        Self {
            counts: RunningCounts::new((records.max(1).ilog2() + 8).min(20)),
            mixer: Mixer::new(fields * STAGES, weights, 0.002),
        }
    }

    /// Codes a flag. `step` tells the flags of one field apart, and `prior` is the caller's own
    /// prediction, as log-odds.
    pub fn decision(
        &mut self,
        coder: &mut impl Coder,
        field: usize,
        contexts: &FieldContexts,
        step: u64,
        prior: f32,
        bit: bool,
    ) -> bool {
        self.code(coder, field * STAGES, contexts, step, prior, bit)
    }

    /// Codes a signed number whose magnitude is below 2³⁰, in an Elias gamma binarisation.
    pub fn number(
        &mut self,
        coder: &mut impl Coder,
        field: usize,
        contexts: &FieldContexts,
        value: i32,
    ) -> i32 {
        let mut path = 0;
        let mut decide = |stage: usize, bit: bool| {
            let bit = self.code(coder, field * STAGES + stage, contexts, path, 0.0, bit);
            path = hash(path, bit.into());
            bit
        };
        if !decide(0, value != 0) {
            return 0;
        }
        let (negative, size) = (decide(1, value < 0), value.unsigned_abs());
        let top = (0..29).find(|top| !decide(2, size >> top > 1)).unwrap_or(29);
        let size = (0..top)
            .rev()
            .fold(1, |read, digit| read << 1 | i32::from(decide(3, size >> digit & 1 != 0)));
        if negative { -size } else { size }
    }

    fn code(
        &mut self,
        coder: &mut impl Coder,
        set: usize,
        contexts: &FieldContexts,
        step: u64,
        prior: f32,
        bit: bool,
    ) -> bool {
        vectorised(
            #[inline(always)]
            || {
                let mut inputs = [0.0; LANES];
                let decision = hash(hash(0, set as u64), step);
                self.counts.aim(&contexts.map(|context| hash(decision, context)));
                self.counts.predict(&mut inputs);
                inputs[2 * CONTEXTS] = prior;
                let bit = self.mixer.code(coder, set, &inputs, bit);
                self.counts.update(bit);
                bit
            },
        )
    }
}
