//! The traversal of a patch, shared by sampling, counting, writing and reading. Everything outside
//! a patch counts as blank.
//!
//! Pixels with no ink nearby are *flat*, and are coded as a run. The others are coded one by one, a
//! chunk at a time.

use super::chunk::{Chunk, Context, REVERSED};
use super::score::{CHUNK, Scorer};
use super::template::{PAD, Template};
use crate::models::accounts::Area;
use crate::raster::Bitmap;
use crate::vector::{LANES, turn_by_turn};

/// Whether a visitor only looks at known pixels, only produces them, or may do either. The scan
/// skips the loads or stores that it does not need.
#[derive(PartialEq, Eq)]
pub enum Role {
    Looks,
    Reads,
    Either,
}

/// What a pass does at each pixel. When decoding, a patch starts blank and receives the pixels that
/// the visitor returns.
pub trait Visitor {
    const ROLE: Role = Role::Either;

    /// The patches that follow lie on this page.
    fn turn_to(&mut self, _page: usize) {}

    /// Whether to visit the next row of a page. Only a visitor that knows the pixels may skip one.
    fn wants_row(&mut self) -> bool {
        true
    }

    /// Whether to visit the next glyph, under the same condition.
    fn wants_glyph(&mut self) -> bool {
        true
    }

    /// Visits a few pixels, and returns what [`Chunk::visit`] does.
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8;

    /// Visits the flat pixels in `at`, up to and including the first with ink. Takes and returns
    /// the number of blank ones before that, which is the width of `at` if none has ink.
    fn flat_run(&mut self, blank: usize, at: Area) -> usize;
}

/// The state that is reused from patch to patch.
pub struct Scanner {
    scorer: Scorer,
    /// For each column from `-PAD`, the eight pixels above the current row.
    above: Vec<u8>,
}

impl Scanner {
    pub fn new(scorer: Scorer) -> Self {
        Self { scorer, above: Vec::new() }
    }

    /// Visits the pixels of a patch that lies at `origin` on its page.
    #[inline(always)]
    pub fn scan<S: Template, V: Visitor>(
        &mut self,
        patch: &mut Bitmap,
        origin: Area,
        mut template: S,
        visitor: &mut V,
    ) {
        self.above.clear();
        self.above.resize(patch.width().next_multiple_of(64) + 2 * PAD, 0);
        for y in 0..patch.height() {
            let row = template.start_row(y, &self.above);
            if !S::IS_PAGE || visitor.wants_row() {
                let row_start = Area::run(origin.left, origin.top + y as i32, 1);
                let start = Context {
                    cell: 0,
                    template: &template,
                    above: &self.above,
                    x: 0,
                    left: 0,
                    row,
                    row_start,
                };
                scan_row(patch, y, start, &self.scorer, visitor);
            }
            push_row(&mut self.above[PAD..], patch.row(y));
        }
    }
}

#[inline(always)]
fn scan_row<S: Template, V: Visitor>(
    patch: &mut Bitmap,
    y: usize,
    start: Context<S>,
    scorer: &Scorer,
    visitor: &mut V,
) {
    let Context { template, above, row, row_start, .. } = start;
    let width = patch.width();
    let (mut x, mut left) = (0, 0u32);
    // The rows above are summed for 16 pixels at once. `scored` is where the second 8 of them
    // start.
    let (mut columns, mut scored) = ([0; LANES], None);
    // The end of a flat stretch depends only on the rows above, so it is remembered. Finding it
    // again after each inked pixel would take quadratic time.
    let mut flat_end = 0;
    while x < width {
        let may_be_flat = template.may_be_flat(left);
        if may_be_flat && x >= flat_end {
            flat_end = x + template.flat_length(x, above).min(width - x);
        }
        let flat = if may_be_flat { flat_end - x } else { 0 };
        if flat > 0 {
            let ink = if V::ROLE == Role::Reads { None } else { patch.find(y, x..x + flat, true) };
            let known = ink.map_or(flat, |ink| ink - x);
            let at = Area::run(row_start.left + x as i32, row_start.top, flat);
            let blank = visitor.flat_run(known, at);
            (x, left) = (x + blank, left.unbounded_shl(blank as u32));
            if blank < flat {
                patch.set(x, y, true);
                (x, left) = (x + 1, left << 1 | 1);
            }
            if x == width {
                break;
            }
        }
        let ahead = scored == Some(x);
        if !ahead {
            (columns, scored) = (scorer.of_columns(template, above, x, row), Some(x + CHUNK));
        }
        let sums =
            scorer.complete(columns.as_chunks().0[usize::from(ahead)], template, x, left as u16);
        let first = Context { x, left: left as u16, ..start };
        let pixels = if V::ROLE == Role::Reads { 0 } else { patch.get_byte(x, y) };
        let count = CHUNK.min(width - x);
        let pixels = visitor.chunk(Chunk { first, scorer, sums, pixels, count });
        if V::ROLE != Role::Looks {
            patch.set_byte(x, y, pixels);
        }
        left = left << CHUNK | u32::from(REVERSED[usize::from(pixels)]);
        x += CHUNK;
    }
}

/// Shifts a finished row into the bytes of `above`.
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
