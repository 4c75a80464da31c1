//! Counts the blocks of a region's tori that end in a margin.

use crate::census::RunUrn;
use crate::cse::BlockShape;
use crate::models::bilevel::tree::{ExcludedCounts, block_context, root_count};
use crate::raster::Bitmap;

impl ExcludedCounts {
    pub fn count<'a>(
        shape: BlockShape,
        patches: impl Iterator<Item = &'a Bitmap>,
        flat: RunUrn,
    ) -> Self {
        // By the 3×3 pixels that end there: three bits for each row, the nearest lowest, and in
        // each the leftmost lowest.
        let mut blocks = [0u32; 512];
        for patch in patches {
            let (width, height) = (patch.width(), patch.height());
            let three = |x: usize, y: usize| match x {
                _ if y >= height || x >= width + 2 => 0,
                0 | 1 => usize::from(patch.get_byte(0, y)) << (2 - x) & 7,
                _ => usize::from(patch.get_byte(x - 2, y)) & 7,
            };
            for x in width..width + shape.columns - 1 {
                let mut block = 0;
                for y in 0..height {
                    block = (block << 3 | three(x, y)) % 512;
                    blocks[block] += 1;
                }
            }
            for x in 0..width + shape.columns - 1 {
                let mut block = three(x, height.wrapping_sub(2)) << 3 | three(x, height - 1);
                for _ in 1..shape.rows {
                    block = (block << 3) % 512;
                    blocks[block] += 1;
                }
            }
        }
        let mut margins = vec![0; root_count(shape)];
        for (block, count) in blocks.into_iter().enumerate() {
            margins[block_context(shape, |back, up| block >> (3 * up + 2 - back) & 1 != 0)] +=
                count;
        }
        Self { margins, flat }
    }
}
