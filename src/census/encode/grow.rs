//! Grows a tree from samples, greedily: each node is split by the test that reduces the entropy
//! most.

use super::cost::{SplitPenalty, draw_bits};
use super::histogram::Histogram;
use crate::census::tree::{FeatureSpace, Tree, is_core};

/// A sampled pixel: the features of its neighbourhood, and its symbol.
pub trait Sample: Copy {
    fn symbol(&self) -> usize;

    /// How many pixels it stands for.
    fn weight(&self) -> u32 {
        1
    }

    fn feature(&self, feature: u8) -> u8;

    /// Adds every feature of every sample to `histogram`.
    fn tally(samples: &[Self], histogram: &mut Histogram);
}

/// When to stop growing.
#[derive(Clone, Copy)]
pub struct Growth {
    /// With a `least_return` below 1, the tree grows past tests that do not pay by themselves.
    /// Pruning then keeps those that lead to good tests.
    pub penalty: SplitPenalty,
    /// A node with fewer samples stays a leaf.
    pub least_samples: usize,
}

/// Grows a tree with one root for each group of samples, which it reorders.
pub fn grow<S: Sample>(
    groups: &mut [&mut [S]],
    feature_space: &FeatureSpace,
    growth: Growth,
) -> Tree {
    let mut grower = Grower { tree: Tree::bare(groups.len()), feature_space, growth };
    let mut remaining: usize = groups.iter().map(|samples| samples.len()).sum();
    for (root, samples) in groups.iter_mut().enumerate() {
        let mut counts = vec![0; feature_space.alphabet];
        samples.iter().for_each(|sample| counts[sample.symbol()] += sample.weight());
        let histogram = grower.histogram(samples);
        let node_limit = grower.share_of(feature_space.max_nodes, samples.len(), remaining);
        remaining -= samples.len();
        grower.extend(OpenLeaf { id: root, depth: 0, samples, counts }, histogram, node_limit);
    }
    grower.tree
}

struct Grower<'a> {
    tree: Tree,
    feature_space: &'a FeatureSpace,
    growth: Growth,
}

/// A leaf that may yet be split.
struct OpenLeaf<'a, S> {
    id: usize,
    depth: usize,
    samples: &'a mut [S],
    counts: Vec<u32>,
}

impl<'a> Grower<'a> {
    fn histogram<S: Sample>(&self, samples: &[S]) -> Histogram<'a> {
        let mut histogram = Histogram::new(self.feature_space);
        S::tally(samples, &mut histogram);
        histogram
    }

    /// The size that the tree may reach while `part` of the `whole` samples are split. It leaves
    /// the other samples their share of the nodes up to `node_limit`.
    fn share_of(&self, node_limit: usize, part: usize, whole: usize) -> usize {
        let nodes = self.tree.nodes().len();
        nodes
            + (node_limit.saturating_sub(nodes) as u64 * part as u64 / whole.max(1) as u64) as usize
    }

    /// Whether a test could pay at a leaf. None saves more than all the leaf's bits, or costs less than
    /// one that no sample passes.
    fn may_split<S>(&self, leaf: &OpenLeaf<S>) -> bool {
        let none = &[0; 256][..leaf.counts.len()];
        leaf.depth < Tree::MAX_DEPTH
            && leaf.samples.len() >= self.growth.least_samples
            && is_core(&leaf.counts)
            && draw_bits(&leaf.counts) > self.growth.penalty.price(&leaf.counts, none)
    }

    /// Splits a leaf recursively. Only the smaller child's histogram is counted, and the larger
    /// child's follows by subtraction.
    fn extend<S: Sample>(
        &mut self,
        mut leaf: OpenLeaf<S>,
        mut histogram: Histogram<'a>,
        node_limit: usize,
    ) {
        while self.may_split(&leaf)
            && self.tree.nodes().len() + 2 <= node_limit
            && let Some(split) = histogram.best_split(&leaf.counts)
        {
            let saved =
                draw_bits(&leaf.counts) - draw_bits(&split.failed) - draw_bits(&split.passed);
            if saved <= self.growth.penalty.price(&split.failed, &split.passed) {
                return;
            }
            let (child, depth) = (self.tree.split(leaf.id, split.test), leaf.depth + 1);
            let (failed, passed) = partition(leaf.samples, |sample| {
                sample.feature(split.test.feature) <= split.test.threshold
            });
            let mut smaller = OpenLeaf { id: child, depth, samples: failed, counts: split.failed };
            leaf = OpenLeaf { id: child + 1, depth, samples: passed, counts: split.passed };
            if smaller.samples.len() > leaf.samples.len() {
                std::mem::swap(&mut smaller, &mut leaf);
            }
            if !self.may_split(&smaller) && !self.may_split(&leaf) {
                return;
            }
            let part = self.histogram(smaller.samples);
            histogram.subtract(&part);
            // The smaller child tends to be the more varied, so it gets more than its share of the
            // nodes.
            let size = smaller.samples.len();
            let limit = self.share_of(
                node_limit,
                size + (leaf.samples.len() - size) / 8,
                size + leaf.samples.len(),
            );
            self.extend(smaller, part, limit);
        }
    }
}

/// Moves the samples that `go_first` to the front, and returns both parts. It has no branch to
/// mispredict.
#[inline(always)]
pub fn partition<S>(samples: &mut [S], go_first: impl Fn(&S) -> bool) -> (&mut [S], &mut [S]) {
    let mut first = 0;
    for index in 0..samples.len() {
        let goes_first = go_first(&samples[index]);
        samples.swap(first, index);
        first += usize::from(goes_first);
    }
    samples.split_at_mut(first)
}
