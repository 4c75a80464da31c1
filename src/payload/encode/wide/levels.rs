//! Lists the distinct samples of a group, if they are few enough to pay.

use super::survey::{Survey, size_bits};
use crate::coding::Writer;
use crate::payload::wide::levels::{Levels, MOST_LEVELS};
use crate::payload::wide::number::Format;
use std::hash::{BuildHasher, RandomState};

/// The levels and each sample's place among them.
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

/// How much shorter the steps between neighbours are in places than in ranks. Frequent samples
/// have codes of their own either way.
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

/// The mean of the gaps that are about as small as the small ones.
fn usual_step(sorted: &[u64], format: Format) -> Option<f64> {
    let gaps = sorted.windows(2).map(|pair| format.value(pair[1]) - format.value(pair[0]));
    let mut gaps = Vec::from_iter(gaps.filter(|gap| gap.is_normal()));
    gaps.sort_unstable_by(f64::total_cmp);
    let small = *gaps.get(gaps.len() / 16)?;
    gaps.retain(|&gap| gap > 0.7 * small && gap < 1.4 * small);
    Some(gaps.iter().sum::<f64>() / gaps.len() as f64).filter(|step| step.is_normal())
}

/// The distinct samples as they come, and the number of each sample. None if they are too many.
fn number_distinct(samples: &[u64]) -> Option<(Vec<u64>, Vec<u16>)> {
    let bits = (2 * samples.len().min(MOST_LEVELS)).next_power_of_two().ilog2();
    // The result does not depend on the multiplier, and no file can be made to collide under it.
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
