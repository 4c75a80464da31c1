//! The prediction of sixteen samples at once: a weighted sum of neighbours, with one of eight sets
//! of weights in each lane.

use crate::coding::{Coder, Numbers};
use crate::vector::Words;

/// The neighbours' offsets, as columns right and rows up. The first is the pixel above, and the
/// taps are the others minus that one.
pub const NEIGHBOURS: [(isize, usize); 7] =
    [(0, 1), (-1, 0), (-1, 1), (1, 1), (-2, 0), (0, 2), (1, 2)];
pub const OWN_TAPS: usize = NEIGHBOURS.len() - 1;
/// The number of taps. The last two are the residuals of the previous two planes at the same pixel.
pub const TAPS: usize = OWN_TAPS + 2;
/// The number of sets of weights: four directions of gradient, each for calm and for busy areas.
pub const SETS: usize = 8;
/// Weights are sent in units of 2⁻⁷, and lie strictly between −2 and 2.
pub const WEIGHT_BITS: u32 = 7;
pub const MOST_WEIGHT: i16 = (2 << WEIGHT_BITS) - 1;
pub const MOST_FRACTION_BITS: u32 = 5;

/// How one plane is predicted.
#[derive(Clone, Default)]
pub struct Predictor {
    /// Whether the plane holds its channel minus the first plane.
    pub is_difference: bool,
    /// The value assumed before the first pixel.
    pub start: u16,
    /// The fractional bits of the weighted sum. Each halves the largest tap that does not overflow.
    pub fraction_bits: u32,
    /// If the gradients add up to more than this, one of the last four sets is used.
    pub busy: u16,
    /// How much the previous plane's error adds to the activity, in 64ths.
    pub coupling: u16,
    /// For each tap and set, in units of 2⁻¹⁴.
    pub weights: [[u16; SETS]; TAPS],
}

/// The taps: each other neighbour minus the pixel above.
#[inline(always)]
pub fn own_taps<V: Words>(neighbours: &[V; NEIGHBOURS.len()]) -> [V; OWN_TAPS] {
    let mut taps = [neighbours[0]; OWN_TAPS];
    for (tap, &neighbour) in taps.iter_mut().zip(&neighbours[1..]) {
        *tap = neighbour - neighbours[0];
    }
    taps
}

/// The horizontal and the vertical gradient, as in CALIC.
#[inline(always)]
pub fn gradients<V: Words>(taps: &[V; OWN_TAPS]) -> (V, V) {
    let [w, nw, ne, ww, nn, nne] = *taps;
    ((w - ww).abs() + nw.abs() + ne.abs(), (w - nw).abs() + nn.abs() + (ne - nne).abs())
}

impl Predictor {
    /// Which set of weights each lane takes.
    #[inline(always)]
    pub fn set<V: Words>(&self, taps: &[V; OWN_TAPS]) -> V {
        let (across, down) = gradients(taps);
        let is_busy = (across + down).exceeds(V::splat(self.busy));
        let steepness =
            across.exceeds(down + down) + across.exceeds(down) + (across + across).exceeds(down);
        (is_busy & V::splat(4)) - steepness
    }

    /// Returns the prediction, and a mask of the lanes where it was rounded down. `earlier` holds
    /// the residuals of the previous two planes, if this is not the first.
    #[inline(always)]
    pub fn predict<V: Words>(
        &self,
        above: V,
        taps: &[V; OWN_TAPS],
        earlier: Option<[V; 2]>,
    ) -> (V, V) {
        let (set, bits) = (self.set(taps), self.fraction_bits % 8);
        let mut sum = V::splat(1 << bits >> 1);
        for (&tap, weights) in taps.iter().zip(&self.weights) {
            sum = sum + (tap << (bits + 1)).mul_rounded(set.pick(weights));
        }
        if let Some(earlier) = earlier {
            for (&tap, weights) in earlier.iter().zip(&self.weights[OWN_TAPS..]) {
                sum = sum + (tap << (bits + 1)).mul_rounded(set.pick(weights));
            }
        }
        let half = V::splat(1 << bits >> 1);
        (above + sum.shift_signed(bits), (sum & half).equals(half))
    }

    pub fn code(&mut self, coder: &mut impl Coder, is_first: bool, weights: &mut Numbers) {
        self.start = coder.raw(self.start.into(), 16) as u16;
        self.fraction_bits = coder.uniform(self.fraction_bits, MOST_FRACTION_BITS + 1);
        self.busy = coder.raw(self.busy.into(), 15) as u16;
        if !is_first {
            self.is_difference = coder.flag(self.is_difference);
            self.coupling = coder.raw(self.coupling.into(), 6) as u16;
        }
        const UNIT: u32 = 14 - WEIGHT_BITS;
        let taps = if is_first { OWN_TAPS } else { TAPS };
        for weight in self.weights[..taps].as_flattened_mut() {
            let known = i32::from(*weight as i16 >> UNIT);
            *weight = (weights.code_signed(coder, known, MOST_WEIGHT as u16) << UNIT) as u16;
        }
    }
}
