//! A ring buffer of the latest diagonals of a slice. Both ends of each diagonal are padded, so that
//! reading a neighbour needs no test for the edge of the plane.

use super::wavefront::{BATCH, Cell, DEPTH, PAD, Wavefront};
use crate::vector::LANES;
use std::ops::Range;

/// One number for each pixel of the last [`DEPTH`] diagonals. Before the first diagonal all are
/// zero.
pub struct Ring<T> {
    cells: Vec<T>,
    tiles: usize,
}

impl<T: Copy + Default> Ring<T> {
    pub fn new(front: Wavefront) -> Self {
        Self {
            cells: vec![T::default(); DEPTH * front.stride() + BATCH * LANES],
            tiles: front.tiles,
        }
    }

    #[inline(always)]
    pub fn get(&self, cell: Cell) -> [T; LANES] {
        let (cell, mut values) = (cell as usize, [T::default(); LANES]);
        values.copy_from_slice(&self.cells[cell..cell + LANES]);
        values
    }

    /// Like [`Ring::get`], for several packets. The numbers past the end of the diagonal are
    /// meaningless.
    #[inline(always)]
    pub fn span(&self, cell: Cell, length: usize) -> &[T] {
        &self.cells[cell as usize..cell as usize + length]
    }

    #[inline(always)]
    pub fn put(&mut self, cell: Cell, values: [T; LANES]) {
        let cell = cell as usize;
        self.cells[cell..cell + LANES].copy_from_slice(&values);
    }

    #[inline(always)]
    pub fn cells(&mut self, cells: Range<usize>) -> &mut [T] {
        &mut self.cells[cells]
    }

    /// Pads the finished diagonal that lies in `cells`, by repeating its first and last pixels.
    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        if self.tiles > 1 {
            return self.seal_tiles(cells);
        }
        let (first, last) = (self.cells[cells.start], self.cells[cells.end - 1]);
        self.cells[cells.start - PAD..cells.start].fill(first);
        self.cells[cells.end..cells.end + PAD].fill(last);
    }

    /// The same for several tiles in lockstep, where a whole row of `tiles` cells is repeated.
    #[inline(never)]
    fn seal_tiles(&mut self, Range { start, end }: Range<usize>) {
        // Each copy doubles the length of the padding.
        let mut length = self.tiles;
        while length < PAD * self.tiles {
            let (head, tail) = (start + self.tiles - length, end - self.tiles);
            self.cells.copy_within(head..head + length, head - length);
            self.cells.copy_within(tail..tail + length, tail + length);
            length *= 2;
        }
    }
}
