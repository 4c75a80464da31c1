//! Records the draws of a census while its pixels are counted, and writes them with rANS after the
//! tree is pruned.

use super::prune::Pruned;
use crate::census::symbol_urns::{DepletingUrn, FixedUrn, RawBits, Urn, unpack, urns};
use crate::census::tree::{Census, NodeId, Tree};
use crate::coding::{Share, Writer, write_rans};
use crate::vector::vectorised;

const RAW_BITS: u32 = 13;

/// A leaf, the symbol drawn there, and the raw bits that follow the symbol, packed in one word.
#[derive(Clone, Copy, Default)]
pub struct Draw(u32);

impl Draw {
    /// The most nodes that a tree may have, for a leaf to fit in the word.
    pub const MAX_NODES: usize = 1 << (32 - 8 - RAW_BITS);

    #[inline(always)]
    pub fn new(leaf: NodeId, symbol: u32, raw: u32) -> Self {
        Self((u32::from(leaf) << 8 | symbol) << RAW_BITS | raw)
    }

    /// The index in a table that has 256 symbols for each node.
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
    /// Counts `draws` at the leaves of `tree`. [`Census::prune`] fills in the inner nodes.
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

impl Pruned {
    /// Writes `draws` without replacement. Their leaves are those of the tree before it was pruned.
    pub fn write_depleting(&self, writer: &mut Writer, raw_bits: &RawBits, draws: &[Draw]) {
        let mut urns: Vec<DepletingUrn> = urns(&self.census, raw_bits);
        let take = |&draw: &Draw| {
            let Share { start, length } =
                urns[usize::from(self.renamed[draw.leaf()])].take(draw.symbol());
            [
                start as u16,
                length as u16,
                raw_bits[usize::from(draw.symbol())].into(),
                draw.raw() as u16,
            ]
        };
        let steps: Vec<[u16; 4]> = draws.iter().map(take).collect();
        write_rans(writer, DepletingUrn::PRECISION, &steps, |&step| (unpack(step), step[3].into()));
    }

    /// As [`Pruned::write_depleting`], with static frequencies.
    pub fn write_fixed(&self, writer: &mut Writer, raw_bits: &RawBits, draws: &[Draw]) {
        let steps_of = |&leaf: &NodeId| FixedUrn::steps(self.census.counts(leaf.into()), raw_bits);
        let steps: Vec<_> = self.renamed.iter().map(steps_of).collect();
        let steps = steps.as_flattened();
        vectorised(
            #[inline(always)]
            || {
                write_rans(writer, FixedUrn::PRECISION, draws, |draw| {
                    (unpack(steps[draw.cell()]), draw.raw())
                })
            },
        );
    }
}
