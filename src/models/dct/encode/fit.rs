//! Fits the filters' weights by iteratively reweighted least squares, and sends only what pays.
//!
//! Each round observes a sample under the weights so far, and takes a step of Newton's method. The
//! changes are rounded as the equations are solved, with their cost in bits taken into account.

use super::observe::{Moments, SIZE, observe};
use crate::coding::math::{bound, log2, nearest};
use crate::models::dct::scan::Predictors;
use crate::models::dct::taps::FILTERS;
use crate::models::dct::weights::{COARSENESSES, Changes, MOST_CHANGE, UNIT, zone, zones};
use crate::raster::Coefficients;

/// Added to the diagonal. It keeps the weights that a sample says little about as they are built in.
const RIDGE: f32 = 4.0;

/// The normal equations of one zone's changes, factored as L D Lᵀ. The rounding needs those factors,
/// where `coding`'s solver gives only the solution.
struct Equations {
    /// L below the diagonal, and D on it.
    factors: Moments,
    /// What Lᵀ times the best changes is.
    goals: [f32; SIZE],
}

impl Equations {
    /// The last row of the moments holds the products with the miss that the built-in weights leave.
    fn new(mut factors: Moments, count: usize) -> Self {
        let mut goals = factors[SIZE - 1];
        for row in 0..count {
            let mut pivot = factors[row][row] * 1.0002 + RIDGE;
            let mut scaled = [0.0; SIZE];
            for column in 0..row {
                let known: f32 =
                    (0..column).map(|inner| scaled[inner] * factors[column][inner]).sum();
                scaled[column] = factors[row][column] - known;
                factors[row][column] = scaled[column] / factors[column][column];
                pivot -= scaled[column] * factors[row][column];
                goals[row] -= scaled[column] * goals[column];
            }
            factors[row][row] = pivot.max(RIDGE);
            goals[row] /= factors[row][row];
        }
        Self { factors, goals }
    }

    /// Rounds the changes to their steps, from the last, each making up for those before (Babai's
    /// nearest plane). Returns the bits that they save, less their own. `worth` is the bits of a unit
    /// of squares, and `noise` is what a change seems to save by the luck of the sample alone.
    fn round(&self, steps: &mut [i32], coarseness: &[u32], worth: f32, noise: f32) -> f32 {
        let (mut ideals, mut saved) = (self.goals, 0.0);
        for tap in (0..steps.len()).rev() {
            let (ideal, firmness) = (ideals[tap], self.factors[tap][tap] * worth);
            let step = UNIT * (1 << coarseness[tap]) as f32;
            let nearest = nearest(bound(ideal / step, -f32::from(MOST_CHANGE), MOST_CHANGE.into()));
            let cost = |steps: i32| {
                let (miss, size) = (ideal - steps as f32 * step, steps.abs() as f32);
                // The second term is about what `Changes::code` spends.
                firmness * miss * miss
                    + if steps == 0 { 0.6 } else { 3.5 + 1.5 * log2(size) + noise }
            };
            let candidates =
                [nearest, nearest - nearest.signum(), 0].map(|steps| (cost(steps), steps));
            let (cost, best) = candidates
                .into_iter()
                .fold(candidates[0], |best, next| if next.0 < best.0 { next } else { best });
            saved += firmness * self.goals[tap] * self.goals[tap] - cost;
            steps[tap] = best;
            for (ideal, factor) in ideals.iter_mut().zip(&self.factors[tap][..tap]) {
                *ideal -= factor * best as f32 * step;
            }
        }
        saved
    }
}

/// Turns the products with the miss into what they would be without these `changes` to the weights.
fn undo(moments: &mut Moments, changes: &[f32]) {
    for row in 0..changes.len() {
        for (column, change) in changes.iter().enumerate() {
            moments[SIZE - 1][row] += moments[row.max(column)][row.min(column)] * change;
        }
    }
}

/// The changes to one filter that save the most, and about how many bits that is. The sample is one
/// part in `thinning`.
fn choose(moments: &[Moments], finest: usize, count: usize, thinning: f32) -> (Changes, f32) {
    let overhead = 3.5 * count as f32;
    let (mut best, mut most_saved) = (Changes::default(), overhead);
    for zoning in 0..=finest {
        let mut pooled = vec![[[0.0; SIZE]; SIZE]; zones(zoning)];
        for (fine, moments) in moments.iter().enumerate() {
            let sums = pooled[enclosing(zoning, finest, fine)].as_flattened_mut();
            sums.iter_mut().zip(moments.as_flattened()).for_each(|(sum, own)| *sum += own);
        }
        let equations: Vec<_> =
            pooled.into_iter().map(|moments| Equations::new(moments, count)).collect();
        // Under a normal law, a square of one variance costs log₂(e) / 2 bits.
        let (worth, noise) = (0.72 * thinning, thinning - 1.0);
        // A step suits the firmness of its tap's usual zone: a finer one would cost more than it saves.
        let suited = |tap: usize| {
            let roots: f32 = equations.iter().map(|zone| zone.factors[tap][tap].sqrt()).sum();
            let step = (6.0 / worth).sqrt() * equations.len() as f32 / roots;
            ((step / UNIT) as u32).clamp(1, 1 << (COARSENESSES - 1)).ilog2()
        };
        let coarseness: Vec<_> = (0..count).map(suited).collect();
        let mut steps = vec![0; equations.len() * count];
        let saved: f32 = equations
            .iter()
            .zip(steps.chunks_mut(count))
            .map(|(zone, steps)| zone.round(steps, &coarseness, worth, noise))
            .sum();
        if saved > most_saved {
            (best, most_saved) = (Changes { zoning, coarseness, steps }, saved);
        }
    }
    (best, most_saved - overhead)
}

/// The zone of a `zoning` that holds a zone of a `finer` one.
fn enclosing(zoning: usize, finer: usize, fine: usize) -> usize {
    (0..64)
        .find(|&frequency| zone(finer, frequency) == fine)
        .map_or(0, |frequency| zone(zoning, frequency))
}

/// How thorough one round is. No round's zoning is coarser than that of the one before.
#[derive(Clone, Copy)]
pub struct Round {
    pub packets: usize,
    /// The finest that are tried: for the first component, and for the others.
    pub zonings: [usize; 2],
}

/// Returns about how many bits the new weights save over the built-in ones.
pub fn improve(
    group: &[Coefficients],
    coded: &[usize],
    predictors: &mut Predictors,
    round: Round,
) -> f32 {
    let mut all_saved = 0.0;
    let sample = observe(group, coded, predictors, round.zonings, round.packets);
    for (component, (weights, observed)) in
        predictors.weights.iter_mut().zip(&sample.moments).enumerate()
    {
        let finest = round.zonings[component.min(1)];
        for (filter, (changes, taps)) in weights.changes.iter_mut().zip(FILTERS).enumerate() {
            let mut moments: Vec<_> = observed.iter().map(|both| both[filter]).collect();
            for (fine, moments) in moments.iter_mut().enumerate() {
                let so_far = changes.of_zone(enclosing(changes.zoning, finest, fine));
                undo(moments, &so_far.map(|change| change as f32 * UNIT).collect::<Vec<_>>());
            }
            let (best, saved) = choose(&moments, finest, taps.len(), sample.thinning);
            (*changes, all_saved) = (best, all_saved + saved);
        }
    }
    all_saved
}
