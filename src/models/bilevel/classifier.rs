//! Finds the leaf of a window: one look-up for the top of the tree, and a short walk below it.

use super::root::contexts_by_corner;
use super::scan::{Sight, Surround};
use super::sheet::Sheet;
use super::window::{BITS, LEFT, SHADE_LEVELS, locate};
use crate::census::{NodeId, Tree};
use crate::cse::BlockShape;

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
    /// By corner and shade, the first node that tests something else.
    entries: Box<[[NodeId; SHADE_LEVELS as usize]; 256]>,
    steps: Vec<Step>,
}

/// Which bit of a window's corner byte a feature is, if any.
pub fn corner_bit(sheet: Sheet, feature: u8) -> Option<usize> {
    let (byte, bit) = (usize::from(feature / 8), usize::from(feature % 8));
    let back = sheet.bands()[0].back.checked_sub(byte).filter(|&back| back <= 2);
    (bit < 2).then_some(if byte == LEFT {
        Some(bit)
    } else {
        back.map(|back| 2 + 2 * back + bit)
    })?
}

impl Classifier {
    pub fn new(sheet: Sheet, shape: BlockShape, tree: &Tree) -> Self {
        let name = |id: usize| id as NodeId | if tree.branch(id).is_some() { INNER } else { 0 };
        let corner_bits: Vec<_> =
            (0..BITS as u8).map(|feature| corner_bit(sheet, feature)).collect();
        let mut entries = Box::new([[0; SHADE_LEVELS as usize]; 256]);
        for (corner, (entries, root)) in
            entries.iter_mut().zip(contexts_by_corner(shape)).enumerate()
        {
            let mut spans = vec![(usize::from(root), 0..entries.len())];
            while let Some((start, shades)) = spans.pop() {
                let id = tree
                    .descend(start, |feature| {
                        corner_bits.get(usize::from(feature))?.map(|bit| (corner >> bit & 1) as u8)
                    })
                    .into();
                match tree.branch(id) {
                    Some((test, child)) if usize::from(test.feature) == BITS => {
                        let above = usize::from(test.threshold) + 1;
                        spans
                            .extend([(child, shades.start..above), (child + 1, above..shades.end)]);
                    }
                    _ => entries[shades].fill(name(id)),
                }
            }
        }
        let steps = tree.nodes().iter().map(|node| {
            let ((byte, mask), child) = (locate(node.test.feature), usize::from(node.child));
            Step {
                byte: byte as u8,
                mask,
                threshold: node.test.threshold,
                next: [child, (child + 1).min(tree.nodes().len() - 1)].map(name),
            }
        });
        Self { entries, steps: steps.collect() }
    }

    #[inline(always)]
    pub fn leaf(&self, sight: &Sight<impl Surround>) -> NodeId {
        let mut id =
            self.entries[usize::from(sight.corner)][usize::from(sight.shade % SHADE_LEVELS)];
        if id & INNER == 0 {
            return id;
        }
        let window = sight.window();
        while id & INNER != 0 {
            let step = self.steps[usize::from(id & !INNER)];
            let passes =
                window.0[usize::from(step.byte) % window.0.len()] & step.mask > step.threshold;
            id = step.next[usize::from(passes)];
        }
        id
    }
}
