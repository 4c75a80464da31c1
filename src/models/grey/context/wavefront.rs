//! The order in which a slice is coded: by diagonals of constant `x + 3y`, each from the top.
//!
//! All the neighbours that a pixel reads lie on earlier diagonals, so the pixels of one diagonal
//! can be predicted and classified in parallel. Where several tiles go in lockstep, each row of a
//! diagonal holds one pixel of every tile.

use crate::vector::LANES;
use std::ops::Range;

/// A diagonal moves this many pixels left with each row down.
pub const SKEW: usize = 3;
/// How many packets of a diagonal are predicted together.
pub const BATCH: usize = 4;
/// How many diagonals a ring keeps.
pub const DEPTH: usize = 16;
/// How many times a ring repeats each end of a diagonal, to stand in for neighbours off the plane.
pub const PAD: usize = 8;

/// An index into a ring. With 32 bits, adding a length to it as a `usize` needs no overflow check.
pub type Cell = u32;

/// The position of a neighbour: pixels to the right, and pixels down.
pub type Offset = (i8, i8);

/// The geometry of a slice: the size of a tile, and how many tiles it has.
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

    /// The *places* of a diagonal's pixels. A pixel's place is its row times `tiles`, plus its
    /// tile.
    #[inline(always)]
    pub fn places(self, diagonal: usize) -> Range<usize> {
        let rows = self.rows(diagonal);
        rows.start * self.tiles..rows.end * self.tiles
    }

    /// Where a ring keeps the pixels of a diagonal.
    #[inline(always)]
    pub fn cells(self, diagonal: usize) -> Range<usize> {
        self.first_cell(diagonal)..self.first_cell(diagonal) + self.places(diagonal).len()
    }

    /// The cells that a ring has for each diagonal, with its padding.
    #[inline(always)]
    pub(super) fn stride(self) -> usize {
        self.breadth().next_multiple_of(LANES) + 2 * PAD * self.tiles
    }

    /// The cell of a diagonal's first pixel.
    #[inline(always)]
    pub fn first_cell(self, diagonal: usize) -> usize {
        diagonal % DEPTH * self.stride() + PAD * self.tiles
    }

    /// The cell that a diagonal's pixel in row 0 would have, modulo 2³². Adding a place gives its
    /// cell.
    #[inline(always)]
    pub fn origin(self, diagonal: usize) -> Cell {
        (self.first_cell(diagonal) as Cell).wrapping_sub(self.places(diagonal).start as Cell)
    }
}
