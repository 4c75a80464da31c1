//! The encoder's study of a region: samples it, fits the score, grows the tree and counts.

use super::fitting::fit;
use super::record::Record;
use super::sampler::Sampler;
use crate::census::search::{Growth, Sample, SplitPenalty, grow, partition};
use crate::census::{Census, FeatureSpace, Tree};
use crate::coding::math::log2;
use crate::cse::BlockShape;
use crate::models::bilevel::context::{
    BITS, CORNER, Region, SCORE, Scorer, Weights, Window, feature_space,
};
use crate::models::bilevel::tree::{
    Classifier, ExcludedCounts, RegionHeader, SHAPES, contexts_by_corner, corner_bit, root_count,
};
use crate::models::glyphs::Page;

/// How much work the study of a region may take.
#[derive(Clone, Copy)]
pub struct Budget {
    /// That of the test for flat pixels.
    pub reach: usize,
    samples: usize,
    fitting_steps: usize,
    growth: Growth,
    pruning: SplitPenalty,
    /// Whether the tree may test only what the classifier's first look-up covers.
    shallow: bool,
}

impl Budget {
    pub const QUICK: Self = Self {
        reach: 3,
        samples: 40_000,
        fitting_steps: 20_000,
        growth: Growth {
            penalty: SplitPenalty { least_return: 0.2, bits_per_visit: 0.0 },
            least_samples: 32,
        },
        pruning: SplitPenalty::BREAK_EVEN,
        shallow: true,
    };
    pub const THOROUGH: Self = Self {
        reach: 8,
        samples: 800_000,
        fitting_steps: 200_000,
        growth: Growth {
            penalty: SplitPenalty { least_return: 0.5, bits_per_visit: 0.0 },
            least_samples: 8,
        },
        // A decoder spends a third of its time on the walk down the tree.
        pruning: SplitPenalty { bits_per_visit: 0.001, ..SplitPenalty::BREAK_EVEN },
        shallow: false,
    };
}

/// Weights do not pay for themselves on fewer pixels, and every root is quickly measured.
const FEW_SAMPLES: usize = 2000;

/// Returns the header of a region, and the draws that it takes.
pub fn study_region(page: &mut Page, region: Region, budget: Budget) -> (RegionHeader, Record) {
    let inked_words: usize = region
        .patches(page)
        .map(|patch| patch.words().iter().filter(|&&word| word != 0).count())
        .sum();
    let pixels_per_word = if region == Region::Twinned { 16 } else { 48 };
    let mut sampler = Sampler::new(budget.samples, inked_words * pixels_per_word);
    region.scan(page, &Weights::default(), &mut sampler);
    let mut samples = sampler.samples;

    let steps = budget.fitting_steps.min(3 * samples.len());
    let weights =
        if samples.len() < FEW_SAMPLES { Weights::default() } else { fit(&samples, steps) };
    let scorer = Scorer::new(&weights, region.bands());
    samples.iter_mut().for_each(|sample| sample.0[SCORE] = scorer.of_window(sample));
    let mut feature_space = feature_space();
    if budget.shallow {
        let beyond = feature_space.levels[..BITS]
            .iter_mut()
            .zip(0..)
            .filter(|&(_, feature)| corner_bit(region, feature).is_none());
        beyond.for_each(|(levels, _)| *levels = 1);
    }
    let (shape, tree) = choose_root(&mut samples, &budget, &feature_space);
    drop(samples);

    let classifier = Classifier::new(region, shape, &tree);
    let (census, mut record) =
        Record::take(page, region, &weights, &classifier, Census::new(tree, 2));
    let pruned = census.prune(budget.pruning);
    record.renamed = pruned.renamed;
    let excluded = ExcludedCounts::count(shape, region.patches(page), record.flat());
    (RegionHeader { shape, weights, census: pruned.census, excluded }, record)
}

/// Picks K and L by the total length that each gives on some of the samples, then grows in full.
fn choose_root(
    samples: &mut [Window],
    budget: &Budget,
    feature_space: &FeatureSpace,
) -> (BlockShape, Tree) {
    const TRIAL_SAMPLES: usize = 12_000;
    let mut shape = SHAPES[1];
    if !budget.shallow || samples.len() < FEW_SAMPLES {
        let stride = (samples.len() / TRIAL_SAMPLES) | 1;
        let mut trial: Vec<Window> = samples.iter().step_by(stride).copied().collect();
        // A thinned sample flatters the 1×1 root: it is too small to show what the others find.
        let lengths = SHAPES[usize::from(stride > 1)..].iter().map(|&shape| {
            let (tree_bits, root_bits) = measure(shape, &mut trial, feature_space, budget.growth);
            (tree_bits + root_bits / (stride as f64).sqrt(), shape)
        });
        shape = lengths
            .min_by(|one, other| one.0.total_cmp(&other.0))
            .map_or(shape, |(_, shape)| shape);
    }
    (shape, grow_below(shape, samples, feature_space, budget.growth))
}

/// About how many bits the samples take below a root, and how many the root takes.
fn measure(
    shape: BlockShape,
    samples: &mut [Window],
    feature_space: &FeatureSpace,
    growth: Growth,
) -> (f64, f64) {
    let mut census = Census::new(grow_below(shape, samples, feature_space, growth), 2);
    let roots = contexts_by_corner(shape);
    for sample in samples {
        let root = roots[usize::from(sample.0[CORNER])].into();
        census.count(
            census.tree.descend(root, |feature| Some(sample.feature(feature))),
            sample.symbol(),
        );
    }
    let mut pruned = census.prune(SplitPenalty::BREAK_EVEN);
    let all_counts: f32 =
        pruned.census.root_counts().iter().map(|&count| log2(count as f32 + 1.0)).sum();
    // The enumeration forces some of the counts.
    (pruned.bits, f64::from(all_counts) * 0.75)
}

fn grow_below(
    shape: BlockShape,
    samples: &mut [Window],
    feature_space: &FeatureSpace,
    growth: Growth,
) -> Tree {
    let roots = contexts_by_corner(shape);
    let mut groups = vec![samples];
    for bit in (0..root_count(shape).ilog2()).rev() {
        let is_clear = |sample: &Window| roots[usize::from(sample.0[CORNER])] >> bit & 1 == 0;
        groups = groups
            .into_iter()
            .flat_map(|group| <[_; 2]>::from(partition(group, is_clear)))
            .collect();
    }
    grow(&mut groups, feature_space, growth)
}
