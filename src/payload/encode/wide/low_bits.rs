//! Measures whether the low bits of a group are worth a model.

use super::bins::low_bits;
use super::survey::Survey;
use crate::coding::math::log2;
use crate::payload::wide::bins::Scale;
use crate::payload::wide::low_bits::{LowModel, Reference, expected_bits};

/// The bits that a sample must save, to make up for the time.
const LEAST_SAVING: f32 = 0.25;
/// How far back a repeat is looked for, beyond the neighbours.
const REACH: usize = 256;
const PLACES: usize = 512;

pub fn choose_low_model(survey: &Survey, scale: Scale) -> LowModel {
    let (samples, format, grid) = (survey.samples, survey.format, survey.grid);
    let places = survey.ordinary_places();
    let places = places.iter().step_by(places.len().div_ceil(PLACES).max(1));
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
    LowModel { has_repeats, reference }
}

/// From how many bits each sample shares and how many that settles: those, less the cost of the counts.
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
