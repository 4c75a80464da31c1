//! Templates, which say what the windows of each kind of patch hold, and those of the patches
//! without a twin.

use crate::vector::first_masked;

/// Blank columns on each side of a row, enough for any window.
pub const PAD: usize = 32;

/// A part of a window: `width` consecutive bytes from a row that has a byte for each column.
#[derive(Clone, Copy)]
pub struct Band {
    /// How far left of the pixel it begins.
    pub back: usize,
    pub width: usize,
}

/// What a kind of patch puts in its windows. Rows of bytes begin at column `-PAD`. `above` holds
/// the eight pixels above the current row, the nearest in bit 0.
pub trait Template {
    /// The bands that make up the columns of a window.
    const BANDS: &[Band];

    /// Whether the patch is the rest of a page. Its `PLACE` byte must then be `x % 8`.
    const IS_PAGE: bool = false;

    /// Moves on to row `y`, and returns its `ROW` byte.
    fn start_row(&mut self, y: usize, above: &[u8]) -> u8;

    /// The row of bytes that band `index` is taken from.
    #[inline(always)]
    fn band<'a>(&'a self, _index: usize, above: &'a [u8]) -> &'a [u8] {
        above
    }

    /// The `PLACE` byte of column `x`, which may be a few pixels past the end of the row.
    fn place(&self, x: usize) -> u8;

    /// Whether the pixels to the `left`, the nearest in bit 0, allow the next pixel to be flat.
    fn may_be_flat(&self, left: u32) -> bool;

    /// For how many pixels from `x` the rows above allow them to be flat. This may run past the end
    /// of the row.
    fn flat_length(&self, x: usize, above: &[u8]) -> usize;
}

const BANDS: &[Band] = &[Band { back: 8, width: 16 }];

/// The template for what remains of a page without its glyphs: 16 × 8 pixels above, 16 to the left,
/// and the position modulo 8, which finds the phase of a halftone screen.
pub struct Rest {
    /// A pixel is flat if all is blank within this distance to the left and above, and one less to
    /// the right. From 2 to 8.
    pub reach: usize,
}

impl Template for Rest {
    const BANDS: &[Band] = BANDS;
    const IS_PAGE: bool = true;

    #[inline(always)]
    fn start_row(&mut self, y: usize, _: &[u8]) -> u8 {
        y as u8 % 8
    }

    #[inline(always)]
    fn place(&self, x: usize) -> u8 {
        x as u8 % 8
    }

    #[inline(always)]
    fn may_be_flat(&self, left: u32) -> bool {
        left & ((1 << self.reach) - 1) == 0
    }

    #[inline(always)]
    fn flat_length(&self, x: usize, above: &[u8]) -> usize {
        let near: u32 = (1 << self.reach) - 1;
        let columns = &above[x + PAD - self.reach..];
        first_masked(columns, near as u8)
            .map_or(columns.len(), |busy| (busy + 1).saturating_sub(2 * self.reach))
    }
}

/// The template for a glyph that has no twin: the pixels of [`Rest`], and the distance to the
/// glyph's edges, all four of which its ink touches. No pixel is flat.
pub struct NewGlyph {
    pub width: usize,
    pub height: usize,
}

/// The features of position `along` a `side`: bit 3 for the first pixel, and bits 4 to 6 for the
/// last three, two and one.
#[inline(always)]
fn edges(along: usize, side: usize) -> u8 {
    u8::from(along == 0) << 3 | 0b111 >> (side - 1).saturating_sub(along).min(3) << 4
}

impl Template for NewGlyph {
    const BANDS: &[Band] = BANDS;

    #[inline(always)]
    fn start_row(&mut self, y: usize, _: &[u8]) -> u8 {
        0x80 | edges(y, self.height)
    }

    #[inline(always)]
    fn place(&self, x: usize) -> u8 {
        edges(x, self.width)
    }

    #[inline(always)]
    fn may_be_flat(&self, _: u32) -> bool {
        false
    }

    #[inline(always)]
    fn flat_length(&self, _: usize, _: &[u8]) -> usize {
        0
    }
}
