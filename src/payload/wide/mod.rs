//! Samples of more than 16 bits, each held as its bit pattern in a `u64`.
//!
//! The side stream says which stages apply, in this order: doubles that are really singles; floats
//! that are multiples of a step (`lattice`); few distinct values ([`Levels`]). Whatever is left is
//! [`Split`] into a 16-bit code for the models and low bits for the side stream. Start at
//! [`read_wide`].

pub mod bins;
pub mod codes;
pub mod lattice;
pub mod low_bits;
pub mod number;
pub mod prediction;

use super::planes::PlaneReader;
use crate::coding::{Coder, Damaged, Flags, Reader};
use crate::picture::{ImageShape, Wide};
use bins::Bins;
use codes::{Differences, Sizes, code_field, code_real};
use lattice::Lattice;
use low_bits::{LowBits, LowBitsModel};
use number::{SampleFormat, widen};
use prediction::{MAX_CLASS, Predictor, code_error};
use std::ops::Range;

/// Reads `segments` segments of one shape.
pub fn read_wide(
    side: &mut Reader,
    planes: &mut PlaneReader,
    shape: ImageShape,
    segments: usize,
) -> Result<Vec<Wide>, Damaged> {
    let grid = Grid::new(shape, segments);
    let values = read(side, planes, SampleFormat::of(shape), grid)?;
    if segments == 1 {
        return Ok(vec![Wide { shape, values }]);
    }
    Ok(values
        .chunks(grid.segment_samples)
        .map(|values| Wide { shape, values: values.to_vec() })
        .collect())
}

/// Reads the flag of each stage in turn, and undoes the first that is set.
fn read(
    side: &mut Reader,
    planes: &mut PlaneReader,
    format: SampleFormat,
    grid: Grid,
) -> Result<Vec<u64>, Damaged> {
    if format == SampleFormat::DOUBLE && side.flag(false) {
        Ok(read(side, planes, SampleFormat::SINGLE, grid)?.into_iter().map(widen).collect())
    } else if format.is_float() && side.flag(false) {
        let mut lattice = Lattice::default();
        lattice.code(side, format)?;
        let integers = read(side, planes, SampleFormat::INTEGER, grid)?;
        let mut samples = vec![0; grid.samples()];
        lattice.code_corrections(side, format, &integers, &mut samples);
        Ok(samples)
    } else if side.flag(false) {
        let (mut levels, mut samples) = (Levels::default(), Vec::with_capacity(grid.samples()));
        levels.code(side, format)?;
        for codes in planes.read_all(levels.max_code())? {
            samples.extend(codes.iter().map(|&code| levels.samples[usize::from(code)]));
        }
        Ok(samples)
    } else {
        read_split(side, planes, format, grid)
    }
}

fn read_split(
    side: &mut Reader,
    planes: &mut PlaneReader,
    format: SampleFormat,
    grid: Grid,
) -> Result<Vec<u64>, Damaged> {
    let (mut split, mut codes) = (Split::default(), vec![0; grid.samples()]);
    split.code(side, format, grid)?;
    for (segments, max_code) in split.planes() {
        for (&index, own) in segments.iter().zip(planes.read(&segments, max_code)?) {
            codes[grid.segment(index)].copy_from_slice(&own);
        }
    }
    let mut samples = vec![0; grid.samples()];
    split.code_samples(side, format, grid, &codes, &mut samples).map(|()| samples)
}

/// Splits each sample into a code for the models and bits for the side stream. A segment's codes
/// are either bins or the classes of a predictor's errors.
#[derive(Default)]
pub struct Split {
    pub bins: Bins,
    pub low_model: LowBitsModel,
    /// One entry per segment. Segments with `None` are binned.
    pub predictors: Vec<Option<Predictor>>,
}

impl Split {
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        format: SampleFormat,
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

    /// The segments and the largest code of each of the two planes: that of bins, then that of
    /// error classes.
    pub fn planes(&self) -> [(Vec<usize>, u16); 2] {
        let (binned, predicted) =
            (0..self.predictors.len()).partition(|&index| self.predictors[index].is_none());
        [(binned, self.bins.max_code()), (predicted, MAX_CLASS)]
    }

    /// Codes what the `codes` leave open of every sample.
    pub fn code_samples(
        &self,
        coder: &mut impl Coder,
        format: SampleFormat,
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

/// The geometry of a group's samples, whose segments lie one after another in one array.
#[derive(Clone, Copy)]
pub struct Grid {
    pub width: usize,
    pub channels: usize,
    /// The number of samples in a row, and in a segment.
    pub row: usize,
    pub segment_samples: usize,
    pub segments: usize,
}

impl Grid {
    pub fn new(ImageShape { width, height, channels, .. }: ImageShape, segments: usize) -> Self {
        Self {
            width,
            channels,
            row: width * channels,
            segment_samples: width * channels * height,
            segments,
        }
    }

    pub fn samples(self) -> usize {
        self.segment_samples * self.segments
    }

    pub fn segment(self, index: usize) -> Range<usize> {
        index * self.segment_samples..(index + 1) * self.segment_samples
    }

    /// The distances back to the sample to the left, the one above, and the same one in the
    /// previous segment.
    pub fn distances(self) -> [usize; 3] {
        [self.channels, self.row, self.segment_samples]
    }
}

pub const MOST_LEVELS: usize = 1 << 16;

/// A palette for a group with few distinct values. The plane holds each sample's index in it.
#[derive(Clone, Default)]
pub struct Levels {
    /// Never empty. The encoder sorts them, though the format does not require it.
    pub samples: Vec<u64>,
    /// A step of which the gaps between levels are multiples, apart from rounding.
    pub step: Option<f64>,
}

impl Levels {
    /// Codes each level as a number of steps from the previous one, plus a correction in ranks.
    pub fn code(&mut self, coder: &mut impl Coder, format: SampleFormat) -> Result<(), Damaged> {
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
