//! The samples of a group, and a few thousand of them that stand for all.

use crate::coding::math::log2;
use crate::payload::encode::spread::spread;
use crate::payload::wide::grid::Grid;
use crate::payload::wide::number::Format;
use std::cmp::Reverse;

const PLACES: usize = 4096;
/// Each costs every sample a comparison.
const MOST_FREQUENT: usize = 6;

pub struct Survey<'a> {
    pub samples: &'a [u64],
    pub format: Format,
    pub grid: Grid,
    /// Samples that so many places hold that they are no measurements: padding, NaN, saturation.
    pub frequent: Vec<u64>,
    /// The places that were looked at.
    pub places: Vec<usize>,
    /// Whether any other sample was seen twice.
    pub has_repeats: bool,
}

/// log₂ of one more than a size.
pub fn size_bits(size: u64) -> f32 {
    log2(size as f32 + 1.0)
}

impl<'a> Survey<'a> {
    pub fn new(samples: &'a [u64], format: Format, grid: Grid) -> Self {
        let places = Vec::from_iter(spread(0..samples.len(), PLACES));
        let mut seen = Vec::from_iter(places.iter().map(|&at| samples[at]));
        seen.sort_unstable();
        let mut counts =
            Vec::from_iter(seen.chunk_by(u64::eq).map(|same| (Reverse(same.len()), same[0])));
        counts.sort_unstable();
        let is_frequent = |&&(Reverse(count), sample): &&(Reverse<usize>, u64)| {
            count > 2 + places.len() / 1024 || !format.value(sample).is_finite()
        };
        let frequent = Vec::from_iter(
            counts.iter().filter(is_frequent).take(MOST_FREQUENT).map(|&(_, sample)| sample),
        );
        let has_repeats = counts.get(frequent.len()).is_none_or(|&(Reverse(count), _)| count > 1);
        Self { samples, format, grid, frequent, places, has_repeats }
    }

    /// Whether a sample is finite and not frequent.
    #[inline]
    pub fn is_ordinary(&self, sample: u64) -> bool {
        !self.frequent.contains(&sample) && self.format.value(sample).is_finite()
    }

    /// The places that hold ordinary samples. Where these are rare, more places are tried.
    pub fn ordinary_places(&self) -> Vec<usize> {
        let is_ordinary = |&at: &usize| self.is_ordinary(self.samples[at]);
        let places = Vec::from_iter(self.places.iter().copied().filter(is_ordinary));
        if 8 * places.len() >= self.places.len() {
            return places;
        }
        let all = Vec::from_iter((0..self.samples.len()).filter(is_ordinary));
        spread(0..all.len(), PLACES / 4).map(|index| all[index]).collect()
    }
}
