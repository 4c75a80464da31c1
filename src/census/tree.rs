//! The tree of subblock classes, and the counts on it. Children always come after their parent.

pub type NodeId = u16;

/// Asks whether a feature of the known subblock lies above a threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Test {
    pub feature: u8,
    pub threshold: u8,
}

/// A step of the walk: go to `child` if the test fails, and to `child + 1` if it passes.
///
/// A leaf is its own child, with a test that always fails, so a walk may overshoot without harm.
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

/// A forest whose first nodes are the contexts of the root blocks.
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

    /// The test and the first child of a node that is no leaf.
    pub fn branch(&self, id: usize) -> Option<(Test, usize)> {
        let Node { test, child } = self.nodes[id];
        (usize::from(child) != id).then_some((test, child.into()))
    }

    /// Walks down from `id` for as long as `value` knows the feature to test.
    pub fn descend(&self, mut id: usize, value: impl Fn(u8) -> Option<u8>) -> NodeId {
        while let Some((test, child)) = self.branch(id)
            && let Some(value) = value(test.feature)
        {
            id = child + usize::from(value > test.threshold);
        }
        id as NodeId
    }

    /// A node's number for a walk without branches: `inner` is set in it unless it is a leaf.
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
    /// A census of nothing yet.
    pub fn new(tree: Tree, alphabet: usize) -> Self {
        Self { counts: vec![0; tree.nodes.len() * alphabet], tree, alphabet }
    }

    pub fn counts(&self, id: usize) -> &[u32] {
        &self.counts[id * self.alphabet..][..self.alphabet]
    }

    /// The counts of all the roots, one after another.
    pub fn root_counts(&mut self) -> &mut [u32] {
        &mut self.counts[..self.tree.roots * self.alphabet]
    }
}

/// Whether more than one symbol can follow. Only such a block is ever extended.
pub(super) fn is_core(counts: &[u32]) -> bool {
    counts.iter().filter(|&&count| count > 0).count() > 1
}
