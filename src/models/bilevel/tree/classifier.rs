//! Finds the leaf of a window: one table lookup for the top of the tree, and a short descent below
//! it.

use super::root::contexts_by_corner;
use crate::census::{NodeId, Tree};
use crate::cse::BlockShape;
use crate::models::bilevel::context::{
    BITS, CELLS, Context, LEFT, PatchKind, SCORE_LEVELS, Template, Window, locate,
};

/// The flag in the id of a node that is not a leaf.
pub const INNER: NodeId = 1 << 15;

/// An inner node, which compares the masked byte of a window with a threshold.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct InnerNode {
    byte: u8,
    mask: u8,
    threshold: u8,
    /// The ids of both children, the first in the low half, so that a shift picks one without a
    /// branch.
    next: u32,
}

/// A tree, compiled for fast lookup.
pub struct Classifier {
    /// For each cell, the first node that is a leaf or tests a feature outside the cell.
    entries: Box<[[NodeId; SCORE_LEVELS as usize]; 256]>,
    steps: Vec<InnerNode>,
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
        let steps = tree.steps(INNER).map(|(test, next)| {
            let (byte, mask) = locate(test.feature);
            InnerNode {
                byte: byte as u8,
                mask,
                threshold: test.threshold,
                next: u32::from(next[0]) | u32::from(next[1]) << 16,
            }
        });
        Self { entries, steps: steps.collect() }
    }

    /// The leaf of a cell, or `None` if that depends on the rest of the window.
    #[inline(always)]
    pub fn leaf_of_cell(&self, cell: usize) -> Option<NodeId> {
        Some(self.entry(cell)).filter(|id| id & INNER == 0)
    }

    #[inline(always)]
    pub fn leaf(&self, context: &Context<impl Template>) -> NodeId {
        let mut id = self.entry(context.cell);
        if id & INNER != 0 {
            let window = context.window();
            while id & INNER != 0 {
                id = self.step(id, &window);
            }
        }
        id
    }

    /// The node at which the descent for a cell starts. Its id may have the [`INNER`] flag.
    #[inline(always)]
    pub fn entry(&self, cell: usize) -> NodeId {
        self.entries.as_flattened()[cell % CELLS]
    }

    /// The child of an inner node that a window goes to.
    #[inline(always)]
    pub fn step(&self, id: NodeId, window: &Window) -> NodeId {
        let step = self.steps[usize::from(id & !INNER)];
        let passes = window.0[usize::from(step.byte) % window.0.len()] & step.mask > step.threshold;
        (step.next >> (16 * u32::from(passes))) as NodeId
    }
}
