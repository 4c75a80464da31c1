//! Codes a census below its roots, breadth first: all its tests, and then all its counts.

use super::split_counts::SplitCounts;
use super::tree::{Census, FeatureSpace, Test, Tree, is_core};
use crate::coding::{Choices, Coder, Damaged, Flags};

/// Codes the shape and the tests of a pruned tree. A reader passes a [`Tree::bare`], which is
/// filled in.
pub fn code_tests<C: Coder>(
    coder: &mut C,
    tree: &mut Tree,
    feature_space: &FeatureSpace,
) -> Result<(), Damaged> {
    let mut branches = vec![[Flags::default(); 4]; Tree::MAX_DEPTH / 4 + 1];
    let mut features = Choices::new(feature_space.levels.len());
    let mut parents: Vec<Option<usize>> = vec![None; tree.roots()];
    let mut id = 0;
    while id < parents.len() {
        let path = std::iter::successors(Some(id), |&node| parents[node]);
        let depth = path.clone().count() - 1;
        // The context of the split flag: a root, a first child, or a second child by whether the
        // first was split.
        let kin = match parents[id].and_then(|parent| tree.branch(parent)) {
            None => 0,
            Some((_, first)) if first == id => 1,
            Some((_, first)) => 2 + usize::from(tree.branch(first).is_some()),
        };
        let known = tree.branch(id).map(|(test, _)| test);
        if branches[depth / 4][kin].code(coder, known.is_some()) {
            if depth == Tree::MAX_DEPTH || parents.len() + 2 > feature_space.max_nodes {
                return Err(Damaged("the count tree is too large"));
            }
            let known = known.unwrap_or(Test { feature: 0, threshold: 0 });
            let feature = features.code(coder, known.feature.into()) as u8;
            // Narrow the feature's range by the tests on the path from the root.
            let (mut least, mut most) = (0, feature_space.levels[usize::from(feature)] - 1);
            for (node, parent) in path.clone().zip(path.skip(1)) {
                match tree.branch(parent) {
                    Some((test, _)) if test.feature != feature => {}
                    Some((test, first)) if first == node => most = most.min(test.threshold),
                    Some((test, _)) => least = least.max(test.threshold + 1),
                    None => {}
                }
            }
            if least >= most {
                return Err(Damaged("the count tree repeats a test"));
            }
            let above_least =
                coder.uniform(known.threshold.saturating_sub(least).into(), (most - least).into());
            if !C::WRITES {
                tree.split(id, Test { feature, threshold: least + above_least as u8 });
            }
            parents.extend([Some(id); 2]);
        }
        id += 1;
    }
    Ok(())
}

/// Codes the counts of every node but the roots, which both ends already have.
pub fn code_counts(coder: &mut impl Coder, census: &mut Census) -> Result<(), Damaged> {
    let alphabet = census.alphabet;
    let mut splits = SplitCounts::default();
    for id in 0..census.tree.nodes().len() {
        let Some((_, child)) = census.tree.branch(id) else { continue };
        let (above, below) = census.counts.split_at_mut(child * alphabet);
        let parent = &above[id * alphabet..][..alphabet];
        if !is_core(parent) {
            return Err(Damaged("a block that is no core is extended"));
        }
        let (failed, passed) = below[..2 * alphabet].split_at_mut(alphabet);
        splits.code(coder, parent, passed);
        for ((failed, passed), parent) in failed.iter_mut().zip(passed).zip(parent) {
            *failed = parent - *passed;
        }
    }
    Ok(())
}
