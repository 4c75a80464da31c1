//! Fits a full-precision predictor to a segment, and measures whether it beats the bins.

use super::bins::low_bits;
use super::survey::{Survey, size_bits};
use crate::coding::encode::least_squares::{Ridge, solve};
use crate::payload::encode::spread;
use crate::payload::wide::bins::Scale;
use crate::payload::wide::number::low_mask;
use crate::payload::wide::prediction::{Predictor, TAP_COUNT, Taps, neighbourhood};

/// A smaller segment cannot pay for its weights.
const LEAST_SAMPLES: usize = 1024;
/// The bits per sample that the predictor must seem to save. This allows for the models predicting
/// bins better than one set of weights does.
const LEAST_SAVING: f32 = 0.75;
const FIRST_ROUNDS: usize = 3;
const FURTHER_ROUNDS: usize = 7;

/// The taps at a position, and the value that their weighted sum should have.
type Equation = (Taps, f64);

pub fn fit_predictor(survey: &Survey, segment: usize, scale: Scale) -> Option<Predictor> {
    let Survey { samples, format, grid, .. } = *survey;
    if grid.segment_samples < LEAST_SAMPLES {
        return None;
    }
    let places =
        Vec::from_iter(spread(grid.segment(segment), (grid.segment_samples / 32).clamp(256, 2048)));
    let equation = |&at: &usize| {
        let (base, taps) = neighbourhood(at, samples, format, grid);
        let target = format.value(samples[at]) - format.value(base);
        (survey.is_ordinary(samples[at])
            && taps.iter().fold(target, |sum, tap| sum + tap).is_finite())
        .then_some((taps, target))
    };
    if places.iter().all(|&at| low_bits(scale, samples[at], format) == 0) {
        return None;
    }
    // Every second position is held out, to validate the fit.
    let equations = Vec::from_iter(places.iter().step_by(2).filter_map(equation));
    let held_out = Vec::from_iter(places.iter().copied().skip(1).step_by(2));
    let mut predictor = Predictor::default();
    (0..FIRST_ROUNDS).for_each(|_| improve(&mut predictor, &equations));
    if saving(survey, &predictor, &held_out, scale) < LEAST_SAVING / 2.0 {
        return None;
    }
    (0..FURTHER_ROUNDS).for_each(|_| improve(&mut predictor, &equations));
    let dropped = Predictor::dropped_bits(format);
    let round =
        |weight: f64| f64::from_bits((weight.to_bits() + (1 << dropped >> 1)) & !low_mask(dropped));
    predictor.weights = predictor.weights.map(round);
    let price = (TAP_COUNT as u32 * (64 - dropped)) as f32 / grid.segment_samples as f32;
    let is_finite = predictor.weights.iter().all(|weight| weight.is_finite());
    (is_finite && saving(survey, &predictor, &held_out, scale) > LEAST_SAVING + price)
        .then_some(predictor)
}

/// The bits per sample that the predictor saves over bins, assuming that bins would be predicted as
/// well as their width allows.
fn saving(survey: &Survey, predictor: &Predictor, held_out: &[usize], scale: Scale) -> f32 {
    let Survey { samples, format, grid, .. } = *survey;
    let saved = |&at: &usize| {
        let error = format
            .difference(samples[at], predictor.predict(at, samples, format, grid))
            .unsigned_abs();
        let blur = low_mask(low_bits(scale, samples[at], format)) / 4;
        let is_free = !survey.is_ordinary(samples[at])
            || at >= grid.channels && samples[at] == samples[at - grid.channels];
        let binned = if is_free { 0.0 } else { size_bits(error.max(blur)) };
        binned - size_bits(error)
    };
    held_out.iter().map(saved).sum::<f32>() / held_out.len() as f32
}

/// One round of iteratively reweighted least squares. Small errors weigh most, since an error costs
/// its logarithm. Solving for a change to the weights also corrects the rounding of the previous
/// round.
fn improve(predictor: &mut Predictor, equations: &[Equation]) {
    let errors =
        Vec::from_iter(equations.iter().map(|(taps, target)| target - predictor.step(taps)));
    let mut sizes =
        Vec::from_iter(errors.iter().map(|error| error.abs()).filter(|size| size.is_normal()));
    if sizes.len() < 2 * TAP_COUNT {
        return;
    }
    let middle = sizes.len() / 2;
    let usual = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
    let (mut products, mut right) = ([[0.0; TAP_COUNT]; TAP_COUNT], [0.0; TAP_COUNT]);
    for ((taps, _), error) in equations.iter().zip(errors) {
        let (taps, error) = (taps.map(|tap| tap / usual), error / usual);
        let weight = 1.0 / (4.0 + error * error);
        for (index, row) in products.iter_mut().enumerate() {
            let weighted = weight * taps[index];
            row.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += weighted * tap);
            right[index] += weighted * error;
        }
    }
    let product = |row: usize, column: usize| products.get(row).unwrap_or(&right)[column];
    let change = solve(TAP_COUNT, Ridge { scale: 1.0, offset: 0.0 }, &product);
    if change.iter().all(|change| change.is_finite()) {
        predictor.weights.iter_mut().zip(change).for_each(|(weight, change)| *weight += change);
    }
}
