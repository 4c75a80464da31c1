//! A *chunk*: up to eight pixels of a row that are coded one by one, and the context of each.

use super::score::{CHUNK, Scorer, level};
use super::template::{Band, PAD, Template};
use super::window::{CORNER, LEFT, PLACE, ROW, SCORE, SCORE_LEVELS, Window};
use crate::models::accounts::Area;
use std::convert::identity;

/// The number of *cells*. A pixel's cell is its [`CORNER`] byte and its score, which often
/// determine the leaf without the whole window.
pub const CELLS: usize = 256 * SCORE_LEVELS as usize;

/// Each byte with its bits in reverse order.
pub static REVERSED: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = (byte as u8).reverse_bits();
        byte += 1;
    }
    table
};

/// The context of one pixel: its cell, and what is needed to build its [`Window`] on demand.
pub struct Context<'a, S> {
    pub cell: usize,
    pub(super) template: &'a S,
    pub(super) above: &'a [u8],
    pub(super) x: usize,
    pub(super) left: u16,
    pub(super) row: u8,
    pub(super) row_start: Area,
}

/// Up to [`CHUNK`] pixels.
pub struct Chunk<'a, S> {
    pub(super) first: Context<'a, S>,
    pub(super) scorer: &'a Scorer,
    /// Each pixel's weighted sum, without the terms for the pixels of this chunk.
    pub(super) sums: [i16; CHUNK],
    /// The pixels, the first in bit 0. All zero when decoding.
    pub pixels: u8,
    pub count: usize,
}

impl<'a, S: Template> Chunk<'a, S> {
    /// Calls `code` for each pixel, and returns the pixels that it gives back, the first in bit 0.
    /// If `unrolled`, `code` is inlined eight times for a whole chunk.
    #[inline(always)]
    pub fn visit(self, unrolled: bool, mut code: impl FnMut(&Context<S>, bool) -> bool) -> u8 {
        let (upper_cells, mut left) = (self.upper_cells(), usize::from(self.first.left));
        let mut take = identity(
            #[inline(always)]
            |step: usize| {
                let sum = self.sums[step] + self.scorer.of_recent((left % (1 << step)) as u8);
                let cell =
                    usize::from(upper_cells[step]) | (left & 3) << 6 | usize::from(level(sum));
                let context =
                    Context { cell, x: self.first.x + step, left: left as u16, ..self.first };
                left = 2 * left + usize::from(code(&context, self.pixels >> step & 1 != 0));
            },
        );
        if unrolled && self.count == CHUNK {
            let _ = [take(0), take(1), take(2), take(3), take(4), take(5), take(6), take(7)];
        } else {
            for step in 0..self.count.min(CHUNK) {
                take(step);
            }
        }
        REVERSED[(left << (CHUNK - self.count)) % 256]
    }

    /// As [`Chunk::visit`], for `code` that is too large or too rare to be inlined.
    #[inline(never)]
    pub fn visit_slowly(self, code: &mut dyn FnMut(&Context<S>, bool) -> bool) -> u8 {
        self.visit(false, code)
    }

    /// The cells of all the pixels at once. Only an encoder, which knows the pixels, can do this.
    #[inline(always)]
    pub fn cells(&self) -> [u16; CHUNK] {
        const STEPS: [u16; CHUNK] = [1, 2, 4, 8, 16, 32, 64, 128];
        let (mut cells, own) = (self.upper_cells(), self.scorer.of_own(self.pixels));
        let line = self.first.left << CHUNK | u16::from(REVERSED[usize::from(self.pixels)]);
        for step in 0..CHUNK {
            let near = (line.wrapping_mul(STEPS[step]) >> CHUNK & 3) << 6;
            cells[step] |= near | level(self.sums[step] + own[step]);
        }
        cells
    }

    /// The context of one pixel, from its entry in [`Chunk::cells`].
    #[inline(always)]
    pub fn context(&self, step: usize, cell: u16) -> Context<'a, S> {
        let line =
            u32::from(self.first.left) << CHUNK | u32::from(REVERSED[usize::from(self.pixels)]);
        let left = (line >> (CHUNK - step)) as u16;
        Context { cell: cell.into(), x: self.first.x + step, left, ..self.first }
    }

    /// The part of each cell that the two rows above give.
    #[inline(always)]
    fn upper_cells(&self) -> [u16; CHUNK] {
        let (columns, mut cells) =
            (&self.first.above[self.first.x + PAD - 2..][..CHUNK + 2], [0; CHUNK]);
        for back in 0..3 {
            for (cell, &column) in cells.iter_mut().zip(&columns[2 - back..]) {
                *cell |= (u16::from(column) & 3) << (8 + 2 * back);
            }
        }
        cells
    }
}

impl<S: Template> Context<'_, S> {
    pub fn area(&self) -> Area {
        Area { left: self.row_start.left + self.x as i32, ..self.row_start }
    }

    #[inline(always)]
    pub fn window(&self) -> Window {
        // The columns are assembled in registers, because a load that spans several recent stores
        // is slow.
        let (mut window, mut columns, mut next) = (Window::default(), 0, 0);
        for (index, &Band { back, width }) in S::BANDS.iter().enumerate() {
            let band = &self.template.band(index, self.above)[self.x + PAD - back..][..LEFT];
            let bytes = band.first_chunk().map_or(0, |&bytes| u128::from_le_bytes(bytes));
            columns |= (bytes & u128::MAX >> (8 * (LEFT - width))) << (8 * next);
            next += width;
        }
        window.0[..LEFT].copy_from_slice(&columns.to_le_bytes());
        window.0[LEFT..LEFT + 2].copy_from_slice(&self.left.to_le_bytes());
        (window.0[PLACE], window.0[ROW]) = (self.template.place(self.x), self.row);
        (window.0[SCORE], window.0[CORNER]) =
            (self.cell as u8 % SCORE_LEVELS, (self.cell >> 6) as u8);
        window
    }
}
