//! What can be compared of two glyphs at a glance.

use crate::raster::Bitmap;

pub struct Signature {
    /// The share of ink in each cell of a 4×4 grid.
    cells: [u8; 16],
    /// The centre of the ink, within the patch or frame.
    pub centre: [f32; 2],
    /// The length of the border between ink and paper.
    pub border: u32,
}

impl Signature {
    pub fn of(patch: &Bitmap) -> Self {
        let (width, height) = (patch.width(), patch.height());
        let (mut cells, mut sums, mut border) = ([0u32; 16], [0u32; 2], 0);
        let column_of: Vec<usize> = (0..width).map(|x| (4 * x + 2) / width % 4).collect();
        for y in 0..height {
            let cells = &mut cells[(4 * y + 2) / height % 4 * 4..][..4];
            for (index, &word) in patch.row(y).iter().enumerate() {
                let above = if y > 0 { patch.row(y - 1)[index] } else { 0 };
                border += 2 * ((word & !(word << 1)).count_ones() + (word & !above).count_ones());
                let mut rest = word;
                while rest != 0 {
                    let x = index * 64 + rest.trailing_zeros() as usize;
                    rest &= rest - 1;
                    cells[column_of[x]] += 1;
                    sums = [sums[0] + x as u32, sums[1] + y as u32];
                }
            }
        }
        let ink = cells.iter().sum::<u32>() as f32;
        Self {
            cells: cells.map(|cell| (cell as usize * 16 * 160 / (width * height)).min(255) as u8),
            centre: sums.map(|sum| sum as f32 / ink),
            border,
        }
    }

    pub fn distance(&self, other: &Self) -> u32 {
        self.cells
            .iter()
            .zip(&other.cells)
            .map(|(one, other)| u32::from(one.abs_diff(*other)))
            .sum()
    }
}
