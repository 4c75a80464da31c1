//! The distinct samples of a group that has few. The plane holds each sample's place among them.

use super::codes::{Differences, Sizes, code_field, code_real};
use super::number::Format;
use crate::coding::{Coder, Damaged};

pub const MOST_LEVELS: usize = 1 << 16;

#[derive(Clone, Default)]
pub struct Levels {
    /// Never empty. An encoder has them ascend.
    pub samples: Vec<u64>,
    /// What their values differ by multiples of, but for rounding.
    pub step: Option<f64>,
}

impl Levels {
    /// Each level is some steps from the one before, and then some ranks.
    pub fn code(&mut self, coder: &mut impl Coder, format: Format) -> Result<(), Damaged> {
        let count = code_field(coder, self.samples.len().saturating_sub(1), MOST_LEVELS - 1) + 1;
        self.samples.resize(count, 0);
        if coder.flag(self.step.is_some()) {
            self.step = Some(code_real(coder, self.step.unwrap_or(0.0), 0)?);
        }
        let (mut multiples, mut differences, mut last) =
            (Sizes::default(), Differences::default(), 0);
        for sample in &mut self.samples {
            let mut near = last;
            if let Some(step) = self.step {
                let from = format.value(last);
                let multiple = multiples
                    .code(coder, ((format.value(*sample) - from) / step + 0.5) as u32 as u64);
                let value = from + multiple as f64 * step;
                near = if value.is_finite() { format.nearest(value) } else { last };
            }
            *sample =
                format.offset(near, differences.code(coder, format.difference(*sample, near)));
            last = *sample;
        }
        Ok(())
    }

    pub fn max_code(&self) -> u16 {
        (self.samples.len() - 1) as u16
    }
}
