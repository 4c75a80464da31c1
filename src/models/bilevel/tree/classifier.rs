//! Finds the leaf of a window: one table lookup for the top of the tree, and a short descent below
//! it.

use super::root::contexts_by_corner;
use crate::census::{NodeId, Tree};
use crate::cse::BlockShape;
use crate::models::bilevel::context::{
    BITS, CELLS, Context, LEFT, PatchKind, SCORE_LEVELS, Template, Window, locate,
};
use crate::vector::in_register;
use std::hint::select_unpredictable;

/// The flag in the id of a node that is not a leaf.
pub const INNER: NodeId = 1 << 15;

/// A node, packed so that one register holds it. An inner one compares a masked byte of the window
/// with a threshold.
#[derive(Clone, Copy)]
struct PackedNode(u64);

impl PackedNode {
    fn new(feature: u8, threshold: u8, [failed, passed]: [NodeId; 2]) -> Self {
        let ((byte, mask), [a, b], [c, d]) =
            (locate(feature), failed.to_le_bytes(), passed.to_le_bytes());
        Self(u64::from_le_bytes([byte as u8, mask, threshold, 0, a, b, c, d]))
    }

    #[inline(always)]
    fn passes(self, window: &Window) -> bool {
        let [byte, mask, threshold, ..] = self.0.to_le_bytes();
        window.0[usize::from(byte) % window.0.len()] & mask > threshold
    }

    #[inline(always)]
    fn child(self, passes: bool) -> NodeId {
        select_unpredictable(passes, self.0 >> 48, self.0 >> 32) as NodeId
    }
}

/// A tree, compiled for fast lookup.
pub struct Classifier {
    /// For each cell, the first node that is a leaf or tests a feature outside the cell.
    entries: Box<[[NodeId; SCORE_LEVELS as usize]; 256]>,
    nodes: Vec<PackedNode>,
}

/// Which bit of a window's corner byte a feature is, if any.
pub fn corner_bit(kind: PatchKind, feature: u8) -> Option<usize> {
    let (byte, bit) = (usize::from(feature / 8), usize::from(feature % 8));
    let back = kind.bands()[0].back.checked_sub(byte).filter(|&back| back <= 2);
    (bit < 2).then_some(if byte == LEFT {
        Some(bit)
    } else {
        back.map(|back| 2 + 2 * back + bit)
    })?
}

impl Classifier {
    pub fn new(kind: PatchKind, shape: BlockShape, tree: &Tree) -> Self {
        let corner_bits: Vec<_> =
            (0..BITS as u8).map(|feature| corner_bit(kind, feature)).collect();
        let mut entries = Box::new([[0; SCORE_LEVELS as usize]; 256]);
        for (corner, (entries, root)) in
            entries.iter_mut().zip(contexts_by_corner(shape)).enumerate()
        {
            let mut spans = vec![(usize::from(root), 0..entries.len())];
            while let Some((start, scores)) = spans.pop() {
                let id = tree
                    .descend(start, |feature| {
                        corner_bits.get(usize::from(feature))?.map(|bit| (corner >> bit & 1) as u8)
                    })
                    .into();
                match tree.branch(id) {
                    Some((test, child)) if usize::from(test.feature) == BITS => {
                        let above = usize::from(test.threshold) + 1;
                        spans
                            .extend([(child, scores.start..above), (child + 1, above..scores.end)]);
                    }
                    _ => entries[scores].fill(tree.tagged(id, INNER)),
                }
            }
        }
        let nodes = tree
            .steps(INNER)
            .map(|(test, children)| PackedNode::new(test.feature, test.threshold, children));
        Self { entries, nodes: nodes.collect() }
    }

    /// The leaf of a cell, or `None` if that depends on the rest of the window.
    #[inline(always)]
    pub fn leaf_of_cell(&self, cell: usize) -> Option<NodeId> {
        Some(self.entry(cell)).filter(|id| id & INNER == 0)
    }

    #[inline(always)]
    pub fn leaf(&self, context: &Context<impl Template>) -> NodeId {
        let id = self.entry(context.cell);
        if id & INNER == 0 {
            return id;
        }
        // Both children are loaded while the test is made, which halves the wait at each level.
        let (window, mut node) = (context.window(), self.nodes[usize::from(id & !INNER)]);
        loop {
            let children = &self.nodes[usize::from(node.child(false) & !INNER)..][..2];
            let [failed, passed] = [in_register(children[0].0), in_register(children[1].0)];
            let passes = node.passes(&window);
            if node.child(passes) & INNER == 0 {
                return node.child(passes);
            }
            node = PackedNode(select_unpredictable(passes, passed, failed));
        }
    }

    /// The node at which the descent for a cell starts. Its id may have the [`INNER`] flag.
    #[inline(always)]
    pub fn entry(&self, cell: usize) -> NodeId {
        self.entries.as_flattened()[cell % CELLS]
    }

    /// The child of an inner node that a window goes to.
    #[inline(always)]
    pub fn step(&self, id: NodeId, window: &Window) -> NodeId {
        let node = PackedNode(in_register(self.nodes[usize::from(id & !INNER)].0));
        node.child(node.passes(window))
    }
}
