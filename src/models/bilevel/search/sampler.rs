//! Keeps the windows of some rows of a region, and thins them evenly if they come to too many.
//!
//! Rows and windows are picked with no period. A fixed stride can fall in step with a halftone's
//! screen, or with the repeated rows of a page that was scaled up, and then sees only one phase.

use crate::models::accounts::Area;
use crate::models::bilevel::context::{Chunk, PIXEL, Template, Visitor, Window};

/// A part of some numbered things, in 2³²ths.
#[derive(Clone, Copy)]
struct Share(u64);

impl Share {
    const ALL: Self = Self(1 << 32);

    fn half(self) -> Self {
        Self(self.0 / 2)
    }

    /// Multiples of the golden ratio spread evenly along any stride.
    #[inline(always)]
    fn holds(self, index: u32) -> bool {
        u64::from(index.wrapping_mul(0x9e37_79b9)) < self.0
    }
}

pub struct Sampler {
    pub samples: Vec<Window>,
    most: usize,
    of_rows: Share,
    rows_seen: u32,
    of_windows: Share,
    windows_seen: u32,
}

impl Sampler {
    /// Takes about so many `wanted` windows of the `expected`.
    pub fn new(wanted: usize, expected: usize) -> Self {
        let most = wanted * 5 / 4;
        Self {
            samples: Vec::with_capacity(most),
            most,
            of_rows: Share(Share::ALL.0 * wanted as u64 / expected.max(1) as u64),
            rows_seen: 0,
            of_windows: Share::ALL,
            windows_seen: 0,
        }
    }

    #[inline(always)]
    fn keep(&mut self, sample: Window) {
        self.samples.push(sample);
        if self.samples.len() == self.most {
            let mut index = 0..;
            self.samples
                .retain(|_| index.next().is_some_and(|index| Share::ALL.half().holds(index)));
            self.of_windows = self.of_windows.half();
        }
    }
}

impl Visitor for Sampler {
    #[inline(always)]
    fn wants_row(&mut self) -> bool {
        let row = self.rows_seen;
        self.rows_seen += 1;
        self.of_rows.holds(row)
    }

    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        chunk.visit(
            #[inline(always)]
            |context, pixel| {
                self.windows_seen += 1;
                if self.of_windows.holds(self.windows_seen) {
                    let mut sample = context.window();
                    sample.0[PIXEL] = pixel.into();
                    self.keep(sample);
                }
                pixel
            },
        )
    }

    #[inline(always)]
    fn flat_run(&mut self, blank: usize, _: Area) -> usize {
        blank
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rows_that_are_sampled_meet_every_phase_of_every_short_period() {
        for (fewer, period) in (2..12).flat_map(|fewer| (2..=16).map(move |period| (fewer, period)))
        {
            let (mut sampler, mut phases) = (Sampler::new(100, 100 * fewer), vec![0; period]);
            (0..4800).filter(|_| sampler.wants_row()).for_each(|row| phases[row % period] += 1);
            let even = 4800 / fewer / period;
            assert!(
                phases.iter().all(|&rows: &usize| rows.abs_diff(even) <= even / 4),
                "{phases:?}"
            );
        }
    }
}
