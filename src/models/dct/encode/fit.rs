//! Fits the filters to a sample of a group's packets, by iteratively reweighted least squares.
//!
//! A round scans the sample with the weights so far. An observation counts by the inverse of its
//! variance, so that a sum of squares stands for bits, and a change is sent only if it pays.

use crate::coding::math::log2;
use crate::models::dct::scan::{Copied, Diagonal, Draws, End, Pictures, Place, Question, scan};
use crate::models::dct::taps::{FILTERS, TAPS, TapSets};
use crate::models::dct::wavefront::{Packet, lane_mask};
use crate::models::dct::weights::{
    COARSENESSES, Changes, MOST_CHANGE, UNIT, Weights, ZONINGS, builtin, zone, zones,
};
use crate::models::dct::zigzag::frequencies_on;
use crate::raster::Coefficients;
use crate::vector::{Aligned, Floats, Kernel, Words, with_words};
use std::ops::Range;

/// The most taps of a filter, and its target.
pub const SIZE: usize = FILTERS[1].end - FILTERS[1].start + 1;
/// A stretch of the sample has so many steps to learn its surroundings, and then so many that count.
const WARM_UP: usize = 3;
const STRETCH: usize = 9;

/// Sums of products of a filter's taps. The target is the last, and only the lower triangle is kept.
pub type Moments = [[f32; SIZE]; SIZE];

/// Half a vector of sums, which is all the quicker to keep.
type Sums = [f32; 8];

/// What one filter of one frequency has seen.
#[derive(Clone, Default)]
struct Observer {
    /// The products of each tap that the component has with the filter's miss.
    slopes: [Sums; SIZE],
    /// Those with each tap up to itself.
    products: Vec<Sums>,
}

pub struct Sampler {
    /// One stretch in so many steps is visited, or with zero, all of them.
    spacing: usize,
    /// The steps before the next stretch.
    wait: usize,
    counted: Vec<Range<usize>>,
    observers: Vec<[Observer; 2]>,
}

impl End for Sampler {
    fn visits(&mut self, steps: usize) -> Vec<Range<usize>> {
        if self.spacing == 0 {
            self.counted = std::iter::once(0..steps).collect();
            return self.counted.clone();
        }
        let starts = (self.wait..steps).step_by(self.spacing);
        let visits: Vec<_> =
            starts.map(|start| start..steps.min(start + WARM_UP + STRETCH)).collect();
        self.wait = self.wait + visits.len() * self.spacing - steps;
        self.counted = visits.iter().map(|visit| visit.start + WARM_UP..visit.end).collect();
        visits
    }

    fn copies<'a>(&mut self, _: Place, _: &Packet, _: &'a [Coefficients]) -> Copied<'a> {
        Copied::NONE
    }

    fn stops(&mut self, _: Place, _: Question, stops: bool) -> bool {
        stops
    }

    fn code(&mut self, diagonal: &Diagonal, draws: &mut Draws) {
        let step = diagonal.place.step;
        if self.counted[self.counted.partition_point(|steps| steps.end <= step)].contains(&step) {
            with_words(Observe { sampler: self, diagonal, draws });
        }
    }
}

struct Observe<'a> {
    sampler: &'a mut Sampler,
    diagonal: &'a Diagonal<'a>,
    draws: &'a Draws,
}

impl Kernel for Observe<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        let Self { sampler, diagonal, draws } = self;
        let (splat, load, component) =
            (V::Floats::splat, V::Floats::load, diagonal.place.component);
        // The first lane's neighbours above lie in a part that a sample has passed over.
        let lanes = diagonal.drawn & !u32::from(sampler.spacing > 0);
        let counts = (lane_mask::<V>(lanes) & V::splat(1)).to_floats();
        let (sources, frequencies) = (&diagonal.sources, frequencies_on(diagonal.number));
        let (gain, mut values) = (sources.gain::<V::Floats>(frequencies.start), [splat(0.0); SIZE]);
        for (slot, frequency) in (0..8).zip(frequencies) {
            let (mean, scale) = (load(&draws.means[slot].0), load(&draws.scales[slot].0));
            let error = draws.coefficients::<V>(slot).to_floats() - mean;
            let misses = [error, error.abs() - scale];
            let variances = [
                (scale + splat(0.2)) * (scale + splat(0.3)) * splat(1.3)
                    + error * error * splat(0.15),
                (scale + splat(0.1)) * (scale + splat(0.7)) * splat(0.8),
            ];
            let quantiser = splat(sources.quantisers[frequency]);
            for (filter, observer) in
                sampler.observers[64 * component + frequency].iter_mut().enumerate()
            {
                let mut count = 0;
                let mut note = |_, value| (values[count % SIZE], count) = (value, count + 1);
                if filter == 0 {
                    sources.of_mean(frequency, &mut note)
                } else {
                    sources.of_scale(frequency, gain, &mut note)
                }
                observer.add(
                    &values[..count],
                    misses[filter] * quantiser,
                    counts / (variances[filter] * quantiser * quantiser),
                );
            }
        }
    }
}

#[inline(always)]
fn accumulate(sums: &mut Sums, terms: impl Floats) {
    let terms = terms.lanes();
    let mut added = *sums;
    for (lane, sum) in added.iter_mut().enumerate() {
        *sum += terms[lane] + terms[lane + 8];
    }
    *sums = added;
    crate::vector::turn_by_turn();
}

impl Observer {
    #[inline(always)]
    fn add<F: Floats>(&mut self, values: &[F], miss: F, weight: F) {
        let weighted = miss * weight;
        for (sums, &value) in self.slopes.iter_mut().zip(values) {
            accumulate(sums, weighted * value);
        }
        self.products.resize(values.len() * (values.len() + 1) / 2, [0.0; 8]);
        let mut rest = &mut self.products[..];
        for (row, &value) in values.iter().enumerate() {
            let (own, weighted) =
                (rest.split_off_mut(..row + 1).unwrap_or_default(), value * weight);
            for (sums, &other) in own.iter_mut().zip(values) {
                accumulate(sums, weighted * other);
            }
        }
    }

    fn moments(&self, taps: Range<usize>, sets: TapSets) -> Moments {
        let total = |sums: &Sums| sums.iter().sum::<f32>();
        let (mut moments, mut products) = ([[0.0; SIZE]; SIZE], self.products.iter());
        let places = (0..taps.len()).filter(|place| sets.has(taps.start + place));
        for (count, (row, slopes)) in places.clone().zip(&self.slopes).enumerate() {
            moments[SIZE - 1][row] = total(slopes);
            for (column, sums) in places.clone().take(count + 1).zip(&mut products) {
                moments[row][column] = total(sums);
            }
        }
        moments
    }
}

/// For each component and frequency, the moments of both filters in one stretch of each `spacing`.
pub fn observe(
    group: &[Coefficients],
    coded: &[usize],
    weights: &[Weights],
    spacing: usize,
) -> Vec<[Moments; 2]> {
    let observers = vec![Default::default(); 64 * weights.len()];
    let mut sampler = Sampler { spacing, wait: spacing / 2, counted: Vec::new(), observers };
    coded
        .iter()
        .for_each(|&picture| scan(&mut Pictures::Known(group), picture, weights, &mut sampler));
    let moments = |(place, both): (usize, &[Observer; 2])| {
        [0, 1].map(|filter| {
            both[filter].moments(FILTERS[filter].clone(), weights[place / 64].sets(place / 64))
        })
    };
    sampler.observers.iter().enumerate().map(moments).collect()
}

/// The normal equations of one zone's changes, factored as L D Lᵀ.
pub struct Equations {
    /// L below the diagonal, and D on it.
    factors: Moments,
    /// What Lᵀ times the best changes is.
    goals: [f32; SIZE],
}

impl Equations {
    /// The last row of `moments` holds the products with the error that the built-in weights leave.
    pub fn new(mut factors: Moments, count: usize, ridge: f32) -> Self {
        let mut goals = factors[SIZE - 1];
        for row in 0..count {
            let mut pivot = factors[row][row] * 1.0002 + ridge;
            let mut scaled = [0.0; SIZE];
            for column in 0..row {
                let known: f32 =
                    (0..column).map(|inner| scaled[inner] * factors[column][inner]).sum();
                scaled[column] = factors[row][column] - known;
                factors[row][column] = scaled[column] / factors[column][column];
                pivot -= scaled[column] * factors[row][column];
                goals[row] -= scaled[column] * goals[column];
            }
            factors[row][row] = pivot.max(ridge);
            goals[row] /= factors[row][row];
        }
        Self { factors, goals }
    }

    /// Rounds the changes to multiples of `step`, from the last, each making up for those before.
    /// Returns the bits that they save, less their own. `worth` is the bits of a unit of squares.
    pub fn round(&self, steps: &mut [i32], coarseness: &[u32], worth: f32, noise: f32) -> f32 {
        let (mut ideals, mut saved) = (self.goals, 0.0);
        for tap in (0..steps.len()).rev() {
            let (ideal, firmness) = (ideals[tap], self.factors[tap][tap] * worth);
            let step = UNIT * (1 << coarseness[tap]) as f32;
            let nearest = crate::coding::math::nearest(crate::coding::math::bound(
                ideal / step,
                -f32::from(MOST_CHANGE),
                MOST_CHANGE.into(),
            ));
            let cost = |steps: i32| {
                let (miss, size) = (ideal - steps as f32 * step, steps.abs() as f32);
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

/// The changes to one filter that save the most. The sample is one part in `thinning`.
fn choose(moments: &[Moments], count: usize, thinning: f32) -> Changes {
    let (mut best, mut most_saved) = (Changes::default(), 3.5 * count as f32);
    for zoning in 0..ZONINGS.len() {
        let mut pooled = vec![[[0.0; SIZE]; SIZE]; zones(zoning)];
        for (frequency, moments) in moments.iter().enumerate() {
            let sums = pooled[zone(zoning, frequency)].as_flattened_mut();
            sums.iter_mut().zip(moments.as_flattened()).for_each(|(sum, own)| *sum += own);
        }
        let equations: Vec<_> =
            pooled.into_iter().map(|moments| Equations::new(moments, count, 4.0)).collect();
        let (worth, noise) = (0.72 * thinning, 1.0 * (thinning - 1.0));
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
    best
}

/// Improves `weights` by one round on about so many packets of the `coded` pictures.
pub fn improve(group: &[Coefficients], coded: &[usize], weights: &mut [Weights], packets: usize) {
    let all = coded.iter().map(|&picture| group[picture].shape().blocks()).sum::<usize>() / 16;
    // An odd spacing keeps the stretches from lying below each other in most pictures.
    let spacing = Some((all * STRETCH / packets) | 1)
        .filter(|&spacing| spacing > WARM_UP + STRETCH)
        .unwrap_or(0);
    let thinning = (spacing as f32 / STRETCH as f32).max(1.0);
    let observed = observe(group, coded, weights, spacing);
    for (component, (weights, observed)) in weights.iter_mut().zip(observed.chunks(64)).enumerate()
    {
        for (filter, taps) in FILTERS.into_iter().enumerate() {
            let mut moments: Vec<_> = observed.iter().map(|both| both[filter]).collect();
            for (frequency, moments) in moments.iter_mut().enumerate() {
                let (now, first) = (
                    weights.at(component, frequency),
                    builtin(component, weights.is_brief, frequency),
                );
                let changes: [f32; TAPS] =
                    std::array::from_fn(|tap| now[tap] - f32::from(first[tap]) * UNIT);
                undo(moments, &changes[taps.clone()]);
            }
            weights.changes[filter] = choose(&moments, taps.len(), thinning);
        }
    }
}
