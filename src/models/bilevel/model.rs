//! All that is sent about a sheet before its pixels.

use super::classifier::Classifier;
use super::root::{self, Aside, SHAPES};
use super::shade::Weights;
use super::sheet::Sheet;
use super::window::vocabulary;
use crate::census::{Census, Tree, code_counts, code_tests};
use crate::coding::{Coder, Damaged};
use crate::cse::BlockShape;
use crate::models::glyphs::Page;
use crate::models::ledger::Ledger;
use crate::models::{Part, TreeSize};

#[derive(Clone)]
pub struct Model {
    pub shape: BlockShape,
    pub weights: Weights,
    pub census: Census,
    pub aside: Aside,
}

impl Model {
    /// Codes what sorts the windows into leaves. For a reader, who knows no model, the counts
    /// are left at zero.
    pub fn code_classes(
        coder: &mut impl Coder,
        ledger: &mut Ledger,
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let index =
            SHAPES.iter().position(|&shape| known.is_some_and(|known| known.shape == shape));
        let shape = SHAPES[coder.uniform(index.unwrap_or(0) as u32, SHAPES.len() as u32) as usize];
        let mut weights = known.map(|known| known.weights.clone()).unwrap_or_default();
        weights.code(coder);
        ledger.book(coder, Part::Model);
        let mut tree = known
            .map_or_else(|| Tree::bare(root::contexts(shape)), |known| known.census.tree.clone());
        code_tests(coder, &mut tree, &vocabulary())?;
        ledger.book(coder, Part::Tree);
        ledger.note_tree(TreeSize {
            root_rows: shape.rows,
            root_columns: shape.columns,
            leaves: tree.leaves(),
        });
        Ok(known.cloned().unwrap_or_else(|| Self {
            shape,
            weights,
            census: Census::new(tree, 2),
            aside: Aside::unknown(shape),
        }))
    }

    /// Codes the classes, and then all their counts.
    pub fn code(
        coder: &mut impl Coder,
        ledger: &mut Ledger,
        page: &Page,
        sheet: Sheet,
        known: Option<&Self>,
    ) -> Result<Self, Damaged> {
        let mut model = Self::code_classes(coder, ledger, known)?;
        model.aside.code_with_roots(
            coder,
            model.shape,
            sheet.patches(page),
            model.census.root_counts(),
        )?;
        ledger.book(coder, Part::Root);
        code_counts(coder, &mut model.census)?;
        ledger.book(coder, Part::Counts);
        Ok(model)
    }

    pub fn classifier(&self, sheet: Sheet) -> Classifier {
        Classifier::new(sheet, self.shape, &self.census.tree)
    }
}
