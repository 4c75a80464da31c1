//! All that is sent about a region before its pixels.

use super::classifier::Classifier;
use super::root::{ExcludedCounts, SHAPES, root_count};
use crate::census::{Census, Tree, code_counts, code_tests};
use crate::coding::{Coder, Damaged};
use crate::cse::BlockShape;
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::context::{Region, Weights, feature_space};
use crate::models::glyphs::Book;
use crate::models::report::{Part, TreeSize};

#[derive(Clone)]
pub struct RegionHeader {
    pub shape: BlockShape,
    pub weights: Weights,
    pub census: Census,
    pub excluded: ExcludedCounts,
}

impl RegionHeader {
    /// Codes what sorts the windows into leaves. For a reader, who knows no header, the counts
    /// are left at zero.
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
        accounts.charge(coder, Part::Model);
        let mut tree =
            known.map_or_else(|| Tree::bare(root_count(shape)), |known| known.census.tree.clone());
        code_tests(coder, &mut tree, &feature_space())?;
        accounts.charge(coder, Part::Tree);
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

    /// Codes the classes, and then all their counts.
    pub fn code(
        coder: &mut impl Coder,
        accounts: &mut BitAccounts,
        book: &Book,
        region: &Region,
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let mut header = Self::code_tree(coder, accounts, known)?;
        header.excluded.code_with_roots(
            coder,
            header.shape,
            region.patches(book),
            header.census.root_counts(),
        )?;
        accounts.charge(coder, Part::Root);
        code_counts(coder, &mut header.census)?;
        accounts.charge(coder, Part::Counts);
        Ok(header)
    }

    pub fn classifier(&self, region: &Region) -> Classifier {
        Classifier::new(region.kind, self.shape, &self.census.tree)
    }
}
