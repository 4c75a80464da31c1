//! A ring buffer of the latest diagonals of a plane, padded so that no look-up needs a test.

use super::wavefront::{BATCH, Cell, DEPTH, PAD, Wavefront};
use crate::vector::LANES;
use std::ops::Range;

/// Some quantity at each pixel of the latest diagonals. Before the first diagonal it is zero.
pub struct Ring<T>(Vec<T>);

impl<T: Copy + Default> Ring<T> {
    pub fn new(front: Wavefront) -> Self {
        Self(vec![T::default(); DEPTH * front.stride() + BATCH * LANES])
    }

    #[inline(always)]
    pub fn get(&self, cell: Cell) -> [T; LANES] {
        let (cell, mut values) = (cell as usize, [T::default(); LANES]);
        values.copy_from_slice(&self.0[cell..cell + LANES]);
        values
    }

    /// Several vectors at once. What lies past the diagonal's end means nothing.
    #[inline(always)]
    pub fn span(&self, cell: Cell, length: usize) -> &[T] {
        &self.0[cell as usize..cell as usize + length]
    }

    #[inline(always)]
    pub fn put(&mut self, cell: Cell, values: [T; LANES]) {
        let cell = cell as usize;
        self.0[cell..cell + LANES].copy_from_slice(&values);
    }

    #[inline(always)]
    pub fn cells(&mut self, cells: Range<usize>) -> &mut [T] {
        &mut self.0[cells]
    }

    /// Repeats the ends of the finished diagonal in `cells`.
    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        let (first, last) = (self.0[cells.start], self.0[cells.end - 1]);
        self.0[cells.start - PAD..cells.start].fill(first);
        self.0[cells.end..cells.end + PAD].fill(last);
    }
}
