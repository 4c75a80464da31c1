//! The order in which a plane is coded: by diagonals `x + 3y`, each from the top.
//!
//! All the neighbours of a pixel lie on earlier diagonals, so the pixels of one diagonal can be
//! predicted and classified side by side, a vector at a time.

use crate::vector::LANES;
use std::ops::Range;

pub const SKEW: usize = 3;
/// How many packets of a diagonal are predicted together.
pub const BATCH: usize = 4;
/// How many diagonals a ring keeps.
pub const DEPTH: usize = 16;
/// How far the ends of a diagonal are repeated, which stands in for all that is off the plane.
pub const PAD: usize = 8;

/// A place in a ring. Being narrow, it spares each look-up a check for overflow.
pub type Cell = u32;

/// A neighbour: so many pixels to the right, and so many down.
pub type Offset = (i8, i8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wavefront {
    pub width: usize,
    pub height: usize,
}

impl Wavefront {
    /// A plane too narrow to fill every diagonal is taken as one long row.
    pub fn new(width: usize, height: usize) -> Self {
        if width < SKEW {
            Self { width: width * height, height: 1 }
        } else {
            Self { width, height }
        }
    }

    pub fn pixels(self) -> usize {
        self.width * self.height
    }

    pub fn diagonals(self) -> usize {
        self.width + SKEW * (self.height - 1)
    }

    /// The length of the longest diagonal.
    #[inline(always)]
    pub fn breadth(self) -> usize {
        self.height.min(self.width.div_ceil(SKEW))
    }

    /// The rows that a diagonal crosses.
    #[inline(always)]
    pub fn rows(self, diagonal: usize) -> Range<usize> {
        (diagonal + SKEW).saturating_sub(self.width) / SKEW..self.height.min(diagonal / SKEW + 1)
    }

    /// The place in row order of a diagonal's pixel.
    #[inline(always)]
    pub fn index(self, diagonal: usize, y: usize) -> usize {
        y * self.width.saturating_sub(SKEW) + diagonal
    }

    /// Reorders a plane from rows to diagonals.
    pub fn skew(self, by_rows: &[u16]) -> Vec<u16> {
        let mut skewed = Vec::with_capacity(by_rows.len() + LANES);
        for diagonal in 0..self.diagonals() {
            skewed.extend(self.rows(diagonal).map(|y| by_rows[self.index(diagonal, y)]));
        }
        skewed
    }

    pub fn unskew(self, mut skewed: &[u16]) -> Vec<u16> {
        let mut by_rows = vec![0; self.pixels()];
        for diagonal in 0..self.diagonals() {
            let (rows, values);
            rows = self.rows(diagonal);
            (values, skewed) = skewed.split_at(rows.len());
            rows.zip(values).for_each(|(y, &value)| by_rows[self.index(diagonal, y)] = value);
        }
        by_rows
    }

    #[inline(always)]
    pub(super) fn stride(self) -> usize {
        self.breadth().next_multiple_of(LANES) + 2 * PAD
    }

    /// The cell of a diagonal's first pixel.
    #[inline(always)]
    pub fn first_cell(self, diagonal: usize) -> usize {
        diagonal % DEPTH * self.stride() + PAD
    }

    /// Where a diagonal would have row zero, modulo 2³².
    #[inline(always)]
    pub fn origin(self, diagonal: usize) -> Cell {
        (self.first_cell(diagonal) as Cell).wrapping_sub(self.rows(diagonal).start as Cell)
    }
}
