//! The encoder's study of a region: fits the score, grows the tree and counts.

use super::fitting::fit;
use super::record::Record;
use super::roots::{choose_root, grow_below};
use super::sampler::{Sampler, is_easy};
use super::shallow::grow_on_cells;
use crate::census::encode::{Growth, Sample, SplitPenalty};
use crate::census::{Census, NodeId, Tree};
use crate::cse::BlockShape;
use crate::models::bilevel::context::{CELLS, CHUNK, Region, Scorer, Weights, Window};
use crate::models::bilevel::tree::{Classifier, ExcludedCounts, RegionHeader, SHAPES};
use crate::models::glyphs::Book;
use crate::raster::Bitmap;

/// How much work the study of a region may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Budget {
    /// A brief fit, and a tree that tests only cells.
    Quick,
    Thorough,
}

impl Budget {
    /// That of the test for flat pixels.
    pub fn reach(self) -> usize {
        if self == Self::Quick { 2 } else { 6 }
    }

    fn fitting_steps(self, pixels: usize, pages: usize) -> usize {
        match self {
            Self::Quick => 24_000 * pages,
            Self::Thorough => (pixels / 6).clamp(60_000, 300_000 * pages),
        }
    }
}

/// A chapter is studied as closely as its pages would be alone, up to a few of them. Any number of
/// small frames or thin strips count as one page.
fn pages_studied(book: &Book, region: &Region) -> usize {
    let is_page = |rest: &&Bitmap| rest.width() * rest.height() >= 1 << 18;
    book.rests[region.pages.clone()].iter().filter(is_page).count().clamp(1, 3)
}

/// How many samples of a page a tree is grown from.
const SAMPLES: usize = 400_000;
const GROWTH: Growth =
    Growth { penalty: SplitPenalty { least_return: 0.5, bits_per_visit: 0.0 }, least_samples: 8 };
/// Weights do not pay for themselves on fewer pixels.
const FEW_SAMPLES: usize = 2000;

/// Returns the header of a region, and the draws that it takes.
pub fn study_region(book: &mut Book, region: &Region, budget: Budget) -> (RegionHeader, Record) {
    let survey = Survey::take(book, region, budget);
    let (shape, census, record) = match budget {
        Budget::Quick => survey.count_cells(book, region),
        Budget::Thorough => survey.count_leaves(book, region),
    };
    let excluded = ExcludedCounts::count(shape, region.patches(book), record.flat());
    (RegionHeader { shape, weights: survey.weights, census, excluded }, record)
}

/// What a first sample of a region shows.
struct Survey {
    weights: Weights,
    /// About how many pixels lie outside the runs.
    pixels: usize,
    /// The share of them that the score is not sure and right about.
    hard_share: f32,
}

impl Survey {
    fn take(book: &mut Book, region: &Region, budget: Budget) -> Self {
        let near_ink = |patch: &Bitmap| patch.inked_words() * patch.width().min(48);
        let expected = region.patches(book).map(near_ink).sum();
        let steps = budget.fitting_steps(expected, pages_studied(book, region));
        let mut sampler = Sampler::new(steps, expected, false);
        region.scan(book, &Weights::default(), &mut sampler);
        let (pixels, samples) = (sampler.pixels(), sampler.samples);
        if samples.len() < FEW_SAMPLES {
            return Self { weights: Weights::default(), pixels, hard_share: 1.0 };
        }
        let weights = fit(&samples, steps.min(3 * samples.len()));
        let scorer = Scorer::new(&weights, region.kind.bands());
        let is_hard =
            |sample: &&Window| !is_easy(scorer.of_window(sample).into(), sample.symbol() == 1);
        let judged = samples.iter().step_by((samples.len() / FEW_SAMPLES) | 1);
        let hard_share = judged.clone().filter(is_hard).count() as f32 / judged.len() as f32;
        Self { weights, pixels, hard_share }
    }

    /// Counts first, and grows a tree to fit.
    fn count_cells(&self, book: &mut Book, region: &Region) -> (BlockShape, Census, Record) {
        let mut record = Record::take(book, region, &self.weights, None, self.pixels);
        let (counts, shape) =
            (record.counts(CELLS), SHAPES[usize::from(self.pixels >= FEW_SAMPLES)]);
        let growth = Growth { penalty: SplitPenalty::BREAK_EVEN, least_samples: 2 };
        let tree = grow_on_cells(region.kind, shape, &counts, growth);
        let classifier = Classifier::new(region.kind, shape, &tree);
        record.leaves = (0..CELLS).map(|cell| classifier.entry(cell)).collect();
        (shape, prune(tree, &mut record, &counts, SplitPenalty::BREAK_EVEN), record)
    }

    /// Grows a tree from a second sample, and then counts.
    fn count_leaves(&self, book: &mut Book, region: &Region) -> (BlockShape, Census, Record) {
        let kept_share = self.hard_share + (1.0 - self.hard_share) / CHUNK as f32;
        let mut sampler = Sampler::new(
            SAMPLES * pages_studied(book, region),
            (self.pixels as f32 * kept_share) as usize,
            true,
        );
        region.scan(book, &self.weights, &mut sampler);
        let shape = choose_root(&mut sampler.samples, GROWTH, self.hard_share);
        let tree = grow_below(shape, &mut sampler.samples, GROWTH);
        drop(sampler);
        let classifier = Classifier::new(region.kind, shape, &tree);
        let mut record = Record::take(book, region, &self.weights, Some(&classifier), self.pixels);
        record.leaves = (0..tree.nodes().len() as NodeId).collect();
        let counts = record.counts(tree.nodes().len());
        // A decoder spends a third of its time on the walk down the tree.
        let penalty = SplitPenalty { bits_per_visit: 0.001, ..SplitPenalty::BREAK_EVEN };
        (shape, prune(tree, &mut record, &counts, penalty), record)
    }
}

/// Prunes a tree by the `counts` of each class of a record, whose leaves follow.
fn prune(tree: Tree, record: &mut Record, counts: &[[u32; 2]], penalty: SplitPenalty) -> Census {
    let mut census = Census::new(tree, 2);
    for (&leaf, &[zeros, ones]) in record.leaves.iter().zip(counts) {
        census.add(leaf, 0, zeros);
        census.add(leaf, 1, ones);
    }
    let pruned = census.prune(penalty);
    record.leaves.iter_mut().for_each(|leaf| *leaf = pruned.renamed[usize::from(*leaf)]);
    pruned.census
}
