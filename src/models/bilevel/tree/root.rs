//! The root of a bilevel census: the counts of all K × L blocks, coded by the paper's enumeration.
//!
//! Each patch lies on its own torus, with a blank margin of K − 1 rows and L − 1 columns. The last
//! pixel of a block is the one to be coded, and the others select a root node of the tree.

use crate::census::RunUrn;
use crate::coding::{Coder, Damaged, code_elias_delta};
use crate::cse::{BlockShape, code_root};
use crate::raster::Bitmap;

/// The shapes that a root may have.
pub const SHAPES: [BlockShape; 4] = [
    BlockShape { rows: 1, columns: 1 },
    BlockShape { rows: 2, columns: 2 },
    BlockShape { rows: 2, columns: 3 },
    BlockShape { rows: 3, columns: 3 },
];

/// The number of contexts that a root of this shape has.
pub fn root_count(shape: BlockShape) -> usize {
    1 << (shape.rows * shape.columns - 1)
}

/// The context of a block: its pixels but the last, in row order. `pixel(back, up)` gives each by
/// its offset from the last.
pub fn block_context(shape: BlockShape, pixel: impl Fn(usize, usize) -> bool) -> usize {
    let offsets =
        (0..shape.rows).rev().flat_map(|up| (0..shape.columns).rev().map(move |back| (back, up)));
    offsets
        .filter(|&offset| offset != (0, 0))
        .fold(0, |context, (back, up)| context << 1 | usize::from(pixel(back, up)))
}

/// The context for each value of a window's corner byte.
pub fn contexts_by_corner(shape: BlockShape) -> [u8; 256] {
    let bit = |back: usize, up: usize| if up == 0 { back - 1 } else { 2 + 2 * back + up - 1 };
    std::array::from_fn(|corner| {
        block_context(shape, |back, up| corner >> bit(back, up) & 1 != 0) as u8
    })
}

/// The blocks on the tori whose last pixel is not coded through the tree.
#[derive(Clone)]
pub struct ExcludedCounts {
    /// For each context, the blocks that end in a margin. Their last pixel is blank.
    pub margins: Vec<u32>,
    /// The blocks that end at a flat pixel. Their context is all blank.
    pub flat: RunUrn,
}

impl ExcludedCounts {
    pub fn unknown(shape: BlockShape) -> Self {
        Self { margins: vec![0; root_count(shape)], flat: RunUrn::default() }
    }

    /// Codes the block counts of the whole tori, and then the excluded counts. The difference is
    /// left in `roots`.
    pub fn code_with_roots<'a>(
        &mut self,
        coder: &mut impl Coder,
        shape: BlockShape,
        patches: impl Iterator<Item = &'a Bitmap>,
        roots: &mut [u32],
    ) -> Result<(), Damaged> {
        let torus = |patch: &Bitmap| {
            (patch.width() + shape.columns - 1) * (patch.height() + shape.rows - 1)
        };
        let flat = [self.flat.total - self.flat.ones, self.flat.ones];
        roots.iter_mut().zip(flat).for_each(|(count, flat)| *count += flat);
        roots.iter_mut().step_by(2).zip(&self.margins).for_each(|(count, margin)| *count += margin);
        code_root(coder, 2, shape, patches.map(torus).sum::<usize>() as u32, roots)?;

        for (count, margin) in
            roots.iter_mut().step_by(2).zip(&mut self.margins).filter(|(count, _)| **count > 0)
        {
            *margin = code_elias_delta(coder, *margin + 1)? - 1;
            *count = count
                .checked_sub(*margin)
                .ok_or(Damaged("the margin has more blocks than the torus"))?;
        }
        let [zeros, ones] = [0, 1].map(|pixel| coder.uniform(flat[pixel], roots[pixel] + 1));
        roots[0] -= zeros;
        roots[1] -= ones;
        self.flat = RunUrn { ones, total: zeros + ones };
        Ok(())
    }
}
