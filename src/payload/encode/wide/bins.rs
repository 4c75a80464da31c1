//! Chooses the bins: narrow compared with the noise, and as uniform as 16 bits allow.

use super::survey::Survey;
use crate::coding::math::{bit_length, exp2, log2};
use crate::payload::wide::bins::{Bins, MOST_PRECISION, Scale};
use crate::payload::wide::codes::MOST_NAMED;
use crate::payload::wide::number::{Magnitude, SampleFormat};

const MOST_BINS: u64 = u16::MAX as u64 - MOST_NAMED as u64;
/// The noise at a position is averaged over this many samples.
const STRETCH: usize = 4;
/// The loss, in bits per sample, that is accepted for wider bins, which are faster and more
/// uniform.
const TOLERANCE: f32 = 0.002;
/// A sample with this many more bits than any in the survey gets no bin, and is escaped.
const OUTLIER_BITS: u32 = 10;

/// The bit length of a sample's magnitude, counted in the format's smallest unit.
fn length(sample: u64, format: SampleFormat) -> u32 {
    let magnitude = format.magnitude(sample);
    magnitude.exponent + bit_length(magnitude.significand)
}

/// How many low bits of a sample remain to be coded once its bin is known.
pub fn low_bits(scale: Scale, sample: u64, format: SampleFormat) -> u32 {
    let open = width_bits(scale, length(sample, format)) - format.magnitude(sample).exponent;
    if format.is_float() { open.min(format.fraction_bits()) } else { open }
}

/// The bins for the segments that `is_binned` picks.
pub fn choose_bins(survey: &Survey, is_binned: impl Fn(usize) -> bool) -> Bins {
    let (format, grid) = (survey.format, survey.grid);
    let mut places = survey.ordinary_places();
    places.retain(|at| is_binned(at / grid.segment_samples));
    let longest = places.iter().map(|&at| length(survey.samples[at], format)).max().unwrap_or(0)
        + OUTLIER_BITS;
    let (mut least, mut most) = (u64::MAX, 0);
    for index in (0..grid.segments).filter(|&index| is_binned(index)) {
        for &sample in &survey.samples[grid.segment(index)] {
            let rank = format.rank(sample);
            if (rank < least || rank > most)
                && survey.is_ordinary(sample)
                && length(sample, format) <= longest
            {
                (least, most) = (least.min(rank), most.max(rank));
            }
        }
    }
    let ends = if least <= most { [least, most].map(|rank| format.of_rank(rank)) } else { [0; 2] };
    let scale = choose_scale(survey, &places, ends);
    let [first, last] = ends.map(|sample| bin_of(scale, sample, format));
    let place = |sample: u64| {
        let is_finite = format.value(sample).is_finite();
        let bin = if is_finite { bin_of(scale, sample, format) } else { i64::MIN };
        let has_own_bin = (first..=last).contains(&bin) && low_bits(scale, sample, format) == 0;
        (!has_own_bin)
            .then(|| ((bin.clamp(first, last + 1) - first) as usize, format.rank(sample), sample))
    };
    let mut named = Vec::from_iter(survey.frequent.iter().copied().filter_map(place));
    named.sort_unstable();
    let (places, named) = named.into_iter().map(|(place, _, sample)| (place, sample)).unzip();
    Bins { scale, first, count: (last - first + 1) as usize, named, places }
}

fn choose_scale(survey: &Survey, places: &[usize], ends: [u64; 2]) -> Scale {
    let format = survey.format;
    let most_precision =
        if format.is_float() { format.fraction_bits().min(MOST_PRECISION) } else { MOST_PRECISION };
    let finest = |width: u32| {
        let fits = |scale: &Scale| {
            bin_of(*scale, ends[1], format).abs_diff(bin_of(*scale, ends[0], format)) < MOST_BINS
        };
        let mut scales = (0..=most_precision).rev().map(|precision| Scale { width, precision });
        // Precision 0 gives a bin per octave and sign, which always fits.
        scales.find(fits).unwrap_or(Scale { width, precision: 0 })
    };
    let longest = length(ends[0], format).max(length(ends[1], format));
    if !format.is_float() && width_bits(finest(0), longest) == 0 {
        return finest(0);
    }
    let step = places.len().div_ceil(512).max(1);
    let spots = Vec::from_iter(
        places
            .iter()
            .step_by(step)
            .filter_map(|&at| Some((length(survey.samples[at], format), noise_bits(survey, at)?))),
    );
    let loss = |scale: Scale| {
        let losses = spots.iter().map(|&(length, noise)| {
            log2(1.0 + exp2(2.0 * (width_bits(scale, length) as f32 - noise) - 1.0)) / 2.0
        });
        losses.sum::<f32>() / spots.len().max(1) as f32
    };
    let widest = longest.saturating_sub(1);
    let least_noise = spots
        .iter()
        .map(|&(_, noise)| (noise as u32).saturating_sub(5))
        .min()
        .unwrap_or(widest.saturating_sub(14));
    let narrowest = least_noise.min(widest);
    let widths = (narrowest..=widest).step_by(1 + (widest - narrowest) as usize / 48);
    let scales = Vec::from_iter(widths.map(finest).map(|scale| (scale, loss(scale))));
    let least = scales.iter().fold(f32::MAX, |least, &(_, loss)| least.min(loss));
    let is_good = |&&(_, loss): &&(Scale, f32)| loss <= least + TOLERANCE && !spots.is_empty();
    scales.iter().rfind(is_good).unwrap_or(&scales[0]).0
}

/// log₂ of the mean error of the predictor W + N − NW near `at`, in the format's smallest unit.
fn noise_bits(survey: &Survey, at: usize) -> Option<f32> {
    let ([left, above, _], format) = (survey.grid.distances(), survey.format);
    let above = if survey.grid.row < survey.grid.segment_samples && survey.grid.width > 1 {
        above
    } else {
        left
    };
    let value = |at: usize, back: usize| {
        let sample = *survey.samples.get(at.checked_sub(back)?)?;
        survey.is_ordinary(sample).then(|| format.value(sample))
    };
    let error = |at| {
        Some(
            (value(at, 0)? - value(at, left)? - value(at, above)? + value(at, left + above)?).abs(),
        )
    };
    let errors = Vec::from_iter((at..at + STRETCH).filter_map(error));
    let mean =
        Some(errors.iter().sum::<f64>() / errors.len() as f64).filter(|mean| mean.is_normal())?;
    // The bits of a double, read as an integer, approximate its logarithm.
    let logarithm = (mean.to_bits() >> 44) as f32 / 256.0 - 1023.0;
    let least_unit = match format {
        SampleFormat::SINGLE => -149.0,
        SampleFormat::DOUBLE => -1074.0,
        _ => 0.0,
    };
    Some(logarithm - least_unit)
}

/// Whether every bin holds exactly one integer, so that no low bits remain.
pub fn has_no_low_bits(bins: &Bins) -> bool {
    let end = bins.first + bins.count as i64;
    bins.scale.width == 0 && (-bins.first).max(end) <= 2 << bins.scale.precision
}

/// Finds the code of each sample.
pub struct Binner<'a> {
    bins: &'a Bins,
    format: SampleFormat,
    /// The code of each bin.
    codes: Vec<u16>,
}

impl<'a> Binner<'a> {
    pub fn new(bins: &'a Bins, format: SampleFormat) -> Self {
        let code = |index| (index + bins.places.partition_point(|&place| place <= index)) as u16;
        Self { bins, format, codes: (0..bins.count).map(code).collect() }
    }

    #[inline]
    pub fn code(&self, sample: u64) -> u16 {
        let Bins { scale, first, named, places, .. } = self.bins;
        if let Some(index) = named.iter().position(|&name| name == sample) {
            return (places[index] + index) as u16;
        }
        let index = usize::try_from(bin_of(*scale, sample, self.format) - first).ok();
        index.and_then(|index| self.codes.get(index)).copied().unwrap_or(self.bins.max_code())
    }
}

/// The index of a sample's bin. Bins of negative samples count down from −1.
#[inline]
pub fn bin_of(scale: Scale, sample: u64, format: SampleFormat) -> i64 {
    let Magnitude { significand, exponent } = format.magnitude(sample);
    let cut = width_bits(scale, exponent + bit_length(significand));
    let number = (u64::from(cut - scale.width) << scale.precision)
        + significand.unbounded_shr(cut - exponent);
    if format.is_negative(sample) { !number.cast_signed() } else { number.cast_signed() }
}

/// log₂ of the width of the bin that holds a magnitude of `length` bits.
#[inline]
fn width_bits(scale: Scale, length: u32) -> u32 {
    length.saturating_sub(scale.precision + 1).max(scale.width)
}
