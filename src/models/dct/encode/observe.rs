//! Scans a sample of a group's packets, and sums up what least squares needs to know of them.
//!
//! An observation counts by the inverse of its variance, so that a sum of squares stands for bits.

use crate::models::dct::scan::{Pictures, Predictors, scan};
use crate::models::dct::surroundings::Row;
use crate::models::dct::taps::{FILTERS, TapSets};
use crate::models::dct::visitor::{Copied, Diagonal, Draws, Place, Question, Visitor};
use crate::models::dct::wavefront::{Packet, lane_mask};
use crate::models::dct::weights::{zone, zones};
use crate::models::dct::zigzag::frequencies_on;
use crate::raster::Coefficients;
use crate::vector::{Floats, Kernel, Words, lane_sum, with_words};
use std::ops::Range;

/// The most taps of a filter, and its miss.
pub const SIZE: usize = FILTERS[1].end - FILTERS[1].start + 1;
/// A stretch of the sample has so many steps to learn its surroundings, and then so many that count.
const WARM_UP: usize = 2;
const STRETCH: usize = 6;
/// So many observations are multiplied out together, which spares the sums' trips to memory.
const BATCH: usize = 4;

/// The lower triangle of the sums of products of a filter's taps. The last row has their products with
/// the filter's miss.
pub type Moments = [[f32; SIZE]; SIZE];

/// What one filter has seen in one zone.
#[derive(Clone, Default)]
struct Observer {
    /// The taps that the component has, and then the miss.
    waiting: Vec<[Row; BATCH]>,
    /// Zero in the places of a batch that are not filled.
    weights: [Row; BATCH],
    filled: usize,
    /// The triangle of `waiting`, row by row, with the lanes not yet added up.
    sums: Vec<Row>,
}

impl Observer {
    fn new(taps: Range<usize>, sets: TapSets) -> Self {
        let count = taps.filter(|&tap| sets.has(tap)).count() + 1;
        Self {
            waiting: vec![Default::default(); count],
            sums: vec![Row::default(); count * (count + 1) / 2],
            ..Self::default()
        }
    }

    #[inline(always)]
    fn flush<F: Floats>(&mut self) {
        let mut rest = &mut self.sums[..];
        for (row, values) in self.waiting.iter().enumerate() {
            let mut weighted = [F::splat(0.0); BATCH];
            for (place, product) in weighted.iter_mut().enumerate() {
                *product = F::load(&values[place].0) * F::load(&self.weights[place].0);
            }
            for (sum, other) in
                rest.split_off_mut(..row + 1).unwrap_or_default().iter_mut().zip(&self.waiting)
            {
                let first = weighted[0] * F::load(&other[0].0) + weighted[1] * F::load(&other[1].0);
                let second =
                    weighted[2] * F::load(&other[2].0) + weighted[3] * F::load(&other[3].0);
                sum.0 = (F::load(&sum.0) + (first + second)).lanes();
            }
        }
        (self.weights, self.filled) = Default::default();
    }

    fn moments(&self, taps: Range<usize>, sets: TapSets) -> Moments {
        let (mut moments, mut sums) = ([[0.0; SIZE]; SIZE], self.sums.iter());
        let places: Vec<_> = (0..taps.len())
            .filter(|place| sets.has(taps.start + place))
            .chain([SIZE - 1])
            .collect();
        for (count, &row) in places.iter().enumerate() {
            for (&column, sum) in places[..=count].iter().zip(&mut sums) {
                moments[row][column] = lane_sum(sum.0);
            }
        }
        moments
    }
}

struct Sampler {
    /// One stretch in so many steps is visited, or with zero, all of them.
    spacing: usize,
    /// The steps before the next stretch.
    wait: usize,
    counted: Vec<Range<usize>>,
    /// For the first component, and for the others.
    zones: [[usize; 64]; 2],
    /// For each component, zone and filter.
    observers: Vec<Vec<[Observer; 2]>>,
}

impl Visitor for Sampler {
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
        let (Self { sampler, diagonal, draws }, splat, load) =
            (self, V::Floats::splat, V::Floats::load);
        // The first lane's neighbours above lie in a part that a sample has passed over.
        let counts = (lane_mask::<V>(diagonal.drawn & !u32::from(sampler.spacing > 0))
            & V::splat(1))
        .to_floats();
        let (sources, frequencies) = (&diagonal.sources, frequencies_on(diagonal.number));
        let (component, gain) =
            (diagonal.place.component, sources.gain::<V::Floats>(frequencies.start));
        for (slot, frequency) in (0..8).zip(frequencies) {
            let (mean, scale) = (load(&draws.means[slot].0), load(&draws.scales[slot].0));
            let error = draws.coefficients::<V>(slot).to_floats() - mean;
            let (misses, quantiser) =
                ([error, error.abs() - scale], splat(sources.quantisers[frequency]));
            // A small scale stands for a rare whole error, so the variance falls only in step with it.
            // Outliers count less for the mean, as under a law with heavy tails.
            let variances = [
                (scale + splat(0.2)) * (scale + splat(0.3)) * splat(1.3)
                    + error * error * splat(0.15),
                (scale + splat(0.1)) * (scale + splat(0.7)) * splat(0.8),
            ];
            let observers =
                &mut sampler.observers[component][sampler.zones[component.min(1)][frequency]];
            for (filter, observer) in observers.iter_mut().enumerate() {
                let (place, mut rows) = (observer.filled % BATCH, observer.waiting.iter_mut());
                let mut note = |_, value: V::Floats| {
                    rows.next().into_iter().for_each(|row| row[place].0 = value.lanes())
                };
                match filter {
                    0 => sources.of_mean(frequency, &mut note),
                    _ => sources.of_scale(frequency, gain, &mut note),
                }
                note(SIZE, misses[filter] * quantiser);
                observer.weights[place].0 =
                    (counts / (variances[filter] * quantiser * quantiser)).lanes();
                observer.filled += 1;
                if observer.filled == BATCH {
                    observer.flush::<V::Floats>();
                }
            }
        }
    }
}

struct Flush<'a>(&'a mut Observer);

impl Kernel for Flush<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        self.0.flush::<V::Floats>();
    }
}

pub struct Sample {
    /// For each component, zone and filter.
    pub moments: Vec<Vec<[Moments; 2]>>,
    /// The sample is one part in this many of the group.
    pub thinning: f32,
}

/// Looks at about so many `packets` of the `coded` pictures. The first component has the first zoning,
/// and the others have the second.
pub fn observe(
    group: &[Coefficients],
    coded: &[usize],
    predictors: &Predictors,
    zonings: [usize; 2],
    packets: usize,
) -> Sample {
    let all = coded.iter().map(|&picture| group[picture].shape().blocks()).sum::<usize>() / 16;
    // An odd spacing keeps the stretches from lying below each other in most pictures.
    let spacing = Some((all * STRETCH / packets) | 1)
        .filter(|&spacing| spacing > WARM_UP + STRETCH)
        .unwrap_or(0);
    let sets: Vec<_> = predictors
        .weights
        .iter()
        .enumerate()
        .map(|(component, weights)| weights.sets(component))
        .collect();
    let observers = |(component, &sets): (usize, _)| {
        vec![FILTERS.map(|taps| Observer::new(taps, sets)); zones(zonings[component.min(1)])]
    };
    let observers = sets.iter().enumerate().map(observers).collect();
    let zones = zonings.map(|zoning| std::array::from_fn(|frequency| zone(zoning, frequency)));
    let mut sampler = Sampler { spacing, wait: spacing / 2, counted: Vec::new(), zones, observers };
    coded
        .iter()
        .for_each(|&picture| scan(&mut Pictures::Known(group), picture, predictors, &mut sampler));

    let sum_up = |both: &mut [Observer; 2], sets: TapSets| {
        both.iter_mut().for_each(|observer| with_words(Flush(observer)));
        [0, 1].map(|filter| both[filter].moments(FILTERS[filter].clone(), sets))
    };
    let moments = sampler
        .observers
        .iter_mut()
        .zip(sets)
        .map(|(zones, sets)| zones.iter_mut().map(|both| sum_up(both, sets)).collect());
    Sample { moments: moments.collect(), thinning: (spacing as f32 / STRETCH as f32).max(1.0) }
}
