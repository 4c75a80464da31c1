//! What can be compared of two glyphs at a glance.

use crate::raster::Bitmap;

/// The share of ink in each cell of a 4×4 grid.
pub type Cells = [u8; 16];

pub struct Signature {
    pub cells: Cells,
    /// The centre of the ink.
    pub centre: [f32; 2],
    /// The length of the border between ink and paper.
    pub border: u32,
}

/// For each bit of a pixel's place in a word, the pixels that have it.
const PLACE_BITS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

impl Signature {
    #[inline(always)]
    pub fn of(glyph: &Bitmap) -> Self {
        let (width, height) = (glyph.width(), glyph.height());
        let (mut cells, mut sums, mut border) = ([[0u32; 4]; 4], [0u32; 2], 0);
        for index in 0..width.div_ceil(64) {
            let from = |column: usize| {
                u64::MAX.unbounded_shl(((column * width + 1) / 4).saturating_sub(64 * index) as u32)
            };
            let columns = [0, 1, 2, 3].map(|column| from(column) & !from(column + 1));
            let mut above = 0;
            for (band, cells) in cells.iter_mut().enumerate() {
                for y in (band * height + 1) / 4..((band + 1) * height + 1) / 4 {
                    let word = glyph.row(y)[index];
                    border +=
                        2 * ((word & !(word << 1)).count_ones() + (word & !above).count_ones());
                    for (cell, column) in cells.iter_mut().zip(columns) {
                        *cell += (word & column).count_ones();
                    }
                    for (bit, pixels) in PLACE_BITS.into_iter().enumerate() {
                        sums[0] += (word & pixels).count_ones() << bit;
                    }
                    sums[0] += word.count_ones() * 64 * index as u32;
                    sums[1] += word.count_ones() * y as u32;
                    above = word;
                }
            }
        }
        let (cells, area) = (cells.as_flattened(), (width * height) as u32);
        let ink = cells.iter().sum::<u32>() as f32;
        Self {
            cells: std::array::from_fn(|cell| (cells[cell] * 16 * 160 / area).min(255) as u8),
            centre: sums.map(|sum| sum as f32 / ink),
            border,
        }
    }
}

#[inline(always)]
pub fn distance(one: &Cells, other: &Cells) -> u32 {
    let mut sum = 0;
    for (&one, &other) in one.iter().zip(other) {
        sum += (i32::from(one) - i32::from(other)).unsigned_abs();
    }
    sum
}
