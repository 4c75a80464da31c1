//! Finds the structure of wide samples from a [`Survey`] of a few thousand, and writes them through
//! the first stages that suit them. Start at [`encode_wide`].

pub mod bins;
mod fit;
mod lattice;
mod survey;

use super::PayloadWriter;
use crate::coding::math::bit_length;
use crate::coding::{Coder, Damaged};
use crate::models::Effort;
use crate::payload::wide::bins::Bins;
use crate::payload::wide::number::{SampleFormat, low_mask, widen};
use crate::payload::wide::{Grid, Levels, Split};
use crate::picture::{ImageShape, Wide};
use crate::raster::Shape;
use bins::{Binner, choose_bins, has_no_low_bits};
use fit::fit_predictor;
use lattice::find_lattice;
use survey::{Survey, choose_low_model, find_levels};

/// With at least this many samples per level, levels are used without trying bins.
const SAMPLES_OF_A_LEVEL: usize = 16;

/// Writes the payload of wide segments, which all have the same shape.
pub fn encode_wide(segments: Vec<Wide>, effort: Effort) -> Vec<u8> {
    let image @ ImageShape { width, height, channels, .. } = segments[0].shape;
    let grid = Grid::new(image, segments.len());
    let mut segments = segments.into_iter().map(|segment| segment.values);
    let mut samples = segments.next().unwrap_or_default();
    samples.reserve_exact(grid.samples() - samples.len());
    segments.for_each(|values| samples.extend(values));
    let shape = Shape { width, height, channels, maxval: u16::MAX };
    let mut writer = WideWriter { payload: PayloadWriter::new(effort), shape, grid };
    writer
        .write(samples, SampleFormat::of(image))
        .expect("the encoder keeps within the format's limits");
    writer.payload.finish()
}

#[derive(Clone)]
struct WideWriter {
    payload: PayloadWriter,
    /// The shape of one segment of a plane.
    shape: Shape,
    grid: Grid,
}

impl WideWriter {
    fn write(&mut self, mut samples: Vec<u64>, format: SampleFormat) -> Result<(), Damaged> {
        if format == SampleFormat::DOUBLE
            && self.payload.side.flag(samples.iter().all(|&double| widen(single(double)) == double))
        {
            return self.write(samples.into_iter().map(single).collect(), SampleFormat::SINGLE);
        }
        let survey = Survey::new(&samples, format, self.grid);
        if format.is_float() {
            let found = find_lattice(&survey);
            self.payload.side.flag(found.is_some());
            if let Some((mut lattice, integers)) = found {
                lattice.code(&mut self.payload.side, format)?;
                self.write(integers.clone(), SampleFormat::INTEGER)?;
                lattice.code_corrections(&mut self.payload.side, format, &integers, &mut samples);
                return Ok(());
            }
        }
        let bins = choose_bins(&survey, |_| true);
        // If bins already tell all values apart, levels add nothing: the models skip unused values
        // themselves.
        let is_exact = !format.is_float() && has_no_low_bits(&bins);
        let Some((levels, codes)) = (!is_exact).then(|| find_levels(&survey)).flatten() else {
            let plan = self.plan_split(bins, &survey);
            return self.write_split(plan, &mut samples, format);
        };
        // If most levels occur only a few times, bins with a model of the low bits may be smaller,
        // so both are tried.
        let is_doubtful = self.payload.effort != Effort::Fast
            && SAMPLES_OF_A_LEVEL * levels.samples.len() > samples.len();
        let rival = is_doubtful.then(|| self.clone());
        self.write_levels(levels, &codes, format)?;
        if let Some(mut rival) = rival {
            rival.write_split(self.plan_split(bins, &survey), &mut samples, format)?;
            if rival.payload.length() < self.payload.length() {
                *self = rival;
            }
        }
        Ok(())
    }

    fn write_levels(
        &mut self,
        mut levels: Levels,
        codes: &[u16],
        format: SampleFormat,
    ) -> Result<(), Damaged> {
        self.payload.side.flag(true);
        levels.code(&mut self.payload.side, format)?;
        self.plane(0..self.grid.segments, codes, levels.max_code());
        Ok(())
    }

    fn write_split(
        &mut self,
        (mut split, codes): (Split, Vec<u16>),
        samples: &mut [u64],
        format: SampleFormat,
    ) -> Result<(), Damaged> {
        self.payload.side.flag(false);
        split.code(&mut self.payload.side, format, self.grid)?;
        for (segments, max_code) in split.planes() {
            self.plane(segments.into_iter(), &codes, max_code);
        }
        split.code_samples(&mut self.payload.side, format, self.grid, &codes, samples)
    }

    /// Chooses bins or a predictor for each segment, and a model for the low bits. Also returns
    /// each sample's code.
    fn plan_split(&self, bins: Bins, survey: &Survey) -> (Split, Vec<u16>) {
        let is_fitted = self.payload.effort != Effort::Fast
            && (survey.format.is_float() || !has_no_low_bits(&bins));
        let fit = |index| is_fitted.then(|| fit_predictor(survey, index, bins.scale)).flatten();
        let predictors = Vec::from_iter((0..self.grid.segments).map(fit));
        let bins = match predictors.iter().any(Option::is_some) {
            true => choose_bins(survey, |index| predictors[index].is_none()),
            false => bins,
        };
        let split = Split { low_model: choose_low_model(survey, bins.scale), bins, predictors };
        let codes = codes(&split, survey);
        (split, codes)
    }

    fn plane(&mut self, segments: impl Iterator<Item = usize>, codes: &[u16], max_code: u16) {
        let segment = |index| (self.shape, codes[self.grid.segment(index)].to_vec());
        self.payload.plane(segments.map(segment), max_code);
    }
}

fn codes(split: &Split, survey: &Survey) -> Vec<u16> {
    let Survey { samples, format, grid, .. } = *survey;
    let (binner, mut codes) = (Binner::new(&split.bins, format), Vec::with_capacity(samples.len()));
    for (index, predictor) in split.predictors.iter().enumerate() {
        match predictor {
            None => {
                codes.extend(samples[grid.segment(index)].iter().map(|&sample| binner.code(sample)))
            }
            Some(predictor) => codes.extend(grid.segment(index).map(|at| {
                class_of(
                    format.difference(samples[at], predictor.predict(at, samples, format, grid)),
                )
            })),
        }
    }
    codes
}

/// The inverse of [`widen`], for the doubles that it can produce.
fn single(double: u64) -> u64 {
    let value = f64::from_bits(double);
    if value.is_nan() {
        double >> 63 << 31 | 0xff << 23 | (double & low_mask(52)) >> 29
    } else {
        (value as f32).to_bits().into()
    }
}

/// The class of a prediction error: its bit length and the bit below its top one.
#[inline]
fn class_of(error: i64) -> u16 {
    let stored = bit_length(error.unsigned_abs()).saturating_sub(2);
    (2 * stored + (error.unsigned_abs() >> stored) as u32) as u16
}
