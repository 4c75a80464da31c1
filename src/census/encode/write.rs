//! Writes the draws that were noted while counting.

use super::draw::Draw;
use super::prune::Pruned;
use crate::census::symbol_urns::{DepletingUrn, FixedUrn, RawBits, Urn, unpack, urns};
use crate::census::tree::NodeId;
use crate::coding::{Share, Writer, write_steps};
use crate::vector::vectorised;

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
        write_steps(writer, DepletingUrn::PRECISION, &steps, |&step| {
            (unpack(step), step[3].into())
        });
    }

    /// As [`Pruned::write_depleting`], with static frequencies.
    pub fn write_fixed(&self, writer: &mut Writer, raw_bits: &RawBits, draws: &[Draw]) {
        let steps_of = |&leaf: &NodeId| FixedUrn::steps(self.census.counts(leaf.into()), raw_bits);
        let steps: Vec<_> = self.renamed.iter().map(steps_of).collect();
        let steps = steps.as_flattened();
        vectorised(
            #[inline(always)]
            || {
                write_steps(writer, FixedUrn::PRECISION, draws, |draw| {
                    (unpack(steps[draw.cell()]), draw.raw())
                })
            },
        );
    }
}
