//! The context tree of a patch set: the [`PatchSetHeader`] that sends it with its counts, the
//! `root` that the paper's enumeration codes, and the [`Classifier`] that finds a pixel's leaf.

mod classifier;
mod root;

pub use classifier::{Classifier, INNER, corner_bit};
pub use root::{ExcludedCounts, SHAPES, block_context, contexts_by_corner, root_count};

use super::context::{PatchSet, Weights, feature_space};
use crate::census::{Census, Tree, code_counts, code_tests};
use crate::coding::{Coder, Damaged};
use crate::cse::BlockShape;
use crate::models::accounts::BitAccounts;
use crate::models::glyphs::Book;
use crate::models::report::{CostItem, TreeSize};

/// Everything that is sent about a patch set before its pixels. `shape` is the K × L of the root.
#[derive(Clone)]
pub struct PatchSetHeader {
    pub shape: BlockShape,
    pub weights: Weights,
    pub census: Census,
    pub excluded: ExcludedCounts,
}

impl PatchSetHeader {
    /// Codes the root's shape, the weights and the tree's tests. When reading, the counts of the
    /// result are zero.
    pub fn code_tree(
        coder: &mut impl Coder,
        accounts: &mut BitAccounts,
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let index =
            SHAPES.iter().position(|&shape| known.is_some_and(|known| known.shape == shape));
        let shape = SHAPES[coder.uniform(index.unwrap_or(0) as u32, SHAPES.len() as u32) as usize];
        let mut weights = known.map(|known| known.weights.clone()).unwrap_or_default();
        weights.code(coder);
        accounts.charge(coder, CostItem::Model);
        let mut tree =
            known.map_or_else(|| Tree::bare(root_count(shape)), |known| known.census.tree.clone());
        code_tests(coder, &mut tree, &feature_space())?;
        accounts.charge(coder, CostItem::Tree);
        accounts.note_tree(TreeSize {
            root_rows: shape.rows,
            root_columns: shape.columns,
            leaves: tree.leaves(),
        });
        Ok(known.cloned().unwrap_or_else(|| Self {
            shape,
            weights,
            census: Census::new(tree, 2),
            excluded: ExcludedCounts::unknown(shape),
        }))
    }

    /// Codes the tree, and then all its counts. Writes the `known` header, or reads one.
    pub fn code(
        coder: &mut impl Coder,
        accounts: &mut BitAccounts,
        book: &Book,
        patch_set: &PatchSet,
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let mut header = Self::code_tree(coder, accounts, known)?;
        header.excluded.code_with_roots(
            coder,
            header.shape,
            patch_set.patches(book),
            header.census.root_counts(),
        )?;
        accounts.charge(coder, CostItem::Root);
        code_counts(coder, &mut header.census)?;
        accounts.charge(coder, CostItem::Counts);
        Ok(header)
    }

    pub fn classifier(&self, patch_set: &PatchSet) -> Classifier {
        Classifier::new(patch_set.kind, self.shape, &self.census.tree)
    }
}
