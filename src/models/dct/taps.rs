//! The two linear filters of each frequency, and what they tap.
//!
//! One gives the *mean* of a coefficient. The other gives its *scale*: the size that the error is
//! expected to have. Each has its taps in three sets: the *core*, the *fine* ones that `--fast` leaves
//! out, and those in other components.

use super::surroundings::{DOWN, Grid, Surroundings, cell_of};
use super::zigzag::CYCLES;
use crate::vector::Floats;
use std::ops::Range;

pub const TAPS: usize = 28;

/// The taps of the mean, and of the scale.
pub const FILTERS: [Range<usize>; 2] = [0..13, 13..TAPS];

/// Which sets of taps a component has besides the core.
#[derive(Clone, Copy)]
pub struct TapSets {
    pub has_fine: bool,
    pub has_others: bool,
}

impl TapSets {
    pub fn has(self, tap: usize) -> bool {
        match tap {
            0..2 | 13..20 => true,
            2..10 | 20..27 => self.has_fine,
            _ => self.has_others,
        }
    }
}

/// The tap that plays this one's part when a block is transposed.
pub fn transposed(tap: usize) -> usize {
    match tap {
        0..10 | 20..24 => tap ^ 1,
        13..17 => ((tap - 1) ^ 1) + 1,
        _ => tap,
    }
}

/// What the taps of one diagonal read.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub sets: TapSets,
    pub own: &'a Surroundings,
    /// The first component's values on this one's grid, or zeros.
    pub luma: &'a Grid,
    /// The errors and the values of the component before, if that has the same grid, or zeros.
    pub previous: [&'a Grid; 2],
    pub quantisers: &'a [f32; 64],
}

impl Sources<'_> {
    /// How this block's errors have compared with those nearby, before the diagonal that begins with
    /// the frequency `first`.
    #[inline(always)]
    pub fn gain<F: Floats>(&self, first: usize) -> F {
        let least = F::splat(self.quantisers[first % 64] * 0.125);
        (F::load(&self.own.recent.0) + least) / (F::load(&self.own.recent_nearby.0) + least)
    }

    /// Calls `tap(number, value)` for each tap of the mean that the component has, in order.
    #[inline(always)]
    pub fn of_mean<F: Floats>(&self, frequency: usize, mut tap: impl FnMut(usize, F)) {
        let (own, [u, v], cell) = (self.own, CYCLES[frequency % 64], cell_of(frequency));
        let ([left, top], u, v) = (&own.edges, u % 8, v % 8);
        tap(0, F::load(&left.gaps[v].0));
        tap(1, F::load(&top.gaps[u].0));
        if self.sets.has_fine {
            tap(2, F::load(&left.slopes[v].0));
            tap(3, F::load(&top.slopes[u].0));
            tap(4, F::load(&own.values[cell].0));
            tap(5, F::load(&own.above[cell].0));
            tap(6, F::load(&own.values[cell - 2].0));
            tap(7, F::load(&own.values[cell - 2 * DOWN].0));
            tap(8, F::load(&own.values[cell - 1].0));
            tap(9, F::load(&own.values[cell - DOWN].0));
        }
        if self.sets.has_others {
            tap(10, F::load(&self.luma[cell].0));
            tap(11, F::load(&self.previous[0][cell].0));
            tap(12, F::load(&self.previous[1][cell].0));
        }
    }

    /// The same for the scale, whose taps are never negative.
    #[inline(always)]
    pub fn of_scale<F: Floats>(&self, frequency: usize, gain: F, mut tap: impl FnMut(usize, F)) {
        let (own, [u, v], cell) = (self.own, CYCLES[frequency % 64], cell_of(frequency));
        let ([left, top], u, v, nearby) = (&own.edges, u % 8, v % 8, F::load(&own.nearby[cell].0));
        tap(13, F::load(&left.gaps[v].0).abs());
        tap(14, F::load(&top.gaps[u].0).abs());
        tap(15, F::load(&left.trails[v].0));
        tap(16, F::load(&top.trails[u].0));
        tap(17, F::splat(self.quantisers[frequency % 64]));
        tap(18, nearby);
        tap(19, nearby * gain);
        if self.sets.has_fine {
            tap(20, F::load(&own.errors[cell - 1].0).abs());
            tap(21, F::load(&own.errors[cell - DOWN].0).abs());
            tap(22, F::load(&own.nearby[cell + 1].0));
            tap(23, F::load(&own.nearby[cell + DOWN].0));
            tap(24, F::load(&own.all_nearby.0));
            tap(25, F::load(&own.recent.0));
            tap(26, F::load(&own.errors[cell - DOWN - 1].0).abs());
        }
        if self.sets.has_others {
            tap(27, F::load(&self.luma[cell].0).abs());
        }
    }

    /// The mean and the scale, dequantised. Even and odd taps are summed apart, to wait less.
    #[inline(always)]
    pub fn filter<F: Floats>(&self, frequency: usize, gain: F, weights: &[f32; TAPS]) -> (F, F) {
        let (mut mean, mut scale) = ([F::splat(0.0); 2], [F::splat(0.0); 2]);
        self.of_mean(
            frequency,
            #[inline(always)]
            |tap, value: F| add(&mut mean, tap, value * F::splat(weights[tap])),
        );
        self.of_scale(
            frequency,
            gain,
            #[inline(always)]
            |tap, value: F| add(&mut scale, tap - FILTERS[1].start, value * F::splat(weights[tap])),
        );
        (mean[0] + mean[1], scale[0] + scale[1])
    }
}

#[inline(always)]
fn add<F: Floats>(sums: &mut [F; 2], place: usize, term: F) {
    sums[place % 2] = if place < 2 { term } else { sums[place % 2] + term };
}
