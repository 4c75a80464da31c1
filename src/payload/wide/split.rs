//! Splits each sample into a code for the models and bits for the side stream. A segment's codes are
//! bins, or the classes of a predictor's errors.

use super::bins::Bins;
use super::grid::Grid;
use super::low_bits::{LowBits, LowModel};
use super::number::Format;
use super::prediction::{MAX_CLASS, Predictor, code_error};
use crate::coding::{Coder, Damaged, Flags};

#[derive(Default)]
pub struct Split {
    pub bins: Bins,
    pub low_model: LowModel,
    /// For each segment. Those without one are binned.
    pub predictors: Vec<Option<Predictor>>,
}

impl Split {
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        format: Format,
        grid: Grid,
    ) -> Result<(), Damaged> {
        self.bins.code(coder, format);
        self.low_model.code(coder);
        self.predictors.resize(grid.segments, None);
        let mut is_predicted = Flags::default();
        for predictor in &mut self.predictors {
            if is_predicted.code(coder, predictor.is_some()) {
                predictor.get_or_insert_default().code(coder, format)?;
            }
        }
        Ok(())
    }

    /// The segments and the largest code of the plane of bins, and of the plane of classes.
    pub fn planes(&self) -> [(Vec<usize>, u16); 2] {
        let (binned, predicted) =
            (0..self.predictors.len()).partition(|&index| self.predictors[index].is_none());
        [(binned, self.bins.max_code()), (predicted, MAX_CLASS)]
    }

    /// Makes all samples from their codes.
    pub fn code_samples(
        &self,
        coder: &mut impl Coder,
        format: Format,
        grid: Grid,
        codes: &[u16],
        samples: &mut [u64],
    ) -> Result<(), Damaged> {
        let mut low_bits = LowBits::new(self.low_model, self.bins.meanings(format)?, format, grid);
        for (index, predictor) in self.predictors.iter().enumerate() {
            let Some(predictor) = predictor else {
                low_bits.code(coder, grid.segment(index), codes, samples);
                continue;
            };
            for at in grid.segment(index) {
                let prediction = predictor.predict(at, samples, format, grid);
                let error =
                    code_error(coder, codes[at], format.difference(samples[at], prediction));
                samples[at] = format.offset(prediction, error);
            }
        }
        Ok(())
    }
}
