//! Fits the linear experts by iteratively reweighted least squares.
//!
//! As in k-means, the rounds alternate between assigning pixels and fitting. The first round
//! assigns them by the direction of the local edge. Later rounds refit each expert to the pixels at
//! which it has the greatest weight in the blend.

use super::excerpt::{is_seam, on_excerpt};
use crate::coding::encode::least_squares::{Ridge, solve};
use crate::coding::math::{bound, nearest};
use crate::models::grey::context::{
    COEFFICIENT_SCALE, Floats, MAX_COEFFICIENT, MAX_TAPS, NORTH, NORTH_EAST, NORTH_WEST, Packet,
    PacketContext, PlaneModel, PlaneSlice, Predictor, ScanInfo, Taps, Visitor, WEST, scan,
};
use crate::vector::{Aligned, LANES, lanes, pick, turn_by_turn, vectorised};

/// How much a pixel's own squared error lowers its weight in the fit, beside the variance nearby.
const OUTLIER: f32 = 0.05;

/// The size of a predictor, and the work to spend on it.
#[derive(Clone, Copy)]
pub struct FitLimits {
    /// The numbers of taps: see [`Taps`].
    pub near: usize,
    pub around: usize,
    /// The number of linear experts.
    pub experts: usize,
    pub has_median: bool,
    pub rounds: usize,
    /// About how many pixels each round fits to.
    pub samples: usize,
}

/// Fits a predictor to an excerpt of about `pixels` pixels. `busy` is the share of them expected
/// outside flat packets, which are skipped.
pub fn fit(
    info: ScanInfo,
    slices: &mut [PlaneSlice],
    limits: FitLimits,
    pixels: usize,
    busy: f32,
) -> Predictor {
    on_excerpt(info, slices, pixels, |part, slices| {
        fit_to_all(part, slices, limits, part.front != info.front, busy)
    })
}

fn fit_to_all(
    info: ScanInfo,
    slices: &mut [PlaneSlice],
    limits: FitLimits,
    has_seams: bool,
    busy: f32,
) -> Predictor {
    let taps =
        Taps { near: limits.near, around: limits.around, references: info.reference_count() };
    let mut model = PlaneModel {
        predictor: Predictor {
            taps,
            experts: vec![vec![0; taps.count()]],
            has_median: limits.has_median,
            snaps: false,
        },
        match_orders: 0,
        flat: u8::from(busy < 1.0),
    };
    for _ in 0..limits.rounds {
        let sums = (0..limits.experts).map(|_| Moments::new(taps.count())).collect();
        let mut fitter = Fitter {
            has_seams,
            tiles: info.front.tiles,
            sums,
            is_sorted: model.predictor.experts.len() == limits.experts,
            stride: ((info.pixels() as f32 * busy) as usize / limits.samples) | 1,
            next: 0,
        };
        scan(info, &model, &[], slices, &mut fitter);
        let quantise = |weight: f64| {
            nearest(bound(
                weight as f32 * COEFFICIENT_SCALE,
                -f32::from(MAX_COEFFICIENT),
                MAX_COEFFICIENT.into(),
            ))
        };
        model.predictor.experts = fitter
            .sums
            .into_iter()
            .map(|sums| sums.solve().into_iter().map(quantise).collect())
            .collect();
    }
    model.predictor
}

/// The visitor that adds every `stride`th pixel to the normal equations of one expert.
struct Fitter {
    /// Whether the plane is an excerpt, whose seams must be left out.
    has_seams: bool,
    tiles: usize,
    sums: Vec<Moments>,
    /// Whether the experts exist yet. If not, pixels are assigned by [`direction`].
    is_sorted: bool,
    stride: usize,
    /// The next pixel to take, counted from the start of the packet.
    next: usize,
}

impl Visitor for Fitter {
    #[inline(always)]
    fn packet(&mut self, packet: &Packet, context: &PacketContext, values: &mut [i32; LANES]) {
        let blender = context.blender;
        let (mut heaviest, mut most_weight) = ([0; LANES], [0.0; LANES]);
        for (index, (_, &weight)) in blender.guesses_and_weights().enumerate() {
            turn_by_turn();
            let is_heavier = lanes(|lane| weight[lane] > most_weight[lane]);
            (heaviest, most_weight) = (
                pick(is_heavier, [index as u32; LANES], heaviest),
                pick(is_heavier, weight, most_weight),
            );
        }
        let answers_for_blend = self.is_sorted && self.sums.len() > 1;
        while self.next < packet.count {
            let (lane, taps) = (self.next, self.sums[0].taps);
            self.next += self.stride;
            let chosen = if self.is_sorted {
                heaviest[lane] as usize
            } else {
                direction(context, lane) % self.sums.len()
            };
            // The median expert comes last, and has nothing to fit.
            let Some(sums) = self.sums.get_mut(chosen) else { continue };
            if self.has_seams && is_seam((packet.first + lane) / self.tiles) {
                continue;
            }
            let mut row = [0.0; MAX_TAPS];
            row[..taps].iter_mut().zip(blender.taps()).for_each(|(value, tap)| *value = tap[lane]);
            row[taps] = values[lane] as f32 - blender.base()[lane];
            if answers_for_blend && let Some((guess, _)) = blender.guesses_and_weights().nth(chosen)
            {
                // Shift the target so that the expert corrects the error of the blend, not only its
                // own.
                row[taps] += guess[lane] - blender.blend()[lane];
            }
            // Weighting by the inverse variance makes least squares minimise bits and not squared
            // error. It also keeps a few unpredictable edges from dominating the fit.
            let scale = context.wide_error[lane] + 1.0;
            let error = values[lane] as f32 - blender.blend()[lane];
            sums.add(&row, 1.0 / (scale * scale + OUTLIER * error * error));
        }
        self.next -= packet.count;
    }
}

/// One of sixteen classes: along which of four directions the values change least, how clearly,
/// and whether they change much at all.
#[inline(always)]
fn direction(context: &PacketContext, lane: usize) -> usize {
    let change = |one, other| {
        (context.neighbours.value(one)[lane] - context.neighbours.value(other)[lane]).abs()
    };
    let [west_west, north_north, west_north_west, north_north_west, north_north_east] =
        [4, 5, 6, 8, 9];
    let changes = [
        change(WEST, west_west) + change(NORTH, NORTH_WEST) + change(NORTH, NORTH_EAST),
        change(WEST, NORTH_WEST)
            + change(NORTH, north_north)
            + change(NORTH_EAST, north_north_east),
        0.8 * (change(WEST, west_north_west)
            + change(NORTH, north_north_west)
            + change(NORTH_EAST, north_north)),
        0.8 * (change(WEST, NORTH)
            + change(NORTH, north_north_east)
            + change(NORTH_WEST, north_north)),
    ];
    let least = (0..4).min_by(|&one, &other| changes[one].total_cmp(&changes[other])).unwrap_or(0);
    let total = changes.iter().sum::<f32>();
    least + 4 * usize::from(total < 7.0 * changes[least] + 8.0) + 8 * usize::from(total > 80.0)
}

/// The normal equations of one expert: weighted sums of products of the taps, with the target as
/// one more tap.
struct Moments {
    taps: usize,
    /// The vectors in a row.
    stride: usize,
    /// The lower triangle of the matrix. Each row is padded to whole vectors.
    sums: Vec<Aligned<Floats>>,
    /// Samples and their weights that are not yet in `sums`. Adding several at once saves loads and
    /// stores.
    waiting: Vec<(Aligned<[f32; MAX_TAPS]>, f32)>,
}

impl Moments {
    const WAITING: usize = 8;

    fn new(taps: usize) -> Self {
        let stride = (taps + 1).div_ceil(LANES);
        let sums = vec![Aligned::default(); stride * (taps + 1)];
        Self { taps, stride, sums, waiting: Vec::with_capacity(Self::WAITING) }
    }

    /// Adds one sample. `row` holds its taps, and then its target.
    #[inline(always)]
    fn add(&mut self, row: &[f32; MAX_TAPS], weight: f32) {
        self.waiting.push((Aligned(*row), weight));
        if self.waiting.len() == Self::WAITING {
            self.add_waiting();
        }
    }

    fn add_waiting(&mut self) {
        self.waiting.resize(Self::WAITING, (Aligned([0.0; MAX_TAPS]), 0.0));
        let waiting = &self.waiting[..Self::WAITING];
        vectorised(
            #[inline(always)]
            || {
                for (index, sums) in self.sums.chunks_exact_mut(self.stride).enumerate() {
                    let scales: [f32; Self::WAITING] = std::array::from_fn(|sample| {
                        waiting[sample].1 * waiting[sample].0.0[index % MAX_TAPS]
                    });
                    for (first, sums) in (0..=index % MAX_TAPS).step_by(LANES).zip(sums) {
                        let mut total = sums.0;
                        for ((row, _), scale) in waiting.iter().zip(scales) {
                            turn_by_turn();
                            let row = &row.0[first..first + LANES];
                            total = lanes(|lane| total[lane] + scale * row[lane]);
                        }
                        sums.0 = total;
                    }
                }
            },
        );
        self.waiting.clear();
    }

    /// The weight of each tap.
    fn solve(mut self) -> Vec<f64> {
        self.add_waiting();
        let ridge = Ridge { scale: 1.00002, offset: 4.0 };
        let sum = |row: usize, column: usize| {
            self.sums[row * self.stride + column / LANES].0[column % LANES]
        };
        solve(self.taps, ridge, &|row, column| sum(row, column).into())
    }
}
