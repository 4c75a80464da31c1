//! A ring buffer of the latest diagonals of a plane, padded so that no look-up needs a test.

use super::wavefront::{BATCH, Cell, DEPTH, PAD, Wavefront};
use crate::vector::LANES;
use std::ops::Range;

/// Some quantity at each pixel of the latest diagonals. Before the first diagonal it is zero.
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

    /// Several vectors at once. What lies past the diagonal's end means nothing.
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

    /// Repeats the ends of the finished diagonal in `cells`.
    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        if self.tiles > 1 {
            return self.seal_tiles(cells);
        }
        let (first, last) = (self.cells[cells.start], self.cells[cells.end - 1]);
        self.cells[cells.start - PAD..cells.start].fill(first);
        self.cells[cells.end..cells.end + PAD].fill(last);
    }

    #[inline(never)]
    fn seal_tiles(&mut self, Range { start, end }: Range<usize>) {
        // Each copy doubles the rows that are alike.
        let mut length = self.tiles;
        while length < PAD * self.tiles {
            let (head, tail) = (start + self.tiles - length, end - self.tiles);
            self.cells.copy_within(head..head + length, head - length);
            self.cells.copy_within(tail..tail + length, tail + length);
            length *= 2;
        }
    }
}
