//! The members of the paper's B(p) that can occur, and the test for cores.
//!
//! A candidate is a block whose four parts all occur. Every other member of B(p) has count 0, so
//! B(p) itself, which is exponentially large, is never listed.

use super::block::{BOTTOM, BlockShape, LEFT, Name, RIGHT, Subblock, TOP};
use super::level::{Level, Parents};

/// The candidates of a shape larger than a pixel, in the paper's order and not yet counted.
pub fn join(shape: BlockShape, parents: Parents) -> Vec<Subblock> {
    let Parents { narrower, shorter } = parents;
    let mut candidates = Vec::with_capacity(narrower.len().max(shorter.len()) * 5 / 4);
    for (left, left_block) in (0..).zip(narrower.blocks()) {
        // The left and top parts overlap, and leave only the corner to choose.
        for top in shorter.extending(left_block.parts[TOP]) {
            let top_block = shorter.block(top);
            let rights = narrower.completing(left_block.parts[RIGHT], top_block.parts[RIGHT]);
            let bottoms = shorter.completing(left_block.parts[BOTTOM], top_block.parts[BOTTOM]);
            let mut add = |right: Name, bottom: Name, corner: u16| {
                let parts = [left, right, top, bottom];
                candidates.push(Subblock { parts, corner, ..Subblock::default() });
            };
            if shape.rows == 1 {
                rights.for_each(|right| add(right, 0, narrower.block(right).corner));
            } else if shape.columns == 1 {
                bottoms.for_each(|bottom| add(0, bottom, shorter.block(bottom).corner));
            } else {
                for_each_common_corner((narrower, rights), (shorter, bottoms), add);
            }
        }
    }
    candidates
}

/// Finds the pairs of a right part and a bottom part that have the same corner, by merging two
/// ranges that are sorted by corner.
#[inline]
fn for_each_common_corner(
    (narrower, mut rights): (&Level, std::ops::Range<Name>),
    (shorter, mut bottoms): (&Level, std::ops::Range<Name>),
    mut visit: impl FnMut(Name, Name, u16),
) {
    while !rights.is_empty() && !bottoms.is_empty() {
        let in_right = narrower.block(rights.start).corner;
        let in_bottom = shorter.block(bottoms.start).corner;
        if in_right == in_bottom {
            visit(rights.start, bottoms.start, in_right);
        }
        rights.start += Name::from(in_right <= in_bottom);
        bottoms.start += Name::from(in_bottom <= in_right);
    }
}

/// Whether a block with these parts has a c-core between its first and last columns and an r-core
/// between its first and last rows: the paper's eq:CIA and eq:CIA2. A single column or row passes
/// the test that does not apply to it, since λ is never marked as sole.
#[inline]
pub fn has_cores(parts: [&Subblock; 4]) -> bool {
    let c_core = !parts[LEFT].sole[RIGHT] & !parts[RIGHT].sole[LEFT];
    let r_core = !parts[TOP].sole[BOTTOM] & !parts[BOTTOM].sole[TOP];
    c_core & r_core
}
