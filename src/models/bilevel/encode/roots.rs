//! Chooses the K×L of a region's root, and grows the tree below it.

use crate::census::encode::{Growth, Sample, SplitPenalty, grow, partition};
use crate::census::{Census, Tree};
use crate::coding::math::log2;
use crate::cse::BlockShape;
use crate::models::bilevel::context::{CORNER, Window, feature_space};
use crate::models::bilevel::tree::{SHAPES, contexts_by_corner, root_count};

/// So many samples are quickly measured with every shape.
const MOST_MEASURED: usize = 4000;

/// A few samples are measured. Of many, a part cannot show what a larger root finds in the whole.
/// Its counts pay only where the score leaves most pixels in doubt, as in error diffusion.
pub fn choose_root(samples: &mut [Window], growth: Growth, hard_share: f32) -> BlockShape {
    if samples.len() > MOST_MEASURED {
        let is_noisy = hard_share > 0.6 && samples.len() > 100_000;
        return SHAPES[if is_noisy { 3 } else { 1 }];
    }
    let lengths = SHAPES.map(|shape| (measure(shape, samples, growth), shape));
    lengths
        .into_iter()
        .min_by(|one, other| one.0.total_cmp(&other.0))
        .map_or(SHAPES[0], |(_, shape)| shape)
}

/// About how many bits the samples take, with their root.
fn measure(shape: BlockShape, samples: &mut [Window], growth: Growth) -> f64 {
    let mut census = Census::new(grow_below(shape, samples, growth), 2);
    let roots = contexts_by_corner(shape);
    for sample in samples {
        let root = roots[usize::from(sample.0[CORNER])].into();
        let leaf = census.tree.descend(root, |feature| Some(sample.feature(feature)));
        census.add(leaf, sample.symbol(), sample.weight());
    }
    let mut pruned = census.prune(SplitPenalty::BREAK_EVEN);
    let root_bits: f32 =
        pruned.census.root_counts().iter().map(|&count| log2(count as f32 + 1.0)).sum();
    pruned.bits + f64::from(root_bits)
}

pub fn grow_below(shape: BlockShape, samples: &mut [Window], growth: Growth) -> Tree {
    let roots = contexts_by_corner(shape);
    let mut groups = vec![samples];
    for bit in (0..root_count(shape).ilog2()).rev() {
        let is_clear = |sample: &Window| roots[usize::from(sample.0[CORNER])] >> bit & 1 == 0;
        groups = groups
            .into_iter()
            .flat_map(|group| <[_; 2]>::from(partition(group, is_clear)))
            .collect();
    }
    grow(&mut groups, &feature_space(), growth)
}
