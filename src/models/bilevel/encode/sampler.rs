//! Keeps the windows of some rows and glyphs of a region, and thins them evenly if they come to too many.
//!
//! Rows and windows are picked with no period. A fixed stride can fall in step with a halftone's
//! screen, or with the repeated rows of a page that was scaled up, and then sees only one phase.

use crate::census::encode::scatter;
use crate::models::accounts::Area;
use crate::models::bilevel::context::{
    CHUNK, Chunk, PIXEL, Role, SCORE_LEVELS, Template, Visitor, WEIGHT, Window,
};
use crate::models::mixing::hash;

/// A part of some numbered things, in 2³²ths.
#[derive(Clone, Copy)]
struct Share(u64);

impl Share {
    const ALL: Self = Self(1 << 32);

    fn half(self) -> Self {
        Self(self.0 / 2)
    }

    #[inline(always)]
    fn holds(self, index: u32) -> bool {
        u64::from(scatter(index)) < self.0
    }
}

/// A score within so many levels of its end is sure of the pixel.
const SURE_LEVELS: u16 = 18;

pub struct Sampler {
    pub samples: Vec<Window>,
    most: usize,
    /// Whether one pixel in a chunk stands for those that the score is sure of, and right about.
    /// They are most of a page, and a tree learns little from each.
    thins_easy: bool,
    /// Rows of pages, and whole glyphs.
    of_rows: Share,
    rows_seen: u32,
    of_chunks: Share,
    chunks_seen: u32,
}

/// Whether the score of a `cell` is sure of the pixel, and right.
#[inline(always)]
pub fn is_easy(cell: u16, pixel: bool) -> bool {
    let levels = u16::from(SCORE_LEVELS);
    (if pixel { !cell } else { cell }) % levels < SURE_LEVELS
}

impl Sampler {
    /// Takes about so many `wanted` windows of the `expected`.
    pub fn new(wanted: usize, expected: usize, thins_easy: bool) -> Self {
        let most = wanted * 3 / 2;
        Self {
            samples: Vec::with_capacity(most.min(2 * expected)),
            most,
            thins_easy,
            of_rows: Share(
                (Share::ALL.0 * wanted as u64 / expected.max(1) as u64).min(Share::ALL.0),
            ),
            rows_seen: 0,
            of_chunks: Share::ALL,
            chunks_seen: 0,
        }
    }

    /// About how many pixels the region has outside its runs.
    pub fn pixels(&self) -> usize {
        (u64::from(self.chunks_seen) * CHUNK as u64 * Share::ALL.0 / self.of_rows.0.max(1)) as usize
    }

    #[inline(always)]
    fn keep(&mut self, sample: Window) {
        self.samples.push(sample);
        if self.samples.len() == self.most {
            let mut index = 0..;
            self.samples
                .retain(|_| index.next().is_some_and(|index| Share::ALL.half().holds(index)));
            self.of_chunks = self.of_chunks.half();
        }
    }
}

impl Visitor for Sampler {
    const ROLE: Role = Role::Looks;

    #[inline(always)]
    fn wants_row(&mut self) -> bool {
        let row = self.rows_seen;
        self.rows_seen += 1;
        self.of_rows.holds(row)
    }

    #[inline(always)]
    fn wants_glyph(&mut self) -> bool {
        self.wants_row()
    }

    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        self.chunks_seen += 1;
        if !self.of_chunks.holds(self.chunks_seen) {
            return chunk.pixels;
        }
        let (cells, mut easy) = (chunk.cells(), 0u32);
        if self.thins_easy {
            for (step, &cell) in cells.iter().enumerate() {
                easy |= u32::from(is_easy(cell, chunk.pixels >> step & 1 != 0)) << step;
            }
        }
        let delegate = (hash(0, self.chunks_seen.into()) >> 20) as usize % CHUNK;
        let mut kept = (!easy | 1 << delegate) & ((1 << chunk.count) - 1);
        while kept != 0 {
            let step = kept.trailing_zeros() as usize % CHUNK;
            let mut sample = chunk.context(step, cells[step]).window();
            sample.0[PIXEL] = chunk.pixels >> step & 1;
            sample.0[WEIGHT] = (easy >> step & 1) as u8 * CHUNK.ilog2() as u8;
            self.keep(sample);
            kept &= kept - 1;
        }
        chunk.pixels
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
            let (mut sampler, mut phases) =
                (Sampler::new(100, 100 * fewer, false), vec![0; period]);
            (0..4800).filter(|_| sampler.wants_row()).for_each(|row| phases[row % period] += 1);
            let even = 4800 / fewer / period;
            assert!(
                phases.iter().all(|&rows: &usize| rows.abs_diff(even) <= even / 4),
                "{phases:?}"
            );
        }
    }
}
