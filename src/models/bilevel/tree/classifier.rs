//! Finds the leaf of a window: one look-up for the top of the tree, and a short walk below it.

use super::root::contexts_by_corner;
use crate::census::{NodeId, Tree};
use crate::cse::BlockShape;
use crate::models::bilevel::context::{
    BITS, Context, LEFT, Region, SCORE_LEVELS, Template, locate,
};

/// Set in the name of a node that is no leaf.
const INNER: NodeId = 1 << 15;

#[derive(Clone, Copy)]
#[repr(align(8))]
struct Step {
    byte: u8,
    mask: u8,
    threshold: u8,
    next: [NodeId; 2],
}

pub struct Classifier {
    /// By corner and score, the first node that tests something else.
    entries: Box<[[NodeId; SCORE_LEVELS as usize]; 256]>,
    steps: Vec<Step>,
}

/// Which bit of a window's corner byte a feature is, if any.
pub fn corner_bit(region: Region, feature: u8) -> Option<usize> {
    let (byte, bit) = (usize::from(feature / 8), usize::from(feature % 8));
    let back = region.bands()[0].back.checked_sub(byte).filter(|&back| back <= 2);
    (bit < 2).then_some(if byte == LEFT {
        Some(bit)
    } else {
        back.map(|back| 2 + 2 * back + bit)
    })?
}

impl Classifier {
    pub fn new(region: Region, shape: BlockShape, tree: &Tree) -> Self {
        let corner_bits: Vec<_> =
            (0..BITS as u8).map(|feature| corner_bit(region, feature)).collect();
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
            Step { byte: byte as u8, mask, threshold: test.threshold, next }
        });
        Self { entries, steps: steps.collect() }
    }

    #[inline(always)]
    pub fn leaf(&self, context: &Context<impl Template>) -> NodeId {
        let mut id =
            self.entries[usize::from(context.corner)][usize::from(context.score % SCORE_LEVELS)];
        if id & INNER == 0 {
            return id;
        }
        let window = context.window();
        while id & INNER != 0 {
            let step = self.steps[usize::from(id & !INNER)];
            let passes =
                window.0[usize::from(step.byte) % window.0.len()] & step.mask > step.threshold;
            id = step.next[usize::from(passes)];
        }
        id
    }
}
