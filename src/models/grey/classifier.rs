//! Finds the leaves of a group. The walks of its pixels are interleaved, and have no branches.

use super::features::{FEATURES, Feature};
use super::scan::Group;
use crate::census::{Node, NodeId, Tree};
use crate::vector::{LANES, lanes};

pub struct Classifier {
    /// For each level of activity, the first node that tests something else.
    entries: [NodeId; 256],
    /// The child, the threshold's complement and the feature, from the top bits down.
    nodes: Vec<u32>,
    features: Vec<Feature>,
}

impl Classifier {
    pub fn new(tree: &Tree) -> Self {
        let is_tested = |feature: &Feature| {
            (0..tree.nodes().len())
                .any(|id| tree.branch(id).is_some_and(|(test, _)| test.feature == *feature as u8))
        };
        let entry = |level: usize| {
            tree.descend(0, |feature| (feature == Feature::Activity as u8).then_some(level as u8))
        };
        let pack = |&Node { test, child }| {
            u32::from(child) << 16
                | u32::from(u8::MAX - test.threshold) << 8
                | u32::from(test.feature)
        };
        Self {
            entries: std::array::from_fn(entry),
            nodes: tree.nodes().iter().map(pack).collect(),
            features: FEATURES.into_iter().filter(is_tested).collect(),
        }
    }

    /// The features that the tree tests. No other needs to be measured.
    pub fn features(&self) -> Vec<Feature> {
        self.features.clone()
    }

    #[inline(always)]
    pub fn leaves(&self, group: &Group) -> [NodeId; LANES] {
        let mut ids = lanes(|lane| {
            self.entries[usize::from(group.features[Feature::Activity as usize][lane])]
        });
        if self.features.len() <= usize::from(self.features.first() == Some(&Feature::Activity)) {
            return ids;
        }
        loop {
            let mut moved = 0;
            for (lane, id) in ids.iter_mut().enumerate() {
                let node = self.nodes[usize::from(*id)];
                // A level above the threshold carries into the child's number.
                let next = ((node + (u32::from(group.features[node as usize % 32][lane]) << 8))
                    >> 16) as NodeId;
                moved |= next ^ *id;
                *id = next;
            }
            if moved == 0 {
                return ids;
            }
        }
    }
}
