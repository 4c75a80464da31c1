//! Finds the tree's leaf for each pixel of a packet.
//!
//! Descending a tree mispredicts a branch at most nodes. So a lookup table, indexed by the
//! most-tested features, replaces the top of the tree. Below it eight pixels descend side by side,
//! without branches.

use super::header::MAX_NODES;
use crate::census::{NodeId, Tree};
use crate::models::grey::context::{FEATURES, Feature, Packet};
use crate::vector::{LANES, lanes, turn_by_turn, whole};

/// The most entries in the lookup table, which must stay in the L1 cache.
const ENTRIES: usize = 4096;
/// A flag that is set in the id of every node that is not a leaf.
const INNER: NodeId = MAX_NODES as NodeId;
/// How many pixels descend side by side. More would not fit in the registers.
const DESCENTS: usize = 8;

/// One dimension of the lookup table. The feature is clamped to `least..=most`, since no test has a
/// threshold outside that range.
#[derive(Clone, Copy)]
struct Axis {
    feature: Feature,
    least: u8,
    most: u8,
    stride: u16,
}

/// A node of the tree, laid out for the descent.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Branch {
    /// Where the tested feature starts in the flattened [`Packet::features`].
    offset: u16,
    threshold: u8,
    /// The node to go to if the test fails, and if it passes.
    next: [NodeId; 2],
}

/// A tree, compiled for classifying packets.
pub struct Classifier {
    features: Vec<Feature>,
    axes: Vec<Axis>,
    /// The lookup table. It holds the first node whose test is on none of the axes, or the leaf.
    entries: Box<[NodeId; ENTRIES]>,
    branches: Box<[Branch; MAX_NODES]>,
}

impl Classifier {
    pub fn new(tree: &Tree) -> Self {
        let tested = tested_features(tree);
        let (mut axes, mut size) = (Vec::new(), 1);
        for axis in &tested {
            if size * axis.levels() <= ENTRIES {
                axes.push(Axis { stride: size as u16, ..*axis });
                size *= axis.levels();
            }
        }
        let mut entries = Box::new([0; ENTRIES]);
        for (index, entry) in entries[..size].iter_mut().enumerate() {
            let mut levels = [None; FEATURES.len()];
            for axis in &axes {
                let along = index / usize::from(axis.stride) % axis.levels();
                levels[axis.feature as usize] = Some(axis.least + along as u8);
            }
            *entry =
                tree.tagged(tree.descend(0, |feature| levels[usize::from(feature)]).into(), INNER);
        }
        let mut branches = Box::new([Branch::default(); MAX_NODES]);
        for (branch, (test, next)) in branches.iter_mut().zip(tree.steps(INNER)) {
            *branch = Branch {
                offset: u16::from(test.feature) * LANES as u16,
                threshold: test.threshold,
                next,
            };
        }
        let features = tested.iter().map(|axis| axis.feature).collect();
        Self { features, axes, entries, branches }
    }

    /// The features that the tree tests. No other needs to be measured.
    pub fn features(&self) -> Vec<Feature> {
        self.features.clone()
    }

    /// The leaf of each pixel of a packet whose features have been measured.
    #[inline(always)]
    pub fn leaves(&self, packet: &Packet) -> [NodeId; LANES] {
        let mut places = [0u16; LANES];
        for &Axis { feature, least, most, stride } in &self.axes {
            turn_by_turn();
            let levels = &packet.features[feature as usize];
            places = lanes(|lane| {
                let along = levels[lane].min(most).saturating_sub(least);
                places[lane] + u16::from(along) * stride
            });
        }
        let mut ids = whole(places);
        for id in &mut ids {
            turn_by_turn();
            *id = self.entries[usize::from(*id) % ENTRIES];
        }
        if self.axes.len() < self.features.len() {
            let levels = packet.features.as_flattened();
            for (half, ids) in ids.as_chunks_mut::<DESCENTS>().0.iter_mut().enumerate() {
                *ids = self
                    .descend(ids.map(usize::from), &levels[half * DESCENTS..])
                    .map(|id| id as NodeId);
            }
        }
        ids
    }

    /// Descends from the nodes `ids` until all are leaves. `levels` is the flattened features, from
    /// the lane of the first pixel on.
    #[inline(always)]
    fn descend(&self, mut ids: [usize; DESCENTS], levels: &[u8]) -> [usize; DESCENTS] {
        const OFFSETS: usize = (FEATURES.len().next_power_of_two() - 1) * LANES;
        let levels = &levels[..OFFSETS + DESCENTS];
        while ids.iter().fold(0, |any, id| any | id) >= INNER.into() {
            for (lane, id) in ids.iter_mut().enumerate() {
                let branch = &self.branches[*id % MAX_NODES];
                let passes =
                    levels[(usize::from(branch.offset) & OFFSETS) + lane] > branch.threshold;
                turn_by_turn();
                *id = branch.next[usize::from(passes)].into();
            }
        }
        ids
    }
}

impl Axis {
    fn levels(&self) -> usize {
        usize::from(self.most - self.least) + 1
    }
}

/// The features that a tree tests. Those that are tested most often and nearest the root come
/// first.
fn tested_features(tree: &Tree) -> Vec<Axis> {
    let mut tested =
        FEATURES.map(|feature| (0.0, Axis { feature, least: u8::MAX, most: 0, stride: 0 }));
    let mut shares = vec![1f32; tree.nodes().len()];
    for id in 0..shares.len() {
        let Some((test, child)) = tree.branch(id) else { continue };
        let (share, (weight, axis)) = (shares[id], &mut tested[usize::from(test.feature)]);
        shares[child..=child + 1].fill(share / 2.0);
        *weight += share;
        (axis.least, axis.most) =
            (axis.least.min(test.threshold), axis.most.max(test.threshold + 1));
    }
    tested.sort_by(|one, other| other.0.total_cmp(&one.0));
    tested.into_iter().map(|(_, axis)| axis).filter(|axis| axis.most > 0).collect()
}
