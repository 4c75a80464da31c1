//! Predicts pixels by a weighted mean of several predictors, the *experts*. The smaller an expert's
//! squared errors on nearby pixels, the greater its weight.
//!
//! A *batch* of four packets is predicted at once, so that four independent sums hide the latency
//! of floating-point addition.

use super::neighbours::{
    Cells, Floats, NORTH, NORTH_EAST, NORTH_WEST, Neighbours, WEST, fading_mean,
};
use super::predictor::{COEFFICIENT_SCALE, MAX_TAPS, Predictor, Taps};
use super::reference::median_guess;
use super::ring::Ring;
use super::wavefront::{BATCH, Wavefront};
use crate::coding::math::bound;
use crate::vector::{Aligned, LANES, fill, lanes, turn_by_turn};
use std::ops::Range;

/// One number for each pixel of a batch.
type Batch = [Floats; BATCH];

/// The state of a [`Predictor`] during the scan of one slice.
#[repr(C, align(64))]
pub struct BlendedPredictor {
    /// The mean of W and N, which the linear experts predict a correction to.
    bases: Batch,
    /// The final predictions.
    blends: Batch,
    total_weights: Batch,
    /// The inputs of the linear experts, each for the `length` packets of the batch.
    taps: Box<Aligned<[Floats; MAX_TAPS * BATCH]>>,
    length: usize,
    /// Which neighbours the taps are. `None` if there is no linear expert.
    layout: Option<Taps>,
    experts: Vec<Expert>,
    max_value: f32,
    /// Which packet of the batch is being coded.
    pub current: usize,
}

#[repr(C, align(64))]
struct Expert {
    /// The weighted mean of `record` over the four closest neighbours.
    nearby: Batch,
    guesses: Batch,
    weights: Batch,
    /// One for each tap. `None` for the median predictor.
    coefficients: Option<Vec<f32>>,
    /// At each coded pixel, this expert's squared error plus a decayed share of the errors around
    /// it.
    record: Ring<f32>,
}

impl BlendedPredictor {
    pub fn new(predictor: &Predictor, front: Wavefront, max_value: u16) -> Self {
        let zeros = Batch::default();
        let scaled = |coefficients: &Vec<i32>| {
            Some(
                coefficients
                    .iter()
                    .map(|&coefficient| coefficient as f32 / COEFFICIENT_SCALE)
                    .collect(),
            )
        };
        let all_coefficients =
            predictor.experts.iter().map(scaled).chain(predictor.has_median.then_some(None));
        let expert = |coefficients| Expert {
            nearby: zeros,
            guesses: zeros,
            weights: [[1.0; LANES]; BATCH],
            coefficients,
            record: Ring::new(front),
        };
        Self {
            bases: zeros,
            blends: zeros,
            total_weights: zeros,
            taps: Box::new(Aligned([[0.0; LANES]; MAX_TAPS * BATCH])),
            length: BATCH,
            layout: predictor.is_linear().then_some(predictor.taps),
            experts: all_coefficients.map(expert).collect(),
            max_value: max_value.into(),
            current: 0,
        }
    }

    /// The unrounded prediction of the current packet, clamped to the range of the plane.
    #[inline(always)]
    pub fn blend(&self) -> &Floats {
        &self.blends[self.current % BATCH]
    }

    /// The mean of W and N for the current packet. A linear expert adds its weighted taps to it.
    #[inline(always)]
    pub fn base(&self) -> &Floats {
        &self.bases[self.current % BATCH]
    }

    /// The inputs of the linear experts for the current packet, and then meaningless ones.
    #[inline(always)]
    pub fn taps(&self) -> impl Iterator<Item = &Floats> {
        self.taps.0[self.current % BATCH..].iter().step_by(self.length)
    }

    /// Each expert's prediction of the current packet, and its weight in the blend.
    #[inline(always)]
    pub fn guesses_and_weights(&self) -> impl ExactSizeIterator<Item = (&Floats, &Floats)> {
        self.experts.iter().map(|expert| {
            (&expert.guesses[self.current % BATCH], &expert.weights[self.current % BATCH])
        })
    }

    /// Predicts a batch of `N` packets, from the one that `neighbours` points at.
    #[inline(always)]
    pub fn predict<const N: usize>(&mut self, neighbours: &Neighbours) {
        let (bases, max_value) = (leading::<N>(&mut self.bases), self.max_value);
        let count = self.layout.map_or(0, Taps::count);
        let mut taps = &mut self.taps.0.as_chunks_mut::<N>().0[..count];
        if let Some(layout) = self.layout {
            layout.read(neighbours, bases, taps);
        }
        // In a flat area every tap is zero, and the sums need not be made.
        let is_zero = |tap: &[Floats; N]| {
            tap.as_flattened().iter().fold(0, |any, value| any | value.to_bits()) == 0
        };
        if taps.iter().all(is_zero) {
            taps = &mut [];
        }
        for Expert { coefficients, guesses, .. } in &mut self.experts {
            let guesses = leading::<N>(guesses);
            let Some(coefficients) = coefficients else {
                let [wests, norths, corners, _] =
                    closest::<N>(&neighbours.cells, &neighbours.values);
                fill(guesses, |index| median_guess(wests[index], norths[index], corners[index]));
                continue;
            };
            // Named sums stay in registers. Those past `N` are never used.
            let [mut first, mut second, mut third, mut fourth] =
                [bases[0], bases[1 % N], bases[2 % N], bases[3 % N]];
            for (coefficient, tap) in coefficients.iter().zip(&*taps) {
                turn_by_turn();
                first = lanes(|lane| first[lane] + coefficient * tap[0][lane]);
                second = lanes(|lane| second[lane] + coefficient * tap[1 % N][lane]);
                third = lanes(|lane| third[lane] + coefficient * tap[2 % N][lane]);
                fourth = lanes(|lane| fourth[lane] + coefficient * tap[3 % N][lane]);
            }
            *guesses = *leading(&mut [first, second, third, fourth]);
            turn_by_turn();
            guesses
                .as_flattened_mut()
                .iter_mut()
                .for_each(|guess| *guess = bound(*guess, 0.0, max_value));
        }
        self.length = N;
        match &self.experts[..] {
            [only] => self.blends = only.guesses,
            _ => self.weigh_experts::<N>(&neighbours.cells),
        }
    }

    /// Blends the guesses, with weights proportional to the nearby error to the power −8.
    #[inline(always)]
    fn weigh_experts<const N: usize>(&mut self, cells: &Cells) {
        for Expert { record, nearby, .. } in &mut self.experts {
            let [west, north, north_west, north_east] = closest::<N>(cells, record);
            fill(leading::<N>(nearby), |index| {
                fading_mean(west[index], north[index], north_west[index], north_east[index])
            });
        }
        // Weights are relative to the first expert's, which is 1. That keeps the eighth power in
        // range.
        let [first, others @ ..] = &mut self.experts[..] else { return };
        (self.blends, self.total_weights) = (first.guesses, first.weights);
        let sums = leading::<N>(&mut self.blends).as_flattened_mut();
        let totals = leading::<N>(&mut self.total_weights).as_flattened_mut();
        for Expert { nearby, weights, guesses, .. } in others {
            let (first_errors, nearby) = (first.nearby.as_flattened(), nearby.as_flattened());
            let weights = leading::<N>(weights);
            fill(weights, |index| {
                let ratio =
                    bound((first_errors[index] + 0.001) / (nearby[index] + 0.001), 0.01, 1000.0);
                let fourth = (ratio * ratio) * (ratio * ratio);
                fourth * fourth
            });
            for (index, (weight, guess)) in
                weights.as_flattened().iter().zip(guesses.as_flattened()).enumerate()
            {
                sums[index] += weight * guess;
                totals[index] += weight;
            }
        }
        turn_by_turn();
        sums.iter_mut()
            .zip(totals)
            .for_each(|(sum, total)| *sum = bound(*sum / *total, 0.0, self.max_value));
    }

    /// Records each expert's error on the current packet, once its `values` are known.
    #[inline(always)]
    pub fn learn(&mut self, cells: &Cells, values: &Floats) {
        if self.experts.len() > 1 {
            for Expert { record, nearby, guesses, .. } in &mut self.experts {
                let (guess, nearby) =
                    (&guesses[self.current % BATCH], &nearby[self.current % BATCH]);
                let squared =
                    |lane: usize| (values[lane] - guess[lane]) * (values[lane] - guess[lane]);
                record.put(cells.own(), lanes(|lane| squared(lane) + 0.125 + 0.75 * nearby[lane]));
            }
        }
    }

    /// Ends a diagonal: see [`Ring::seal`].
    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        for expert in &mut self.experts {
            expert.record.seal(cells.clone());
        }
    }
}

/// The first `N` packets of a batch.
#[inline(always)]
fn leading<const N: usize>(batch: &mut Batch) -> &mut [Floats; N] {
    batch.first_chunk_mut().expect("a batch has that many")
}

/// The values of `ring` at W, N, NW and NE of each pixel of `N` packets.
#[inline(always)]
fn closest<'a, const N: usize>(cells: &Cells, ring: &'a Ring<f32>) -> [&'a [f32]; 4] {
    let span = |index| ring.span(cells.near(index), N * LANES);
    [span(WEST), span(NORTH), span(NORTH_WEST), span(NORTH_EAST)]
}
