//! The decision tree of a census, and the counts on it. A child always has a higher id than its
//! parent.

pub type NodeId = u16;

/// Passes if a feature of the pixel's known neighbourhood is above the threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Test {
    pub feature: u8,
    pub threshold: u8,
}

/// A node leads to `child` if its test fails, and to `child + 1` if it passes.
///
/// A leaf is its own child, with a test that always fails. So a descent may take extra steps
/// without harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub test: Test,
    pub child: NodeId,
}

/// What a tree can test and count.
#[derive(Clone, Debug)]
pub struct FeatureSpace {
    /// How many symbols there are.
    pub alphabet: usize,
    /// How many values each feature takes.
    pub levels: Vec<u8>,
    /// The most nodes that a tree may have, which bounds a reader's memory.
    pub max_nodes: usize,
}

/// A decision tree with one or more roots, which are its first nodes. The model picks a pixel's
/// root: for a bilevel image, by the known pixels of its K×L block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    roots: usize,
    nodes: Vec<Node>,
}

impl Tree {
    pub(super) const MAX_DEPTH: usize = 100;

    /// A tree in which every root is a leaf.
    pub fn bare(roots: usize) -> Self {
        let mut tree = Self { roots, nodes: Vec::new() };
        (0..roots).for_each(|_| tree.push_leaf());
        tree
    }

    pub fn roots(&self) -> usize {
        self.roots
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn leaves(&self) -> usize {
        (self.nodes.len() + self.roots) / 2
    }

    /// The test and the first child of an inner node. `None` for a leaf.
    pub fn branch(&self, id: usize) -> Option<(Test, usize)> {
        let Node { test, child } = self.nodes[id];
        (usize::from(child) != id).then_some((test, child.into()))
    }

    /// Descends from node `id`, and returns the first node that is a leaf, or whose feature `value`
    /// does not know.
    pub fn descend(&self, mut id: usize, value: impl Fn(u8) -> Option<u8>) -> NodeId {
        while let Some((test, child)) = self.branch(id)
            && let Some(value) = value(test.feature)
        {
            id = child + usize::from(value > test.threshold);
        }
        id as NodeId
    }

    /// A node's id, with the flag `inner` set unless it is a leaf. A branch-free descent ends when
    /// no flag is left.
    pub fn tagged(&self, id: usize, inner: NodeId) -> NodeId {
        id as NodeId | if self.branch(id).is_some() { inner } else { 0 }
    }

    /// Each node's test, and the [tagged](Self::tagged) nodes that failing and passing it lead to.
    pub fn steps(&self, inner: NodeId) -> impl Iterator<Item = (Test, [NodeId; 2])> {
        self.nodes.iter().map(move |&Node { test, child }| {
            let children = [child.into(), (usize::from(child) + 1).min(self.nodes.len() - 1)];
            (test, children.map(|id| self.tagged(id, inner)))
        })
    }

    /// Gives a leaf two children, and returns the first.
    pub(super) fn split(&mut self, id: usize, test: Test) -> usize {
        let child = self.nodes.len();
        self.nodes[id] = Node { test, child: child as NodeId };
        self.push_leaf();
        self.push_leaf();
        child
    }

    fn push_leaf(&mut self) {
        let test = Test { feature: 0, threshold: u8::MAX };
        self.nodes.push(Node { test, child: self.nodes.len() as NodeId });
    }
}

/// A tree with the count of each symbol at each node: the paper's N(b).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census {
    pub tree: Tree,
    pub(super) alphabet: usize,
    pub(super) counts: Vec<u32>,
}

impl Census {
    /// A census whose counts are all zero.
    pub fn new(tree: Tree, alphabet: usize) -> Self {
        Self { counts: vec![0; tree.nodes.len() * alphabet], tree, alphabet }
    }

    /// The count of each symbol at a node.
    pub fn counts(&self, id: usize) -> &[u32] {
        &self.counts[id * self.alphabet..][..self.alphabet]
    }

    /// The counts of all the roots, one after another.
    pub fn root_counts(&mut self) -> &mut [u32] {
        &mut self.counts[..self.tree.roots * self.alphabet]
    }
}

/// Whether more than one symbol occurs at a node, which makes it a core in the paper's sense. Only
/// a core is ever split.
pub(super) fn is_core(counts: &[u32]) -> bool {
    counts.iter().filter(|&&count| count > 0).count() > 1
}
