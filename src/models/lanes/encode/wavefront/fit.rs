//! Fits each plane's predictor by weighted least squares, on short stretches of rows from all over
//! the image.

use super::least_squares::{Moments, Observation, observation};
use super::ranks;
use super::sparse::{sparse_levels, spikes};
use crate::coding::math::{bound, nearest};
use crate::models::lanes::encode::{Source, spread};
use crate::models::lanes::wavefront::model::{Model, plane_of};
use crate::models::lanes::wavefront::predictor::{
    MOST_FRACTION_BITS, MOST_WEIGHT, NEIGHBOURS, OWN_TAPS, Predictor, SETS, TAPS, WEIGHT_BITS,
    gradients, own_taps,
};
use crate::vector::{Kernel, LANES, Lanes, Words, lanes, with_words};

/// One pixel in this many is sampled, with the number of stretches kept within `STRETCHES`.
const SPARSENESS: usize = 48;
const STRETCHES: std::ops::RangeInclusive<usize> = 32..=768;
/// Each set of weights is pulled towards the fit over all sets, with the weight of this many
/// samples.
const PRIOR: f32 = 24.0;

/// The sum of the logarithms of the magnitudes, which a few large values do not dominate.
#[inline(always)]
fn roughness<V: Words>(values: V) -> u32 {
    let octaves = values.abs().saturating_add(V::splat(1)).half_octaves();
    octaves.lanes().iter().map(|&each| u32::from(each)).sum()
}

/// Sets `busy` and `fraction_bits` from the distribution of the plane's gradients.
#[inline(always)]
fn choose_scales<V: Words>(predictor: &mut Predictor, stretches: &[SampledRows]) {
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
    stretches: &[SampledRows],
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
        // An error costs about its logarithm in bits, so samples with large errors are weighted
        // down.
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

/// Pushes each stretch's residuals into `earlier`, for the next plane's taps. Returns the sum of
/// their magnitudes.
#[inline(always)]
fn note_residuals<V: Words>(
    predictor: &Predictor,
    stretches: &[SampledRows],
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

/// The kernel that fits the predictors of all planes.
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
                stretches.push(SampledRows::read(source, ranks, channel, place));
            }
            let start = source.rows[0][channel];
            predictor.start = ranks.get(usize::from(start)).copied().unwrap_or(start);
            let (mut alone, mut as_difference) = (0, 0);
            for (own, first) in stretches.iter().zip(&first) {
                alone += roughness(own.target::<V>());
                as_difference += roughness(own.target::<V>() - SampledRows::target(first));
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
        vec![from_the_left(source.rows[0][0])]
    };
    Model { levels, spikes, planes }
}

/// Predicts each sample to be the one to its left.
pub fn from_the_left(start: u16) -> Predictor {
    let mut predictor = Predictor { start, ..Predictor::default() };
    predictor.weights[0] = [1 << 14; SETS];
    predictor
}

/// How many columns the neighbours reach to the left.
const MARGIN: usize = 2;
pub const SPAN: usize = MARGIN + LANES + 1;

/// The unit of the fit: sixteen samples of a row, with the parts of that row and the two above that
/// their neighbours lie in.
#[derive(Clone, Copy)]
pub struct SampledRows([[u16; SPAN]; 3]);

impl SampledRows {
    #[inline(always)]
    pub fn read(source: &Source, ranks: &[u16], channel: usize, (x, y): (usize, usize)) -> Self {
        let (channels, mut rows) = (source.shape.channels, [[0; SPAN]; 3]);
        for (up, values) in rows.iter_mut().enumerate() {
            let row = &source.rows[y.saturating_sub(up)][x * channels + channel..];
            match row.first_chunk() {
                Some(whole) if channels == 1 => *values = *whole,
                _ => *values = std::array::from_fn(|x| row[(x * channels).min(row.len() - 1)]),
            }
            if !ranks.is_empty() {
                *values = values.map(|value| ranks[usize::from(value)]);
            }
        }
        Self(rows)
    }

    #[inline(always)]
    pub fn less(mut self, other: &Self) -> Self {
        for (own, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *own = own.wrapping_sub(*other);
        }
        self
    }

    #[inline(always)]
    fn near<V: Words>(&self, (right, up): (isize, usize)) -> V {
        V::load(self.0[up][MARGIN.wrapping_add_signed(right)..].first_chunk().expect("in reach"))
    }

    #[inline(always)]
    pub fn taps<V: Words>(&self) -> [V; OWN_TAPS] {
        let mut neighbours = [V::splat(0); NEIGHBOURS.len()];
        for (neighbour, offset) in neighbours.iter_mut().zip(NEIGHBOURS) {
            *neighbour = self.near(offset);
        }
        own_taps(&neighbours)
    }

    /// What the taps should predict: each sample minus the one above it.
    #[inline(always)]
    pub fn target<V: Words>(&self) -> V {
        self.near::<V>((0, 0)) - self.near(NEIGHBOURS[0])
    }

    #[inline(always)]
    pub fn gradient<V: Words>(&self) -> V {
        let (across, down) = gradients(&self.taps::<V>());
        across.saturating_add(down)
    }
}
