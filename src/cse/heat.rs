//! Spreads the bits of blocks evenly over the pixels that they cover on a torus.

use super::block::BlockShape;

/// Spreads the bits of blocks evenly over the pixels that they cover on a torus.
///
/// It is a 2-D difference array, so a block of any size takes four writes. The array is twice as
/// high and as wide as the torus, so that no block wraps around.
pub struct TileHeat {
    torus: BlockShape,
    differences: Vec<f64>,
}

impl TileHeat {
    pub fn new(torus: BlockShape) -> Self {
        Self { torus, differences: vec![0.0; 4 * torus.area()] }
    }

    /// Adds the bits of the block of one shape at each position.
    pub fn spread(&mut self, block: BlockShape, bits: impl Iterator<Item = f64>) {
        let columns = self.torus.columns;
        let (down, across) = (block.rows * 2 * columns, block.columns);
        for (position, bits) in bits.enumerate().filter(|&(_, bits)| bits > 0.0) {
            let at = position / columns * 2 * columns + position % columns;
            let share = bits / block.area() as f64;
            self.differences[at] += share;
            self.differences[at + across] -= share;
            self.differences[at + down] -= share;
            self.differences[at + down + across] += share;
        }
    }

    /// The bits at each position, row by row.
    pub fn finish(self) -> Vec<f64> {
        let BlockShape { rows, columns } = self.torus;
        let mut heat = vec![0.0; self.torus.area()];
        let mut sums = vec![0.0; 2 * columns];
        for (y, row) in self.differences.chunks_exact(2 * columns).enumerate() {
            let mut along = 0.0;
            for (x, difference) in row.iter().enumerate() {
                along += difference;
                sums[x] += along;
                heat[y % rows * columns + x % columns] += sums[x];
            }
        }
        heat
    }
}
