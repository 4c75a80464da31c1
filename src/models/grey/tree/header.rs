//! The header of a slice run: all that is sent to turn a pixel into a leaf and a symbol.

use super::alphabet::{Alphabet, AlphabetSpec};
use crate::census::{FeatureSpace, NodeId, Tree, code_tests};
use crate::coding::{Coder, Damaged};
use crate::cse::BlockShape;
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::grey::context::{
    ALL_ORDERS, PlaneModel, Predictor, Scales, ScanInfo, features_of,
};
use crate::models::report::{CostItem, TreeSize};

/// The largest block that the paper's enumeration counts. With many levels larger blocks do not
/// pay, so the root is a plain histogram of the symbols.
pub const ROOT: BlockShape = BlockShape { rows: 1, columns: 1 };

/// The tree's second root, which is always a leaf. It counts the flat packets that equal their
/// prediction (symbol 0), and those that do not (symbol 1).
pub const FLAT_LEAF: NodeId = 1;

/// The format's limit on the size of a tree.
pub const MAX_NODES: usize = 8192;

#[derive(Clone)]
pub struct PlaneHeader {
    pub model: PlaneModel,
    pub spec: AlphabetSpec,
    pub tree: Tree,
}

/// The features that the tree of this slice run may test, and the number of its symbols.
pub fn feature_space(info: ScanInfo, symbols: &Alphabet) -> FeatureSpace {
    FeatureSpace {
        alphabet: symbols.count(),
        max_nodes: MAX_NODES,
        levels: features_of(info.version)
            .iter()
            .map(|&feature| Scales::new(info).levels(feature))
            .collect(),
    }
}

impl PlaneHeader {
    /// The placeholder that a reader passes to [`PlaneHeader::code`].
    pub fn unknown(info: ScanInfo) -> Self {
        let model = PlaneModel {
            predictor: Predictor::median(info.reference_count()),
            match_orders: 0,
            flat: 0,
        };
        Self { model, spec: AlphabetSpec::default(), tree: Tree::bare(2) }
    }

    pub fn symbols(&self, info: ScanInfo) -> Alphabet {
        Alphabet::new(&self.spec, self.model.match_orders != 0, info.max_value)
    }

    /// Writes the header, or reads it into `self`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        accounts: &mut BitAccounts,
        info: ScanInfo,
        counting: Counting,
    ) -> Result<(), Damaged> {
        self.model.predictor.code(coder);
        if counting == Counting::Learnt {
            // `--best` skips no flat packets, needs no alphabet, and uses every match order or
            // none.
            let has_matches = coder.flag(self.model.match_orders != 0);
            self.model.match_orders = if has_matches { ALL_ORDERS } else { 0 };
            self.model.flat = 0;
        } else {
            self.model.match_orders =
                coder.uniform(self.model.match_orders.into(), u32::from(ALL_ORDERS) + 1) as u8;
            self.model.flat = coder.uniform(self.model.flat.into(), 16) as u8;
            self.spec.code(coder, info.max_value)?;
        }
        accounts.charge(coder, CostItem::Model);
        let feature_space = feature_space(info, &self.symbols(info));
        code_tests(coder, &mut self.tree, &feature_space)?;
        if self.tree.branch(FLAT_LEAF.into()).is_some() {
            return Err(Damaged("the count tree tests flat packets"));
        }
        accounts.charge(coder, CostItem::Tree);
        accounts.note_model(self.model.name());
        accounts.note_tree(TreeSize {
            root_rows: ROOT.rows,
            root_columns: ROOT.columns,
            leaves: self.tree.leaves() - 1,
        });
        Ok(())
    }
}
