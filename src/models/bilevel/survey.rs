//! The encoder's study of a sheet: samples it, fits the shade, grows the tree and counts.

use super::classifier::{Classifier, corner_bit};
use super::fitting::fit;
use super::model::Model;
use super::record::Record;
use super::root::{self, Aside, SHAPES};
use super::sampler::Sampler;
use super::shade::{Shader, Weights};
use super::sheet::Sheet;
use super::window::{BITS, CORNER, SHADE, Window, vocabulary};
use crate::census::{Census, Growth, Sample, Thrift, Tree, Vocabulary, grow, partition};
use crate::coding::math::log2;
use crate::cse::BlockShape;
use crate::models::glyphs::Page;

/// How much work the study of a sheet may take.
#[derive(Clone, Copy)]
pub struct Budget {
    /// That of the test for quiet pixels.
    pub reach: usize,
    samples: usize,
    fitting_steps: usize,
    growth: Growth,
    pruning: Thrift,
    /// Whether the tree may test only what the classifier's first look-up covers.
    shallow: bool,
}

impl Budget {
    pub const QUICK: Self = Self {
        reach: 3,
        samples: 40_000,
        fitting_steps: 20_000,
        growth: Growth {
            thrift: Thrift { least_return: 0.2, bits_per_visit: 0.0 },
            least_samples: 32,
        },
        pruning: Thrift::BREAK_EVEN,
        shallow: true,
    };
    pub const THOROUGH: Self = Self {
        reach: 8,
        samples: 800_000,
        fitting_steps: 200_000,
        growth: Growth {
            thrift: Thrift { least_return: 0.5, bits_per_visit: 0.0 },
            least_samples: 8,
        },
        // A decoder spends a third of its time on the walk down the tree.
        pruning: Thrift { bits_per_visit: 0.001, ..Thrift::BREAK_EVEN },
        shallow: false,
    };
}

/// Weights do not pay for themselves on fewer pixels, and every root is quickly measured.
const FEW_SAMPLES: usize = 2000;

/// Returns the model of a sheet, and the draws that it takes.
pub fn survey(page: &mut Page, sheet: Sheet, budget: Budget) -> (Model, Record) {
    let inked_words: usize = sheet
        .patches(page)
        .map(|patch| patch.words().iter().filter(|&&word| word != 0).count())
        .sum();
    let pixels_per_word = if sheet == Sheet::Twinned { 16 } else { 48 };
    let mut sampler = Sampler::new(budget.samples, inked_words * pixels_per_word);
    sheet.scan(page, &Weights::default(), &mut sampler);
    let mut samples = sampler.samples;

    let steps = budget.fitting_steps.min(3 * samples.len());
    let weights =
        if samples.len() < FEW_SAMPLES { Weights::default() } else { fit(&samples, steps) };
    let shader = Shader::new(&weights, sheet.bands());
    samples.iter_mut().for_each(|sample| sample.0[SHADE] = shader.of_window(sample));
    let mut vocabulary = vocabulary();
    if budget.shallow {
        let beyond = vocabulary.levels[..BITS]
            .iter_mut()
            .zip(0..)
            .filter(|&(_, feature)| corner_bit(sheet, feature).is_none());
        beyond.for_each(|(levels, _)| *levels = 1);
    }
    let (shape, tree) = choose_root(&mut samples, &budget, &vocabulary);
    drop(samples);

    let classifier = Classifier::new(sheet, shape, &tree);
    let (census, mut record) =
        Record::take(page, sheet, &weights, &classifier, Census::new(tree, 2));
    let pruned = census.prune(budget.pruning);
    record.renamed = pruned.renamed;
    let aside = Aside::count(shape, sheet.patches(page), record.quiet());
    (Model { shape, weights, census: pruned.census, aside }, record)
}

/// Picks K and L by the total length that each gives on some of the samples, then grows in full.
fn choose_root(
    samples: &mut [Window],
    budget: &Budget,
    vocabulary: &Vocabulary,
) -> (BlockShape, Tree) {
    const TRIAL_SAMPLES: usize = 12_000;
    let mut shape = SHAPES[1];
    if !budget.shallow || samples.len() < FEW_SAMPLES {
        let stride = (samples.len() / TRIAL_SAMPLES) | 1;
        let mut trial: Vec<Window> = samples.iter().step_by(stride).copied().collect();
        // A thinned sample flatters the 1×1 root: it is too small to show what the others find.
        let lengths = SHAPES[usize::from(stride > 1)..].iter().map(|&shape| {
            let (tree_bits, root_bits) = measure(shape, &mut trial, vocabulary, budget.growth);
            (tree_bits + root_bits / (stride as f64).sqrt(), shape)
        });
        shape = lengths
            .min_by(|one, other| one.0.total_cmp(&other.0))
            .map_or(shape, |(_, shape)| shape);
    }
    (shape, grow_below(shape, samples, vocabulary, budget.growth))
}

/// About how many bits the samples take below a root, and how many the root takes.
fn measure(
    shape: BlockShape,
    samples: &mut [Window],
    vocabulary: &Vocabulary,
    growth: Growth,
) -> (f64, f64) {
    let mut census = Census::new(grow_below(shape, samples, vocabulary, growth), 2);
    let roots = root::contexts_by_corner(shape);
    for sample in samples {
        let root = roots[usize::from(sample.0[CORNER])].into();
        census.count(
            census.tree.descend(root, |feature| Some(sample.feature(feature))),
            sample.symbol(),
        );
    }
    let mut pruned = census.prune(Thrift::BREAK_EVEN);
    let all_counts: f32 =
        pruned.census.root_counts().iter().map(|&count| log2(count as f32 + 1.0)).sum();
    // The enumeration forces some of the counts.
    (pruned.bits, f64::from(all_counts) * 0.75)
}

fn grow_below(
    shape: BlockShape,
    samples: &mut [Window],
    vocabulary: &Vocabulary,
    growth: Growth,
) -> Tree {
    let roots = root::contexts_by_corner(shape);
    let mut groups = vec![samples];
    for bit in (0..root::contexts(shape).ilog2()).rev() {
        let is_clear = |sample: &Window| roots[usize::from(sample.0[CORNER])] >> bit & 1 == 0;
        groups = groups
            .into_iter()
            .flat_map(|group| <[_; 2]>::from(partition(group, is_clear)))
            .collect();
    }
    grow(&mut groups, vocabulary, growth)
}
