//! Floats that are integer multiples of a step, as after scaling integer data. The integers are
//! coded in their place, with corrections for the few samples off this lattice.

use super::codes::{Differences, Sizes, code_named, code_real};
use super::number::SampleFormat;
use crate::coding::{Coder, Damaged, Flags};

/// Maps integers to floats.
#[derive(Clone, Debug, Default)]
pub struct Lattice {
    /// The step, or its reciprocal if `divides`. Always positive.
    pub factor: f64,
    /// Whether an integer is divided by `factor`. That rounds differently from multiplying by the
    /// reciprocal.
    pub divides: bool,
    /// Frequent samples off the lattice, such as NaN. Their integers count down from `first_named`.
    pub named: Vec<u64>,
    pub first_named: i64,
}

impl Lattice {
    pub fn code(&mut self, coder: &mut impl Coder, format: SampleFormat) -> Result<(), Damaged> {
        self.factor =
            if coder.flag(self.factor == 1.0) { 1.0 } else { code_real(coder, self.factor, 0)? };
        self.divides = coder.flag(self.divides);
        code_named(coder, format, &mut self.named);
        if !self.named.is_empty() {
            self.first_named = Differences::default().code(coder, self.first_named);
        }
        if self.factor > 0.0 { Ok(()) } else { Err(Damaged("a step is not positive")) }
    }

    #[inline]
    pub fn sample(&self, integer: i64, format: SampleFormat) -> u64 {
        let place = usize::try_from(self.first_named.wrapping_sub(integer).cast_unsigned());
        match place.ok().and_then(|place| self.named.get(place)) {
            Some(&named) => named,
            None if self.divides => format.nearest(integer as f64 / self.factor),
            None => format.nearest(integer as f64 * self.factor),
        }
    }

    /// Codes the samples given their integers, as runs that lie on the lattice with one corrected
    /// sample after each.
    pub fn code_corrections<C: Coder>(
        &self,
        coder: &mut C,
        format: SampleFormat,
        integers: &[u64],
        samples: &mut [u64],
    ) {
        let (mut runs, mut differences, mut repeats) =
            (Sizes::default(), Differences::default(), Flags::default());
        let on_lattice = |at: usize| self.sample(integers[at].cast_signed(), format);
        let (mut at, mut last) = (0, 0);
        while at < samples.len() {
            let run = if C::WRITES {
                (at..samples.len()).take_while(|&at| samples[at] == on_lattice(at)).count()
            } else {
                0
            };
            let end = at + runs.code(coder, run as u64).min((samples.len() - at) as u64) as usize;
            if !C::WRITES {
                (at..end).for_each(|at| samples[at] = on_lattice(at));
            }
            if let Some(sample) = samples.get_mut(end) {
                if !repeats.code(coder, *sample == last) {
                    let near = on_lattice(end);
                    last = format
                        .offset(near, differences.code(coder, format.difference(*sample, near)));
                }
                *sample = last;
            }
            at = end + 1;
        }
    }
}
