//! The windows of a patch that has no twin: 16×8 pixels above, 16 to the left, and the position,
//! within a halftone's screen or from the edges of a glyph.

use super::template::{Band, PAD, Template};

pub struct Plain {
    /// A pixel is flat if all is blank this far left and up, and one less to the right. From 2 to
    /// 8.
    reach: usize,
    /// The size of a glyph, whose ink touches all four edges. The rest of a page has none.
    glyph: Option<(usize, usize)>,
}

impl Plain {
    pub fn new(reach: usize, glyph: Option<(usize, usize)>) -> Self {
        Self { reach, glyph }
    }
}

/// Bit 3 is set at the first pixel along a side, and bits 4 to 6 within three, two and one of its
/// end.
#[inline(always)]
fn edges(along: usize, side: usize) -> u8 {
    u8::from(along == 0) << 3 | 0b111 >> (side - 1 - along).min(3) << 4
}

impl Template for Plain {
    const BANDS: &[Band] = &[Band { back: 8, width: 16 }];

    #[inline(always)]
    fn start_row(&mut self, y: usize, _: &[u8]) -> u8 {
        self.glyph.map_or(y as u8 % 8, |(_, height)| 0x80 | edges(y, height))
    }

    #[inline(always)]
    fn band<'a>(&'a self, _: usize, above: &'a [u8]) -> &'a [u8] {
        above
    }

    #[inline(always)]
    fn place(&self, x: usize) -> u8 {
        self.glyph.map_or(x as u8 % 8, |(width, _)| edges(x, width))
    }

    #[inline(always)]
    fn flat_length(&self, x: usize, above: &[u8], left: u32) -> usize {
        let near = (1 << self.reach) - 1;
        if left & near != 0 || self.glyph.is_some() {
            return 0;
        }
        let mut blank = 0;
        for columns in above[x + PAD - self.reach..].as_chunks::<8>().0 {
            let ink = u64::from_le_bytes(*columns) & (u64::from(near) * 0x0101_0101_0101_0101);
            if ink != 0 {
                return (blank + ink.trailing_zeros() as usize / 8 + 1)
                    .saturating_sub(2 * self.reach);
            }
            blank += 8;
        }
        blank
    }
}
