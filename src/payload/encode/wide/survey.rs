//! A statistical sample of a wide group, and the cheap choices that are made from it: levels, and a
//! model for the low bits.

use super::bins::low_bits;
use crate::coding::Writer;
use crate::coding::math::log2;
use crate::payload::encode::spread;
use crate::payload::wide::bins::Scale;
use crate::payload::wide::low_bits::{LowBitsModel, Reference, expected_bits};
use crate::payload::wide::number::SampleFormat;
use crate::payload::wide::{Grid, Levels, MOST_LEVELS};
use std::cmp::Reverse;
use std::hash::{BuildHasher, RandomState};

const PLACES: usize = 4096;
/// The most frequent values that are tracked. Each costs a comparison per sample.
const MOST_FREQUENT: usize = 6;

/// The samples of a group, and a few thousand positions that stand for all of them.
pub struct Survey<'a> {
    pub samples: &'a [u64],
    pub format: SampleFormat,
    pub grid: Grid,
    /// Values so common that they are markers and not measurements: padding, NaN, saturation.
    pub frequent: Vec<u64>,
    /// The surveyed positions.
    pub places: Vec<usize>,
    /// Whether any value outside `frequent` was seen twice.
    pub has_repeats: bool,
}

/// log₂(`size` + 1): roughly the bits that it takes to code a difference of that size.
pub fn size_bits(size: u64) -> f32 {
    log2(size as f32 + 1.0)
}

impl<'a> Survey<'a> {
    pub fn new(samples: &'a [u64], format: SampleFormat, grid: Grid) -> Self {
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

/// The sorted distinct samples and each sample's index among them, if there are few enough for that
/// to pay.
pub fn find_levels(survey: &Survey) -> Option<(Levels, Vec<u16>)> {
    let (format, samples) = (survey.format, survey.samples);
    if !survey.has_repeats {
        return None;
    }
    let (distinct, mut codes) = number_distinct(samples)?;
    let mut order = Vec::from_iter(0..distinct.len());
    order.sort_unstable_by_key(|&index| format.rank(distinct[index]));
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &index)| places[index] = place as u16);
    codes.iter_mut().for_each(|code| *code = places[usize::from(*code)]);

    let sorted = Vec::from_iter(order.iter().map(|&index| distinct[index]));
    let with = |step| {
        let (mut levels, mut trial) = (Levels { samples: sorted.clone(), step }, Writer::default());
        levels.code(&mut trial, format).ok().map(|()| (trial.finish().len(), levels))
    };
    let (bytes, levels) = [None, usual_step(&sorted, format)]
        .into_iter()
        .filter_map(with)
        .min_by_key(|&(bytes, _)| bytes)?;
    (bytes <= 64 || saved_bits(survey, &codes) > 8.0 * bytes as f32).then_some((levels, codes))
}

/// Estimates the bits saved because neighbours differ by fewer levels than ranks. Frequent samples
/// are left out, since bins would give them their own codes too.
fn saved_bits(survey: &Survey, codes: &[u16]) -> f32 {
    let (samples, places) = (survey.samples, survey.ordinary_places());
    let saved = |&at: &usize| {
        let other =
            samples[..at].iter().rev().take(64).position(|&other| survey.is_ordinary(other))?;
        let other = at - 1 - other;
        let ranks = survey.format.difference(samples[at], samples[other]).unsigned_abs();
        let ranks = ranks.min(if survey.format.is_float() {
            2 << survey.format.fraction_bits()
        } else {
            u64::MAX
        });
        Some(size_bits(ranks) - size_bits(codes[at].abs_diff(codes[other]).into()))
    };
    let ordinary = samples.iter().filter(|&&sample| survey.is_ordinary(sample)).count();
    places.iter().filter_map(saved).sum::<f32>() * ordinary as f32 / places.len().max(1) as f32
}

/// Estimates the step between adjacent levels, as the mean of the gaps that are near the smallest
/// common size.
fn usual_step(sorted: &[u64], format: SampleFormat) -> Option<f64> {
    let gaps = sorted.windows(2).map(|pair| format.value(pair[1]) - format.value(pair[0]));
    let mut gaps = Vec::from_iter(gaps.filter(|gap| gap.is_normal()));
    gaps.sort_unstable_by(f64::total_cmp);
    let small = *gaps.get(gaps.len() / 16)?;
    gaps.retain(|&gap| gap > 0.7 * small && gap < 1.4 * small);
    Some(gaps.iter().sum::<f64>() / gaps.len() as f64).filter(|step| step.is_normal())
}

/// The distinct samples in order of first appearance, and each sample's index among them. `None` if
/// there are too many.
fn number_distinct(samples: &[u64]) -> Option<(Vec<u64>, Vec<u16>)> {
    let bits = (2 * samples.len().min(MOST_LEVELS)).next_power_of_two().ilog2();
    // A random multiplier keeps a crafted file from causing collisions. The result does not depend
    // on it.
    let multiplier = RandomState::new().hash_one(0) | 1;
    let mut slots: Vec<Option<u16>> = vec![None; 1 << bits];
    let (mut distinct, mut numbers) = (Vec::new(), Vec::with_capacity(samples.len()));
    for &sample in samples {
        let mixed = sample.wrapping_mul(multiplier);
        let mut slot = ((mixed ^ mixed >> 32).wrapping_mul(multiplier) >> (64 - bits)) as usize;
        while slots[slot].is_some_and(|number| distinct[usize::from(number)] != sample) {
            slot = (slot + 1) % (1 << bits);
        }
        if slots[slot].is_none() {
            slots[slot] = Some(distinct.len().try_into().ok()?);
            distinct.push(sample);
        }
        numbers.extend(slots[slot]);
    }
    Some((distinct, numbers))
}

/// The bits per sample that a model of the low bits must save to be worth its time.
const LEAST_SAVING: f32 = 0.25;
/// How far back a repeat is looked for, beyond the neighbours.
const REACH: usize = 256;
/// How many positions the choice of a model for the low bits looks at.
const LOW_BITS_PLACES: usize = 512;

/// Measures whether the low bits are worth modelling, and in which ways.
pub fn choose_low_model(survey: &Survey, scale: Scale) -> LowBitsModel {
    let (samples, format, grid) = (survey.samples, survey.format, survey.grid);
    let places = survey.ordinary_places();
    let places = places.iter().step_by(places.len().div_ceil(LOW_BITS_PLACES).max(1));
    let places = Vec::from_iter(places.map(|&at| (at, low_bits(scale, samples[at], format))));
    let least = LEAST_SAVING * places.len() as f32;
    let is_repeat = |&(at, _): &(usize, u32)| {
        samples[at.saturating_sub(REACH)..at].contains(&samples[at])
            || grid.distances().iter().any(|&back| back <= at && samples[at - back] == samples[at])
    };
    let (repeats, others): (Vec<_>, Vec<_>) = places.into_iter().partition(is_repeat);
    let has_repeats =
        repeats.iter().map(|&(_, bits)| bits.saturating_sub(4) as f32).sum::<f32>() > least;
    let (mut reference, mut most) = (None, least);
    for candidate in Reference::ALL {
        let shared = |&(at, bits): &(usize, u32)| {
            let magnitude =
                samples[at] ^ if format.is_negative(samples[at]) { format.negation() } else { 0 };
            let expected = expected_bits(candidate.of(at, samples, grid), samples[at], format);
            let shared = (magnitude ^ expected).trailing_zeros();
            (shared.min(bits), (shared + 1).min(bits))
        };
        let saving = saving(others.iter().map(shared));
        if saving > most {
            (reference, most) = (Some(candidate), saving);
        }
    }
    LowBitsModel { has_repeats, reference }
}

/// The bits that a reference saves. Each outcome is how many low bits a sample shares with the
/// reference, and how many bits that count determines. The entropy of the counts is subtracted.
fn saving(outcomes: impl Iterator<Item = (u32, u32)>) -> f32 {
    let (mut counts, mut settled) = ([0.0; 65], 0.0);
    for (shared, bits) in outcomes {
        counts[shared as usize] += 1.0;
        settled += bits as f32;
    }
    let total: f32 = counts.iter().sum();
    settled
        - counts
            .iter()
            .filter(|&&count| count > 0.0)
            .map(|count| count * log2(total / count))
            .sum::<f32>()
}
