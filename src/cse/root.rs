//! Codes the root of a census: a dense table of the counts of K×L blocks, by an enumeration that
//! stops at that shape.

use super::block::BlockShape;
use super::enumeration::{Enumeration, Extent};
use super::naming::Sites;
use crate::coding::{Coder, Damaged};

/// The K×L blocks that occur, as weighted sites. A smaller block is counted wherever it is the top
/// left of one of them.
struct RootBlocks {
    alphabet: usize,
    shape: BlockShape,
    /// The index of a block in the dense table, and its count.
    entries: Vec<(usize, u32)>,
}

impl Sites for RootBlocks {
    fn corners(&self, shape: BlockShape) -> impl Iterator<Item = (u16, u32)> {
        let pixel = (shape.rows - 1) * self.shape.columns + shape.columns - 1;
        let place = self.alphabet.pow((self.shape.area() - 1 - pixel) as u32);
        self.entries
            .iter()
            .map(move |&(index, count)| ((index / place % self.alphabet) as u16, count))
    }
}

/// Codes the counts of all blocks up to `shape` of a torus, or several, with `positions` positions.
///
/// `counts` has an entry for every block of `shape`, indexed by its pixels as digits in base
/// `alphabet`, row by row with the first pixel most significant. A writer's counts must be those of
/// tori, so that they agree wherever blocks overlap. A reader passes zeros, and on success gets
/// counts that add up to `positions`.
pub fn code_root<C: Coder>(
    coder: &mut C,
    alphabet: u32,
    shape: BlockShape,
    positions: u32,
    counts: &mut [u32],
) -> Result<(), Damaged> {
    let entries = counts.iter().copied().enumerate().filter(|&(_, count)| count > 0).collect();
    let table = RootBlocks { alphabet: alphabet as usize, shape, entries };
    let extent = Extent { alphabet, positions, largest: shape };
    let (dictionary, _) = Enumeration::new(coder, extent, &table, &mut ()).code()?;
    if !C::WRITES {
        let mut pixels = vec![0; shape.area()];
        for (name, count) in (0..).zip(dictionary.counts()) {
            dictionary.spell(name, &mut pixels);
            let digits = pixels.iter().map(|&pixel| usize::from(pixel));
            counts[digits.fold(0, |index, digit| index * table.alphabet + digit)] = count;
        }
    }
    Ok(())
}
