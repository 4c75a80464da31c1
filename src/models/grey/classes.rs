//! All that is sent to turn a pixel of a plane into a leaf and a symbol.

use super::features::{FEATURES, Scales};
use super::matches::ALL_ORDERS;
use super::predictor::Predictor;
use super::recipe::{Recipe, Setting};
use super::symbols::{Spelling, Symbols};
use crate::census::{NodeId, Tree, Vocabulary, code_tests};
use crate::coding::{Coder, Damaged};
use crate::cse::BlockShape;
use crate::models::ledger::Ledger;
use crate::models::{Counting, Part, TreeSize};

/// With many levels, the paper's enumeration pays only for single symbols.
pub const ROOT: BlockShape = BlockShape { rows: 1, columns: 1 };

/// The second root of the tree counts the calm groups that stay so, and those that do not.
pub const CALM_LEAF: NodeId = 1;

pub const MAX_NODES: usize = 8192;

#[derive(Clone)]
pub struct Classes {
    pub recipe: Recipe,
    pub spelling: Spelling,
    pub tree: Tree,
}

pub fn vocabulary(setting: Setting, symbols: &Symbols) -> Vocabulary {
    Vocabulary {
        alphabet: symbols.count(),
        max_nodes: MAX_NODES,
        levels: FEATURES.map(|feature| Scales::new(setting.max_value).levels(feature)).to_vec(),
    }
}

impl Classes {
    pub fn unknown(setting: Setting) -> Self {
        let recipe =
            Recipe { predictor: Predictor::median(setting.guides.len()), match_orders: 0, calm: 0 };
        Self { recipe, spelling: Spelling::default(), tree: Tree::bare(2) }
    }

    pub fn symbols(&self, setting: Setting) -> Symbols {
        Symbols::new(&self.spelling, self.recipe.match_orders != 0, setting.max_value)
    }

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        ledger: &mut Ledger,
        setting: Setting,
        counting: Counting,
    ) -> Result<(), Damaged> {
        self.recipe.predictor.code(coder);
        if counting == Counting::Learnt {
            // Every pixel is visited and asked about, and all sizes of subblock are named.
            let has_matches = coder.flag(self.recipe.match_orders != 0);
            self.recipe.match_orders = if has_matches { ALL_ORDERS } else { 0 };
            self.recipe.calm = 0;
        } else {
            self.recipe.match_orders =
                coder.uniform(self.recipe.match_orders.into(), u32::from(ALL_ORDERS) + 1) as u8;
            self.recipe.calm = coder.uniform(self.recipe.calm.into(), 16) as u8;
            self.spelling.code(coder, setting.max_value)?;
        }
        ledger.book(coder, Part::Model);
        let vocabulary = vocabulary(setting, &self.symbols(setting));
        code_tests(coder, &mut self.tree, &vocabulary)?;
        if self.tree.branch(CALM_LEAF.into()).is_some() {
            return Err(Damaged("the count tree tests calm groups"));
        }
        ledger.book(coder, Part::Tree);
        ledger.note_model(self.recipe.name());
        ledger.note_tree(TreeSize {
            root_rows: ROOT.rows,
            root_columns: ROOT.columns,
            leaves: self.tree.leaves() - 1,
        });
        Ok(())
    }
}
