//! Finds the few families that look most like a glyph, by size and by a coarse signature.
//!
//! A bounded number of families is kept for each size, and the least recently used is dropped. So
//! the work for a glyph is bounded, and a common letter stays available however long the book is.

use crate::models::glyphs::MARGIN;
use crate::raster::Bitmap;

/// How many families are compared with a glyph pixel by pixel.
const COMPARED: usize = 12;
/// How many families are kept for each size.
const SHELF: usize = 64;
/// How far the sides of a glyph may differ from those of its twin.
const SLACK: usize = MARGIN + 1;

#[derive(Clone, Copy)]
struct Item {
    cells: Cells,
    family: u32,
    /// A factor on the distance, in 256ths, which favours much-used families.
    handicap: u32,
    last_use: u32,
}

/// The families, on one shelf for each size.
#[derive(Default)]
pub struct Shelves {
    /// By height, then by width.
    by_size: Vec<Vec<Vec<Item>>>,
    /// For each family, its size and its index on that shelf.
    places: Vec<([usize; 2], usize)>,
    clock: u32,
}

impl Shelves {
    /// Adds the next family, whose founder has this size and these cells.
    pub fn add(&mut self, [width, height]: [usize; 2], cells: Cells) {
        if self.by_size.len() <= height {
            self.by_size.resize(height + 1, Vec::new());
        }
        let row = &mut self.by_size[height];
        if row.len() <= width {
            row.resize(width + 1, Vec::new());
        }
        let (shelf, family) = (&mut row[width], self.places.len() as u32);
        let item = Item { cells, family, handicap: handicap(0), last_use: self.clock };
        let place = if shelf.len() < SHELF {
            shelf.push(item);
            shelf.len() - 1
        } else {
            let stalest = (0..shelf.len()).min_by_key(|&place| shelf[place].last_use).unwrap_or(0);
            shelf[stalest] = item;
            stalest
        };
        self.places.push(([width, height], place));
    }

    /// Notes that a family has now been used `uses` times.
    pub fn note_use(&mut self, family: usize, uses: u32) {
        let ([width, height], place) = self.places[family];
        let item = &mut self.by_size[height][width][place];
        self.clock += 1;
        if item.family as usize == family {
            (item.handicap, item.last_use) = (handicap(uses), self.clock);
        }
    }

    /// The families of about this size whose cells are nearest, the nearest first.
    #[inline(always)]
    pub fn nearest(
        &self,
        [width, height]: [usize; 2],
        cells: &Cells,
    ) -> impl Iterator<Item = usize> + use<> {
        // Each key has the distance in its high half and the family in its low half.
        let mut nearest = [u64::MAX; COMPARED];
        let near = |side: usize, end: usize| {
            side.saturating_sub(SLACK).min(end)..end.min(side + SLACK + 1)
        };
        for row in &self.by_size[near(height, self.by_size.len())] {
            for shelf in &row[near(width, row.len())] {
                for item in shelf {
                    let key = u64::from(distance(&item.cells, cells) * item.handicap) << 32
                        | u64::from(item.family);
                    let mut place = COMPARED - 1;
                    if key < nearest[place] {
                        while place > 0 && key < nearest[place - 1] {
                            nearest[place] = nearest[place - 1];
                            place -= 1;
                        }
                        nearest[place] = key;
                    }
                }
            }
        }
        nearest.into_iter().take_while(|&key| key != u64::MAX).map(|key| key as u32 as usize)
    }
}

fn handicap(uses: u32) -> u32 {
    256 * 12 / (12 + (uses + 1).ilog2())
}

/// The density of ink in each cell of a 4 × 4 grid.
pub type Cells = [u8; 16];

/// Cheap measurements by which glyphs are compared.
pub struct Signature {
    pub cells: Cells,
    /// The centroid of the ink.
    pub centre: [f32; 2],
    /// The length of the border between ink and paper.
    pub border: u32,
}

/// For each bit of a pixel's index in a word, the mask of the pixels in which it is set. Popcounts
/// under these masks sum the x coordinates.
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
