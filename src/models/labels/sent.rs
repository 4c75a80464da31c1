//! Codes a volume with a context tree whose counts are sent first. Each decision is drawn from its
//! leaf's urn, so all counts end at zero.

use super::decision::{Decision, KINDS, Position, feature_space};
use super::escape::Escapes;
use super::neighbours::Mode;
use super::scan::{MOST_TURNS, Visitor, Volume};
use crate::census::{
    BitUrn, COUNTS_LEFT_OVER, Census, NodeId, RunUrn, Tree, code_counts, code_tests,
};
use crate::coding::{Coder, Damaged, Numbers};
use crate::models::accounts::BitAccounts;
use crate::models::report::{CostItem, TreeSize};

/// The tree and the counts, which are sent before the pixels.
#[derive(Clone)]
pub struct SentCounts {
    pub census: Census,
    /// The urns of flat pixels, for planar and for stacked slices. A 1 is a pixel that ends a run.
    pub flat: [RunUrn; 2],
}

impl SentCounts {
    pub fn unknown() -> Self {
        Self { census: Census::new(Tree::bare(KINDS), 2), flat: Default::default() }
    }

    fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        accounts: &mut BitAccounts,
        pixels: u32,
    ) -> Result<(), Damaged> {
        code_tests(coder, &mut self.census.tree, &feature_space())?;
        if !C::WRITES {
            self.census = Census::new(self.census.tree.clone(), 2);
        }
        accounts.charge(coder, CostItem::Tree);
        accounts.note_tree(TreeSize {
            root_rows: 1,
            root_columns: 1,
            leaves: self.census.tree.leaves(),
        });
        let mut counts = Numbers::default();
        for urn in &mut self.flat {
            urn.total = counts.code(coder, urn.total, pixels);
            urn.ones = counts.code(coder, urn.ones, urn.total);
        }
        for count in self.census.root_counts() {
            *count =
                counts.code(coder, *count, pixels.saturating_mul(MOST_TURNS as u32).min(1 << 30));
        }
        accounts.charge(coder, CostItem::Root);
        code_counts(coder, &mut self.census)?;
        accounts.charge(coder, CostItem::Counts);
        Ok(())
    }
}

#[inline(always)]
pub fn leaf(tree: &Tree, decision: &Decision) -> NodeId {
    let window = decision.window();
    tree.descend(decision.kind(), |feature| Some(window.feature(feature)))
}

/// Writes the `known` slices with their `counts`. To read, pass no slices and
/// [`SentCounts::unknown`].
pub fn code_sent(
    coder: &mut impl Coder,
    accounts: &mut BitAccounts,
    volume: &Volume,
    mut counts: SentCounts,
    known: &[&[u16]],
) -> Result<Vec<Vec<u16>>, Damaged> {
    counts.code(coder, accounts, (volume.width * volume.height * volume.modes.len()) as u32)?;
    let mut draws = Draws {
        coder,
        accounts,
        tree: &counts.census.tree,
        urns: BitUrn::for_leaves(&counts.census),
        flat: counts.flat,
        escapes: Escapes::new(volume.background, volume.max_label),
    };
    let slices = volume.scan(known, &mut draws);
    let is_spent =
        draws.flat.iter().all(RunUrn::is_empty) && draws.urns.iter().all(BitUrn::is_empty);
    is_spent.then_some(slices).ok_or(COUNTS_LEFT_OVER)
}

/// Codes each event of the scan by drawing it from its urn.
struct Draws<'a, C> {
    coder: &'a mut C,
    accounts: &'a mut BitAccounts,
    tree: &'a Tree,
    urns: Vec<BitUrn>,
    flat: [RunUrn; 2],
    escapes: Escapes,
}

impl<C: Coder> Visitor for Draws<'_, C> {
    #[inline(always)]
    fn run(&mut self, mode: Mode, at: Position, length: usize, same: usize) -> usize {
        let urn = &mut self.flat[usize::from(mode == Mode::Stacked)];
        let same = urn.draw(self.coder, same as u32, length as u32) as usize;
        at.charge(self.accounts, self.coder, length.min(same + 1));
        same
    }

    #[inline(always)]
    fn answer(&mut self, decision: &Decision, is_label: bool) -> bool {
        let urn = &mut self.urns[usize::from(leaf(self.tree, decision))];
        let is_label = self.coder.chance(is_label, urn.chance());
        urn.take(is_label);
        decision.at.charge(self.accounts, self.coder, 1);
        is_label
    }

    fn escape(&mut self, at: Position, label: u16) -> u16 {
        let label = self.escapes.code(self.coder, label);
        at.charge(self.accounts, self.coder, 1);
        label
    }
}
