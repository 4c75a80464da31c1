//! Fits each plane's predictor to short stretches of rows from all over the canvas.

use super::least_squares::{Moments, Observation, observation};
use super::levels::sparse_levels;
use super::load::ranks;
use super::spikes::spikes;
use super::stretch::{SPAN, Stretch};
use crate::coding::math::{bound, nearest};
use crate::models::lanes::encode::sample::spread;
use crate::models::lanes::encode::source::Source;
use crate::models::lanes::wavefront::model::{Model, plane_of};
use crate::models::lanes::wavefront::predictor::{
    MOST_FRACTION_BITS, MOST_WEIGHT, OWN_TAPS, Predictor, SETS, TAPS, WEIGHT_BITS,
};
use crate::vector::{Kernel, LANES, Lanes, Words, lanes, with_words};

/// One pixel in this many is studied, within these numbers of stretches.
const SPARSENESS: usize = 48;
const STRETCHES: std::ops::RangeInclusive<usize> = 32..=768;
/// How many samples' worth of all the sets steadies each one.
const PRIOR: f32 = 24.0;

/// A measure of size that a few large values do not rule.
#[inline(always)]
fn roughness<V: Words>(values: V) -> u32 {
    let octaves = values.abs().saturating_add(V::splat(1)).half_octaves();
    octaves.lanes().iter().map(|&each| u32::from(each)).sum()
}

/// Sets what depends on how steep the plane is.
#[inline(always)]
fn choose_scales<V: Words>(predictor: &mut Predictor, stretches: &[Stretch]) {
    let mut gradients = Vec::with_capacity(2 * stretches.len());
    for stretch in stretches {
        let lanes = stretch.gradient::<V>().lanes();
        gradients.extend([lanes[0], lanes[LANES / 2]].into_iter().filter(|&each| each > 0));
    }
    let mut quantile = |thousandths: usize| match gradients.len() {
        0 => 0,
        count => *gradients.select_nth_unstable(count * thousandths / 1000).1,
    };
    predictor.busy = quantile(500).min(i16::MAX as u16);
    let steepest = u32::from(quantile(998)) + 1;
    predictor.fraction_bits = 13u32.saturating_sub(steepest.ilog2()).min(MOST_FRACTION_BITS);
}

#[inline(always)]
fn choose_weights<V: Words>(
    predictor: &mut Predictor,
    stretches: &[Stretch],
    earlier: &[[Lanes; 2]],
) {
    const BATCH: usize = 32;
    let mut moments = [Moments::default(); SETS];
    let mut batches: [([Observation; BATCH], usize); SETS] = [([[0.0; LANES]; BATCH], 0); SETS];
    for (stretch, earlier) in stretches.iter().zip(earlier) {
        let (taps, gradient) = (stretch.taps::<V>(), stretch.gradient::<V>());
        if !gradient.any() {
            continue;
        }
        let mut rows = [V::splat(0); LANES];
        rows[..OWN_TAPS].copy_from_slice(&taps);
        (rows[OWN_TAPS], rows[OWN_TAPS + 1]) = (V::load(&earlier[0]), V::load(&earlier[1]));
        rows[TAPS] = stretch.target();
        // A code's length grows with the logarithm of an error, so large ones must count for less.
        let surprise = rows[TAPS].abs().min((rows[TAPS] - taps[0]).abs());
        let sizes = gradient.saturating_add(surprise.saturating_add(surprise)).lanes();
        let (scales, sets) =
            (lanes(|lane| 8.0 / (f32::from(sizes[lane]) + 4.0)), predictor.set(&taps).lanes());
        for (lane, values) in V::transpose(rows).iter().enumerate() {
            let set = usize::from(sets[lane]) % SETS;
            let (batch, count) = &mut batches[set];
            batch[*count % BATCH] = observation(&values.lanes(), scales[lane]);
            *count += 1;
            if *count % BATCH == 0 {
                moments[set].add(batch);
            }
        }
    }
    let mut all = Moments::default();
    for (moments, (batch, count)) in moments.iter_mut().zip(&batches) {
        moments.add(&batch[..count % BATCH]);
        all.blend(moments, 1.0 / (stretches.len() * LANES) as f32);
    }
    for (set, moments) in moments.iter_mut().enumerate() {
        moments.blend(&all, PRIOR);
        for (weights, weight) in predictor.weights.iter_mut().zip(moments.solve()) {
            let most = f32::from(MOST_WEIGHT);
            let units = bound(weight * (1 << WEIGHT_BITS) as f32, -most, most);
            weights[set] = (nearest(units) << (14 - WEIGHT_BITS)) as u16;
        }
    }
}

/// Moves each stretch's residuals into `earlier`, and returns their total size.
#[inline(always)]
fn note_residuals<V: Words>(
    predictor: &Predictor,
    stretches: &[Stretch],
    earlier: &mut [[Lanes; 2]],
) -> u64 {
    let mut total = 0;
    for (stretch, earlier) in stretches.iter().zip(earlier) {
        let before = [V::load(&earlier[0]), V::load(&earlier[1])];
        let predicted = predictor.predict(V::splat(0), &stretch.taps(), Some(before)).0;
        let residuals = stretch.target::<V>() - predicted;
        *earlier = [residuals.lanes(), earlier[0]];
        total += residuals.abs().lanes().iter().map(|&size| u64::from(size)).sum::<u64>();
    }
    total
}

struct Fit<'a> {
    source: &'a Source<'a>,
    ranks: &'a [u16],
}

impl Kernel for Fit<'_> {
    type Output = Vec<Predictor>;

    #[inline(always)]
    fn run<V: Words>(self) -> Vec<Predictor> {
        let Self { source, ranks } = self;
        let shape = source.shape;
        let count =
            (shape.pixels() / SPARSENESS / LANES).clamp(*STRETCHES.start(), *STRETCHES.end());
        let mut earlier = vec![[[0; LANES]; 2]; count];
        let (mut planes, mut first, mut last_error) = (Vec::<Predictor>::new(), Vec::new(), 0);
        for plane in 0..shape.channels {
            let (channel, mut predictor) = (plane_of(plane, shape.channels), Predictor::default());
            let mut stretches = Vec::with_capacity(count);
            for place in spread(count, shape.width.saturating_sub(SPAN) + 1, shape.height) {
                stretches.push(Stretch::read(source, ranks, channel, place));
            }
            let start = source.rows[0][channel];
            predictor.start = ranks.get(usize::from(start)).copied().unwrap_or(start);
            let (mut alone, mut as_difference) = (0, 0);
            for (own, first) in stretches.iter().zip(&first) {
                alone += roughness(own.target::<V>());
                as_difference += roughness(own.target::<V>() - Stretch::target(first));
            }
            if as_difference < alone {
                predictor.is_difference = true;
                predictor.start = predictor.start.wrapping_sub(planes[0].start);
                for (own, first) in stretches.iter_mut().zip(&first) {
                    *own = own.less(first);
                }
            }
            choose_scales::<V>(&mut predictor, &stretches);
            choose_weights::<V>(&mut predictor, &stretches, &earlier);
            if shape.channels > 1 {
                let error = note_residuals::<V>(&predictor, &stretches, &mut earlier);
                predictor.coupling = (8 * error / (last_error + 1)).min(63) as u16;
                last_error = error;
            }
            if plane == 0 {
                first = stretches;
            }
            planes.push(predictor);
        }
        planes
    }
}

pub fn fit(source: &Source) -> Model {
    let levels = sparse_levels(source);
    let spikes = if levels.is_empty() { spikes(source) } else { Vec::new() };
    let planes = if spikes.is_empty() {
        with_words(Fit { source, ranks: &ranks(&levels) })
    } else {
        vec![Predictor::from_the_left(source.rows[0][0])]
    };
    Model { levels, spikes, planes }
}

impl Predictor {
    /// Predicts each sample to be the one to its left.
    pub fn from_the_left(start: u16) -> Self {
        let mut predictor = Self { start, ..Self::default() };
        predictor.weights[0] = [1 << 14; SETS];
        predictor
    }
}
