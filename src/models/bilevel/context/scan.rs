//! The one walk over the pixels of a patch, for every purpose: sampling, counting, writing and
//! reading. All that lies outside a patch is blank.
//!
//! A row goes by turns. Where nothing is near, the pixels are flat, and are taken as one run.
//! Elsewhere the next few are taken one by one, each with its window.

use super::score::Scorer;
use super::template::{Band, PAD, Template};
use super::window::{CORNER, LEFT, PLACE, ROW, SCORE, Window};
use crate::models::accounts::Area;
use crate::raster::Bitmap;
use crate::vector::{LANES, turn_by_turn};

/// How many pixels are taken one by one before the next test for a flat run.
pub const CHUNK: usize = 8;

/// What is done at each pixel. A reader's patch starts blank, and takes what the visitor returns.
pub trait Visitor {
    /// Whether to visit the next row. Only a visitor that knows the pixels may pass over one.
    fn wants_row(&mut self) -> bool {
        true
    }

    /// Visits a few pixels, and returns what [`Chunk::visit`] does.
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8;

    /// Visits flat pixels, up to and with the first that is set. Takes and returns the number
    /// of blank ones before it, which is the whole width of `at` if there is none.
    fn flat_run(&mut self, blank: usize, at: Area) -> usize;
}

#[inline(always)]
pub fn scan<S: Template>(
    patch: &mut Bitmap,
    origin: Area,
    mut template: S,
    scorer: &Scorer,
    visitor: &mut impl Visitor,
) {
    let width = patch.width();
    let mut above = vec![0u8; width.next_multiple_of(64) + 2 * PAD];
    for y in 0..patch.height() {
        let row = template.start_row(y, &above);
        let at = |x: usize, width| Area::run(origin.left + x as i32, origin.top + y as i32, width);
        let (mut x, mut left) = (if visitor.wants_row() { 0 } else { width }, 0u32);
        // The part of the score that the columns give, for a vector of pixels from `scored`.
        let (mut scores, mut scored) = ([0; LANES], None);
        while x < width {
            let flat = template.flat_length(x, &above, left).min(width - x);
            if flat > 0 {
                let known = patch.find(y, x..x + flat, true).map_or(flat, |ink| ink - x);
                let blank = visitor.flat_run(known, at(x, flat));
                (x, left) = (x + blank, left.unbounded_shl(blank as u32));
                if blank < flat {
                    patch.set(x, y, true);
                    (x, left) = (x + 1, left << 1 | 1);
                }
                if x == width {
                    break;
                }
            }
            let ahead = if scored == Some(x) {
                1
            } else {
                (scores, scored) = (scorer.of_columns(&template, &above, x, row), Some(x + CHUNK));
                0
            };
            let (scores, pixels, count) =
                (scores.as_chunks().0[ahead], patch.get_byte(x, y), CHUNK.min(width - x));
            let first = Context {
                score: 0,
                corner: 0,
                template: &template,
                above: &above,
                x,
                left: left as u16,
                row,
                row_start: at(0, 1),
            };
            let pixels = visitor.chunk(Chunk { first, scorer, scores, pixels, count });
            patch.set_byte(x, y, pixels);
            left = left << CHUNK | u32::from(pixels.reverse_bits());
            x += CHUNK;
        }
        push_row(&mut above[PAD..], patch.row(y));
    }
}

/// Up to [`CHUNK`] pixels of a row that are taken one by one.
pub struct Chunk<'a, S> {
    first: Context<'a, S>,
    scorer: &'a Scorer,
    /// What the columns give each pixel's score.
    scores: [i16; CHUNK],
    pixels: u8,
    count: usize,
}

impl<S: Template> Chunk<'_, S> {
    /// Hands `code` each pixel, and returns those that it gives back, the first in bit 0.
    #[inline(always)]
    pub fn visit(self, mut code: impl FnMut(&Context<S>, bool) -> bool) -> u8 {
        let (mut context, mut pixels) = (self.first, 0);
        let corners = corners(&context.above[context.x + PAD - 2..]);
        for step in 0..self.count.min(CHUNK) {
            let (score, corner) = (self.scores[step], (corners >> (8 * step)) as u8);
            context.score =
                self.scorer.finish(score, context.left, context.template.place(context.x));
            context.corner = corner | context.left as u8 & 3;
            let pixel = code(&context, self.pixels >> step & 1 != 0);
            pixels |= u8::from(pixel) << step;
            (context.x, context.left) = (context.x + 1, context.left << 1 | u16::from(pixel));
        }
        pixels
    }
}

/// The upper part of the corner byte for eight pixels, the first lowest, from the columns that
/// begin two back.
#[inline(always)]
fn corners(above: &[u8]) -> u64 {
    let near_rows = |back: usize| {
        above[2 - back..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes))
            & 0x0303_0303_0303_0303
    };
    near_rows(0) << 2 | near_rows(1) << 4 | near_rows(2) << 6
}

/// What is known at a pixel. Its score and corner often find the leaf without the whole window.
pub struct Context<'a, S> {
    pub score: u8,
    pub corner: u8,
    template: &'a S,
    above: &'a [u8],
    x: usize,
    left: u16,
    row: u8,
    row_start: Area,
}

impl<S: Template> Context<'_, S> {
    pub fn area(&self) -> Area {
        Area { left: self.row_start.left + self.x as i32, ..self.row_start }
    }

    #[inline(always)]
    pub fn window(&self) -> Window {
        let (mut window, mut next) = (Window::default(), 0);
        for (index, &Band { back, width }) in S::BANDS.iter().enumerate() {
            let first = self.x + PAD - back;
            window.0[next..next + width]
                .copy_from_slice(&self.template.band(index, self.above)[first..first + width]);
            next += width;
        }
        window.0[LEFT..LEFT + 2].copy_from_slice(&self.left.to_le_bytes());
        (window.0[PLACE], window.0[ROW]) = (self.template.place(self.x), self.row);
        (window.0[SCORE], window.0[CORNER]) = (self.score, self.corner);
        window
    }
}

/// Shifts a finished row into the columns.
#[inline(always)]
fn push_row(above: &mut [u8], row: &[u64]) {
    for (columns, &word) in above.as_chunks_mut::<64>().0.iter_mut().zip(row) {
        turn_by_turn();
        columns.iter_mut().for_each(|column| *column <<= 1);
        if word != 0 {
            for (columns, pixels) in
                columns.as_chunks_mut::<8>().0.iter_mut().zip(word.to_le_bytes())
            {
                *columns = (u64::from_le_bytes(*columns) | Bitmap::spread(pixels)).to_le_bytes();
            }
        }
    }
}
