//! The windows of a patch that has no twin: 16×8 pixels above, 16 to the left, and the position,
//! within a halftone's screen or from the edges of a glyph.

use super::template::{Band, PAD, Template};
use crate::vector::first_masked;

const BANDS: &[Band] = &[Band { back: 8, width: 16 }];

/// What remains of a page without its glyphs.
pub struct Rest {
    /// A pixel is flat if all is blank this far left and up, and one less to the right. From 2 to
    /// 8.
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

/// A glyph that founds a family. Its ink touches all four edges, and no pixel is flat.
pub struct NewGlyph {
    pub width: usize,
    pub height: usize,
}

/// Bit 3 is set at the first pixel along a side, and bits 4 to 6 within three, two and one of its
/// end.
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
