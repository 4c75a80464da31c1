//! A level: all the blocks of one shape that occur, in the paper's order.

use std::ops::Range;

use super::block::{LEFT, Name, SIDES, Subblock, TOP};

/// Blocks sorted by left part, top part and corner. A block's name is its index.
#[derive(Clone, Debug)]
pub struct Level {
    blocks: Vec<Subblock>,
    /// For each left part, the index of the first block that has it. One more entry marks the end.
    starts: Vec<u32>,
}

/// The two levels that hold the parts of a shape's blocks.
#[derive(Clone, Copy)]
pub struct Parents<'a> {
    /// One column fewer: the left and right parts.
    pub narrower: &'a Level,
    /// One row fewer: the top and bottom parts.
    pub shorter: &'a Level,
}

impl<'a> Parents<'a> {
    /// The blocks that can be the part on each side.
    pub fn by_side(self) -> [&'a [Subblock]; 4] {
        let (narrower, shorter) = (self.narrower.blocks(), self.shorter.blocks());
        [narrower, narrower, shorter, shorter]
    }
}

impl Level {
    /// The level of a shape with no rows or no columns. Its one block, the paper's λ, occurs at
    /// every position and is its own part.
    pub fn empty_block(positions: u32) -> Self {
        Self::indexed(vec![Subblock { count: positions, ..Subblock::default() }], 1)
    }

    /// Builds the index of `blocks`, which are sorted, and whose left parts have names below
    /// `left_names`.
    pub fn indexed(blocks: Vec<Subblock>, left_names: usize) -> Self {
        let mut starts = vec![0; left_names + 1];
        for (end, block) in (1..).zip(&blocks) {
            starts[block.parts[LEFT] as usize + 1] = end;
        }
        let mut reached = 0;
        for start in &mut starts {
            reached = reached.max(*start);
            *start = reached;
        }
        Self { blocks, starts }
    }

    /// The level of those candidates whose count is not zero.
    pub fn of_occurring(mut blocks: Vec<Subblock>, parents: Parents) -> Self {
        let parts = parents.by_side();
        blocks.retain(|block| block.count > 0);
        for block in &mut blocks {
            block.sole =
                SIDES.map(|side| parts[side][block.parts[side] as usize].count == block.count);
        }
        Self::indexed(blocks, parents.narrower.len())
    }

    pub fn len(&self) -> usize {
        self.blocks.len()
    }

    pub fn blocks(&self) -> &[Subblock] {
        &self.blocks
    }

    pub fn into_blocks(self) -> Vec<Subblock> {
        self.blocks
    }

    #[inline]
    pub fn block(&self, name: Name) -> &Subblock {
        &self.blocks[name as usize]
    }

    /// Whether each left part has just one next column. If so, no wider block has a c-core, and
    /// every wider level has the same names and counts as this one.
    pub fn is_settled(&self) -> bool {
        self.blocks.len() + 1 == self.starts.len()
    }

    /// The blocks with this left part.
    #[inline]
    pub fn extending(&self, left: Name) -> Range<Name> {
        self.starts[left as usize]..self.starts[left as usize + 1]
    }

    /// The blocks with these left and top parts. They differ in the corner alone.
    #[inline]
    pub fn completing(&self, left: Name, top: Name) -> Range<Name> {
        let Range { start, end } = self.extending(left);
        let blocks = &self.blocks[start as usize..end as usize];
        let below = blocks.partition_point(|block| block.parts[TOP] < top);
        let equal = blocks[below..].iter().take_while(|block| block.parts[TOP] == top).count();
        start + below as Name..start + (below + equal) as Name
    }

    /// The name of a block that is known to be here.
    #[inline]
    pub fn name_of(&self, left: Name, top: Name, corner: u16) -> Name {
        let Range { start, end } = self.extending(left);
        // The last block needs no test, and most left parts have only one.
        let others = &self.blocks[start as usize..end as usize - 1];
        let key = (top, corner);
        start + others.partition_point(|block| (block.parts[TOP], block.corner) < key) as Name
    }
}
