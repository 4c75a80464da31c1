//! A draw as an encoder notes it while counting, in one word.

use crate::census::tree::{Census, NodeId, Tree};

const RAW_BITS: u32 = 13;

/// A leaf, the symbol drawn there, and the raw bits that follow it.
#[derive(Clone, Copy, Default)]
pub struct Draw(u32);

impl Draw {
    /// The most nodes that a tree may have for its draws to be noted.
    pub const MAX_NODES: usize = 1 << (32 - 8 - RAW_BITS);

    #[inline(always)]
    pub fn new(leaf: NodeId, symbol: u32, raw: u32) -> Self {
        Self((u32::from(leaf) << 8 | symbol) << RAW_BITS | raw)
    }

    /// The place in a table with 256 symbols for each leaf.
    #[inline(always)]
    pub(super) fn cell(self) -> usize {
        (self.0 >> RAW_BITS) as usize
    }

    #[inline(always)]
    pub fn leaf(self) -> usize {
        self.cell() >> 8
    }

    #[inline(always)]
    pub fn symbol(self) -> u8 {
        self.cell() as u8
    }

    #[inline(always)]
    pub fn raw(self) -> u32 {
        self.0 % (1 << RAW_BITS)
    }
}

impl Census {
    pub fn of_draws(tree: Tree, alphabet: usize, draws: &[Draw]) -> Self {
        let mut cells = vec![0; tree.nodes().len() << 8];
        draws.iter().for_each(|draw| cells[draw.cell()] += 1);
        Self {
            tree,
            alphabet,
            counts: cells.chunks(256).flat_map(|counts| &counts[..alphabet]).copied().collect(),
        }
    }
}
