//! The result of an enumeration: its largest blocks, and enough of the smaller ones to recover
//! their pixels.

use super::block::{BlockShape, LEFT, Name, RIGHT, TOP};
use super::level::Level;

/// The blocks of the largest shape that occur, named in the paper's order.
pub struct Dictionary {
    shape: BlockShape,
    /// The levels of width 1, by height.
    single_columns: Vec<Level>,
    /// The levels of full height, by width. The last is of full width, or is
    /// [settled](Level::is_settled).
    strips: Vec<Level>,
}

impl Dictionary {
    pub fn new(shape: BlockShape, single_columns: Vec<Level>, strips: Vec<Level>) -> Self {
        Self { shape, single_columns, strips }
    }

    /// The count of each block, by name.
    pub fn counts(&self) -> impl ExactSizeIterator<Item = u32> {
        self.strips[self.strips.len() - 1].blocks().iter().map(|block| block.count)
    }

    /// Recovers the pixels of a block, row by row, by following the names of its parts.
    pub fn spell(&self, mut name: Name, pixels: &mut [u16]) {
        let BlockShape { rows, columns } = self.shape;
        for x in 0..columns {
            // `name` is the block from column x on. Past a settled level all widths share names.
            let width = self.strips.len().min(columns - x);
            let narrowing = self.strips[1..width].iter().rev();
            let mut column = narrowing.fold(name, |name, level| level.block(name).parts[LEFT]);
            for y in (0..rows).rev() {
                let block = self.single_columns[y].block(column);
                pixels[y * columns + x] = block.corner;
                column = block.parts[TOP];
            }
            name = self.strips[width - 1].block(name).parts[RIGHT];
        }
    }
}
