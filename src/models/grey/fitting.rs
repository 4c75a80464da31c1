//! Fits the experts of a linear predictor by weighted least squares.
//!
//! They start on edges of different directions. After that, each is refitted to the pixels at
//! which it has the say.

use super::features::Sources;
use super::group::Group;
use super::neighbours::{NORTH, NORTH_EAST, NORTH_WEST, Plane, WEST};
use super::predictor::{HEAVIEST, MAX_TAPS, Predictor, Taps, WEIGHT_SCALE};
use super::recipe::{Recipe, Setting};
use super::scan::{Pen, scan};
use super::wavefront::Wavefront;
use crate::coding::math::{bound, nearest};
use crate::vector::{LANES, add_scaled, lanes, pick, turn_by_turn};

/// How much a pixel's own error counts beside the usual one nearby, in the weight that it is given.
const OUTLIER: f32 = 0.05;

/// The size of a predictor, and the work to spend on it.
#[derive(Clone, Copy)]
pub struct Ambition {
    pub near: usize,
    pub around: usize,
    /// The linear ones.
    pub experts: usize,
    pub has_median: bool,
    pub rounds: usize,
    pub samples: usize,
}

pub fn fit(setting: Setting, plane: &mut Plane, ambition: Ambition) -> Predictor {
    let taps = Taps { near: ambition.near, around: ambition.around, guides: setting.guides.len() };
    let mut recipe = Recipe {
        predictor: Predictor {
            taps,
            experts: vec![vec![0; taps.count()]],
            has_median: ambition.has_median,
            snaps: false,
        },
        match_orders: 0,
        calm: 0,
    };
    for _ in 0..ambition.rounds {
        let sums = (0..ambition.experts).map(|_| Moments::new(taps.count())).collect();
        let mut fitter = Fitter {
            front: setting.front,
            sums,
            is_sorted: recipe.predictor.experts.len() == ambition.experts,
            stride: (setting.front.pixels() / ambition.samples) | 1,
            next: 0,
        };
        scan(setting, &recipe, &[], plane, &mut fitter);
        let quantise = |weight: f64| {
            nearest(bound(weight as f32 * WEIGHT_SCALE, -f32::from(HEAVIEST), HEAVIEST.into()))
        };
        recipe.predictor.experts = fitter
            .sums
            .iter()
            .map(|sums| sums.solve().into_iter().map(quantise).collect())
            .collect();
    }
    recipe.predictor
}

struct Fitter {
    front: Wavefront,
    sums: Vec<Moments>,
    /// Whether there is an expert for each of the sums yet.
    is_sorted: bool,
    stride: usize,
    /// The next pixel to take, counted from the start of the group.
    next: usize,
}

impl Pen for Fitter {
    #[inline(always)]
    fn group(&mut self, group: &Group, sources: &Sources, values: &mut [i32; LANES]) {
        let forecast = sources.forecast;
        let (mut loudest, mut most_say) = ([0; LANES], [0.0; LANES]);
        for (index, (_, &say)) in forecast.opinions().enumerate() {
            turn_by_turn();
            let is_louder = lanes(|lane| say[lane] > most_say[lane]);
            (loudest, most_say) =
                (pick(is_louder, [index as u32; LANES], loudest), pick(is_louder, say, most_say));
        }
        let answers_for_blend = self.is_sorted && self.sums.len() > 1;
        while self.next < group.count {
            let (lane, taps) = (self.next, self.sums[0].taps);
            self.next += self.stride;
            let chosen = if self.is_sorted {
                loudest[lane] as usize
            } else {
                direction(sources, lane) % self.sums.len()
            };
            // The median expert comes last, and has nothing to fit.
            let Some(sums) = self.sums.get_mut(chosen) else { continue };
            if self.front.is_seam(group.first_row + lane) {
                continue;
            }
            let mut row = [0.0; MAX_TAPS];
            row[..taps].iter_mut().zip(forecast.taps()).for_each(|(value, tap)| *value = tap[lane]);
            row[taps] = values[lane] as f32 - forecast.base()[lane];
            if answers_for_blend && let Some((guess, _)) = forecast.opinions().nth(chosen) {
                // An expert answers for the error of the blend, not only for its own.
                row[taps] += guess[lane] - forecast.blend()[lane];
            }
            // Weighing by the inverse variance makes least squares minimise bits, not errors. It
            // also keeps a few edges that no weights could foretell from outweighing all else.
            let scale = sources.wide_error[lane] + 1.0;
            let error = values[lane] as f32 - forecast.blend()[lane];
            sums.add(&row, 1.0 / (scale * scale + OUTLIER * error * error));
        }
        self.next -= group.count;
    }
}

/// One of sixteen classes: along which of four directions the values change least, how clearly,
/// and whether they change much at all.
#[inline(always)]
fn direction(sources: &Sources, lane: usize) -> usize {
    let change = |one, other| {
        (sources.neighbours.value(one)[lane] - sources.neighbours.value(other)[lane]).abs()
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

/// The weighted sums of products of the taps, with the target as one more tap.
struct Moments {
    taps: usize,
    stride: usize,
    /// The lower triangle, in rows of whole vectors.
    sums: Vec<f32>,
}

impl Moments {
    fn new(taps: usize) -> Self {
        let stride = (taps + 1).next_multiple_of(LANES);
        Self { taps, stride, sums: vec![0.0; stride * (taps + 1)] }
    }

    #[inline(always)]
    fn add(&mut self, row: &[f32; MAX_TAPS], weight: f32) {
        for (index, sums) in self.sums.chunks_exact_mut(self.stride).enumerate() {
            add_scaled(&mut sums[..(index + 1).next_multiple_of(LANES)], weight * row[index], row);
        }
    }

    /// Solves the normal equations by Cholesky's method, with a ridge that keeps them sound.
    fn solve(&self) -> Vec<f64> {
        let taps = self.taps;
        let mut factor: Vec<Vec<f64>> = self
            .sums
            .chunks(self.stride)
            .map(|row| row.iter().map(|&sum| sum.into()).collect())
            .collect();
        for row in 0..=taps {
            for column in 0..taps.min(row + 1) {
                let known: f64 =
                    (0..column).map(|index| factor[row][index] * factor[column][index]).sum();
                let sum = factor[row][column];
                factor[row][column] = if row == column {
                    (sum * 1.00002 + 4.0 - known).max(1.0).sqrt()
                } else {
                    (sum - known) / factor[column][column]
                };
            }
        }
        let mut weights = vec![0.0; taps];
        for tap in (0..taps).rev() {
            let known: f64 = (tap + 1..taps).map(|later| factor[later][tap] * weights[later]).sum();
            weights[tap] = (factor[taps][tap] - known) / factor[tap][tap];
        }
        weights
    }
}
