//! Collects the training samples of a patch set: the windows in some of its rows and glyphs.
//!
//! Rows and windows are picked pseudo-randomly. A fixed stride could fall in step with a halftone
//! screen, or with the repeated rows of an enlarged page, and then see only one phase.

use crate::census::encode::{Histogram, Sample, scatter};
use crate::models::accounts::Area;
use crate::models::bilevel::context::{
    CHUNK, Chunk, PIXEL, Role, SCORE, SCORE_LEVELS, Template, Visitor, WEIGHT, Window, locate,
};
use crate::models::mixing::hash;
use crate::vector::{Aligned, turn_by_turn, vectorised};

/// A sampling rate, in units of 2⁻³².
#[derive(Clone, Copy)]
struct Rate(u64);

impl Rate {
    const ALL: Self = Self(1 << 32);

    fn half(self) -> Self {
        Self(self.0 / 2)
    }

    /// Whether the item `index` is in the sample.
    #[inline(always)]
    fn holds(self, index: u32) -> bool {
        u64::from(scatter(index)) < self.0
    }
}

/// A score within this many levels of either extreme is confident of the pixel.
const SURE_LEVELS: u16 = 18;

/// A visitor that collects samples. Whenever it has too many, it drops half and halves its rate.
pub struct Sampler {
    pub samples: Vec<Window>,
    most: usize,
    /// Whether easy pixels (see [`is_easy`]) are kept only one in eight, with eight times the
    /// weight. They are most of a page, and a tree learns little from each.
    thins_easy: bool,
    /// The rate at which rows of pages and whole glyphs are sampled.
    of_rows: Rate,
    rows_seen: u32,
    of_chunks: Rate,
    chunks_seen: u32,
}

/// Whether the score in `cell` predicts `pixel` confidently and correctly.
#[inline(always)]
pub fn is_easy(cell: u16, pixel: bool) -> bool {
    let levels = u16::from(SCORE_LEVELS);
    (if pixel { !cell } else { cell }) % levels < SURE_LEVELS
}

impl Sampler {
    /// Aims at `wanted` samples, out of the `expected` number of candidates.
    pub fn new(wanted: usize, expected: usize, thins_easy: bool) -> Self {
        let most = wanted * 3 / 2;
        Self {
            samples: Vec::with_capacity(most.min(2 * expected)),
            most,
            thins_easy,
            of_rows: Rate((Rate::ALL.0 * wanted as u64 / expected.max(1) as u64).min(Rate::ALL.0)),
            rows_seen: 0,
            of_chunks: Rate::ALL,
            chunks_seen: 0,
        }
    }

    /// Estimates how many pixels of the patch set are not flat.
    pub fn pixels(&self) -> usize {
        (u64::from(self.chunks_seen) * CHUNK as u64 * Rate::ALL.0 / self.of_rows.0.max(1)) as usize
    }

    #[inline(always)]
    fn keep(&mut self, sample: Window) {
        self.samples.push(sample);
        if self.samples.len() == self.most {
            let mut index = 0..;
            self.samples
                .retain(|_| index.next().is_some_and(|index| Rate::ALL.half().holds(index)));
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

impl Sample for Window {
    #[inline(always)]
    fn symbol(&self) -> usize {
        usize::from(self.0[PIXEL] & 1)
    }

    #[inline(always)]
    fn weight(&self) -> u32 {
        1 << (self.0[WEIGHT] % 4)
    }

    #[inline(always)]
    fn feature(&self, feature: u8) -> u8 {
        let (byte, mask) = locate(feature);
        (self.0[byte] & mask) >> (feature % 8)
    }

    /// Counts all the bits of a window at once in byte counters, which are flushed before they
    /// overflow.
    fn tally(samples: &[Self], histogram: &mut Histogram) {
        let starts = histogram.varying_starts();
        let score_start = histogram.cells.len() - 2 * usize::from(SCORE_LEVELS);
        let (bit_cells, score_cells) = histogram.cells.split_at_mut(score_start);
        let mut set = [[[0u32; 32]; 8]; 2];
        let mut totals = [0; 2];
        vectorised(
            #[inline(always)]
            || {
                let mut samples = samples.iter();
                while samples.len() > 0 {
                    let (mut small, mut room) = (Aligned([[[0u64; 4]; 8]; 2]), 255);
                    while room >= 8
                        && let Some(sample) = samples.next()
                    {
                        let weight = sample.weight();
                        room -= weight;
                        turn_by_turn();
                        let words = sample.0.as_chunks().0;
                        for (bit, counts) in small.0[sample.symbol()].iter_mut().enumerate() {
                            for (count, &word) in counts.iter_mut().zip(words) {
                                *count += (u64::from_le_bytes(word) >> bit & 0x0101_0101_0101_0101)
                                    << (sample.0[WEIGHT] % 4);
                            }
                        }
                        score_cells[2 * usize::from(sample.0[SCORE]) + sample.symbol()] += weight;
                        totals[sample.symbol()] += weight;
                    }
                    let eights = set.as_flattened_mut().as_flattened_mut().as_chunks_mut::<8>().0;
                    for (counts, small) in
                        eights.iter_mut().zip(small.0.as_flattened().as_flattened())
                    {
                        turn_by_turn();
                        for (count, small) in counts.iter_mut().zip(small.to_le_bytes()) {
                            *count += u32::from(small);
                        }
                    }
                }
            },
        );
        for &(feature, start) in &starts[..starts.len() - 1] {
            let cells = &mut bit_cells[start..start + 4];
            for symbol in 0..2 {
                let set = set[symbol][feature % 8][feature / 8];
                cells[symbol] += totals[symbol] - set;
                cells[2 + symbol] += set;
            }
        }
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
