//! Takes a wide group through the first stages that suit it.

use super::bins::{Binner, choose_bins};
use super::fit::fit_predictor;
use super::lattice::find_lattice;
use super::levels::find_levels;
use super::low_bits::choose_low_model;
use super::survey::Survey;
use crate::coding::{Coder, Damaged};
use crate::models::Effort;
use crate::payload::encode::draft::Draft;
use crate::payload::wide::bins::Bins;
use crate::payload::wide::grid::Grid;
use crate::payload::wide::levels::Levels;
use crate::payload::wide::number::{Format, bit_length, low_mask, widen};
use crate::payload::wide::split::Split;
use crate::picture::{ImageShape, Wide};
use crate::raster::Shape;

/// With so many samples to each level, the levels surely pay.
const SAMPLES_OF_A_LEVEL: usize = 16;

/// The segments are of one shape.
pub fn encode_wide(segments: Vec<Wide>, effort: Effort) -> Vec<u8> {
    let image @ ImageShape { width, height, channels, .. } = segments[0].shape;
    let grid = Grid::new(image, segments.len());
    let mut segments = segments.into_iter().map(|segment| segment.values);
    let mut samples = segments.next().unwrap_or_default();
    samples.reserve_exact(grid.samples() - samples.len());
    segments.for_each(|values| samples.extend(values));
    let shape = Shape { width, height, channels, maxval: u16::MAX };
    let mut writer = WideWriter { draft: Draft::new(effort), shape, grid };
    writer.write(samples, Format::of(image)).expect("the search keeps within the format's limits");
    writer.draft.finish()
}

#[derive(Clone)]
struct WideWriter {
    draft: Draft,
    /// Of one segment of a plane.
    shape: Shape,
    grid: Grid,
}

impl WideWriter {
    fn write(&mut self, mut samples: Vec<u64>, format: Format) -> Result<(), Damaged> {
        if format == Format::DOUBLE
            && self.draft.side.flag(samples.iter().all(|&double| widen(single(double)) == double))
        {
            return self.write(samples.into_iter().map(single).collect(), Format::SINGLE);
        }
        let survey = Survey::new(&samples, format, self.grid);
        if format.is_float() {
            let found = find_lattice(&survey);
            self.draft.side.flag(found.is_some());
            if let Some((mut lattice, integers)) = found {
                lattice.code(&mut self.draft.side, format)?;
                self.write(integers.clone(), Format::INTEGER)?;
                lattice.code_corrections(&mut self.draft.side, format, &integers, &mut samples);
                return Ok(());
            }
        }
        let bins = choose_bins(&survey, |_| true);
        // The models have value maps of their own, for samples that bins tell apart.
        let is_exact = !format.is_float() && bins.is_exact();
        let Some((levels, codes)) = (!is_exact).then(|| find_levels(&survey)).flatten() else {
            let plan = self.plan_split(bins, &survey);
            return self.write_split(plan, &mut samples, format);
        };
        // Levels that are seldom used may be repeats, or have low bits in common.
        let is_doubtful = self.draft.effort != Effort::Fast
            && SAMPLES_OF_A_LEVEL * levels.samples.len() > samples.len();
        let rival = is_doubtful.then(|| self.clone());
        self.write_levels(levels, &codes, format)?;
        if let Some(mut rival) = rival {
            rival.write_split(self.plan_split(bins, &survey), &mut samples, format)?;
            if rival.draft.length() < self.draft.length() {
                *self = rival;
            }
        }
        Ok(())
    }

    fn write_levels(
        &mut self,
        mut levels: Levels,
        codes: &[u16],
        format: Format,
    ) -> Result<(), Damaged> {
        self.draft.side.flag(true);
        levels.code(&mut self.draft.side, format)?;
        self.plane(0..self.grid.segments, codes, levels.max_code());
        Ok(())
    }

    fn write_split(
        &mut self,
        (mut split, codes): (Split, Vec<u16>),
        samples: &mut [u64],
        format: Format,
    ) -> Result<(), Damaged> {
        self.draft.side.flag(false);
        split.code(&mut self.draft.side, format, self.grid)?;
        for (segments, max_code) in split.planes() {
            self.plane(segments.into_iter(), &codes, max_code);
        }
        split.code_samples(&mut self.draft.side, format, self.grid, &codes, samples)
    }

    /// Models what the bins leave open, where that pays. Also returns each sample's code.
    fn plan_split(&self, bins: Bins, survey: &Survey) -> (Split, Vec<u16>) {
        let is_fitted =
            self.draft.effort != Effort::Fast && (survey.format.is_float() || !bins.is_exact());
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
        self.draft.plane(segments.map(segment), max_code);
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

/// The single that [`widen`] would make a double from, if any would.
fn single(double: u64) -> u64 {
    let value = f64::from_bits(double);
    if value.is_nan() {
        double >> 63 << 31 | 0xff << 23 | (double & low_mask(52)) >> 29
    } else {
        (value as f32).to_bits().into()
    }
}

/// The class of an error: its bit length and its second bit.
#[inline]
fn class_of(error: i64) -> u16 {
    let stored = bit_length(error.unsigned_abs()).saturating_sub(2);
    (2 * stored + (error.unsigned_abs() >> stored) as u32) as u16
}
