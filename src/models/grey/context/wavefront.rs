//! The order in which a plane is coded: by diagonals `x + 3y`, each from the top.
//!
//! All the neighbours of a pixel lie on earlier diagonals, so the pixels of one diagonal can be
//! predicted and classified side by side, a vector at a time. Small or thin tiles have short
//! diagonals, so several go in lockstep: each row of a diagonal then holds a pixel of every tile.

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
    /// How many tiles of this size go in lockstep.
    pub tiles: usize,
}

impl Wavefront {
    pub fn pixels(self) -> usize {
        self.width * self.height * self.tiles
    }

    pub fn diagonals(self) -> usize {
        self.width + SKEW * (self.height - 1)
    }

    /// The length of the longest diagonal.
    #[inline(always)]
    pub fn breadth(self) -> usize {
        self.height.min(self.width.div_ceil(SKEW)) * self.tiles
    }

    /// The rows that a diagonal crosses.
    #[inline(always)]
    pub fn rows(self, diagonal: usize) -> Range<usize> {
        (diagonal + SKEW).saturating_sub(self.width) / SKEW..self.height.min(diagonal / SKEW + 1)
    }

    /// The places that a diagonal has. That of a pixel is its row times `tiles`, plus its tile.
    #[inline(always)]
    pub fn places(self, diagonal: usize) -> Range<usize> {
        let rows = self.rows(diagonal);
        rows.start * self.tiles..rows.end * self.tiles
    }

    /// The cells of a diagonal's pixels.
    #[inline(always)]
    pub fn cells(self, diagonal: usize) -> Range<usize> {
        self.first_cell(diagonal)..self.first_cell(diagonal) + self.places(diagonal).len()
    }

    #[inline(always)]
    pub(super) fn stride(self) -> usize {
        self.breadth().next_multiple_of(LANES) + 2 * PAD * self.tiles
    }

    /// The cell of a diagonal's first pixel.
    #[inline(always)]
    pub fn first_cell(self, diagonal: usize) -> usize {
        diagonal % DEPTH * self.stride() + PAD * self.tiles
    }

    /// Where a diagonal would have row zero, modulo 2³².
    #[inline(always)]
    pub fn origin(self, diagonal: usize) -> Cell {
        (self.first_cell(diagonal) as Cell).wrapping_sub(self.places(diagonal).start as Cell)
    }
}
