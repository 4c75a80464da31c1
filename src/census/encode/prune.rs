//! Prunes a counted tree from the leaves up, keeping the subtrees that save more bits than they
//! cost.

use super::cost::{SplitPenalty, draw_bits};
use crate::census::tree::{Census, NodeId, Tree};

/// A pruned census, with its nodes in the breadth-first order in which they are sent.
pub struct Pruned {
    pub census: Census,
    /// For each node of the tree before pruning, its new id, or that of the leaf that replaced its
    /// subtree.
    pub renamed: Vec<NodeId>,
    /// The estimated bits of the tree, its counts and the draws.
    pub bits: f64,
}

impl Census {
    /// Counts a symbol at a leaf. [`Census::prune`] then brings the inner nodes up to date.
    #[inline(always)]
    pub fn count(&mut self, leaf: NodeId, symbol: usize) {
        self.counts[usize::from(leaf) * self.alphabet + symbol] += 1;
    }

    /// As [`Census::count`], for a symbol that came many times.
    pub fn add(&mut self, leaf: NodeId, symbol: usize, times: u32) {
        self.counts[usize::from(leaf) * self.alphabet + symbol] += times;
    }

    /// Sums the counts of the leaves into the inner nodes, and removes the tests that do not save
    /// their `penalty`.
    pub fn prune(mut self, penalty: SplitPenalty) -> Pruned {
        let (nodes, alphabet) = (self.tree.nodes().len(), self.alphabet);
        let (mut bits, mut pays) = (vec![0.0; nodes], vec![false; nodes]);
        for id in (0..nodes).rev() {
            let mut split = f64::MAX;
            if let Some((_, child)) = self.tree.branch(id) {
                for symbol in 0..alphabet {
                    self.counts[id * alphabet + symbol] =
                        self.counts(child)[symbol] + self.counts(child + 1)[symbol];
                }
                split = penalty.price(self.counts(child), self.counts(child + 1))
                    + bits[child]
                    + bits[child + 1];
            }
            let whole = draw_bits(self.counts(id));
            (bits[id], pays[id]) = (whole.min(split), split < whole);
        }

        let roots = self.tree.roots();
        let mut tree = Tree::bare(roots);
        let mut kept: Vec<usize> = (0..roots).collect();
        let mut next = 0;
        while let Some(&id) = kept.get(next) {
            if pays[id]
                && let Some((test, child)) = self.tree.branch(id)
            {
                tree.split(next, test);
                kept.extend([child, child + 1]);
            }
            next += 1;
        }

        let mut renamed = vec![None; nodes];
        kept.iter().enumerate().for_each(|(new, &old)| renamed[old] = Some(new as NodeId));
        for id in 0..nodes {
            if let Some((_, child)) = self.tree.branch(id)
                && renamed[child].is_none()
            {
                let parent = renamed[id];
                renamed[child..=child + 1].fill(parent);
            }
        }
        let counts = kept.iter().flat_map(|&id| self.counts(id)).copied().collect();
        Pruned {
            census: Census { tree, alphabet, counts },
            renamed: renamed.into_iter().flatten().collect(),
            bits: bits[..roots].iter().sum(),
        }
    }
}
