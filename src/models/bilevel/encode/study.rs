//! Builds the model of a patch set: fits the score, grows the tree and counts.

use super::fitting::fit;
use super::grow::{choose_root, count_excluded, grow_below, grow_on_cells};
use super::record::DrawLog;
use super::sampler::{Sampler, is_easy};
use crate::census::encode::{Growth, Sample, SplitPenalty};
use crate::census::{Census, NodeId, Tree};
use crate::cse::BlockShape;
use crate::models::bilevel::context::{CELLS, CHUNK, PatchSet, Scorer, Weights, Window};
use crate::models::bilevel::tree::{Classifier, PatchSetHeader, SHAPES};
use crate::models::glyphs::Book;
use crate::raster::Bitmap;

/// How much work may go into the model of a patch set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Budget {
    /// A short fit, and a tree that tests only cells.
    Quick,
    Thorough,
}

impl Budget {
    /// The radius of the test for flat pixels.
    pub fn reach(self) -> usize {
        if self == Self::Quick { 2 } else { 6 }
    }

    fn fitting_steps(self, pixels: usize, pages: usize) -> usize {
        match self {
            Self::Quick => 24_000 * pages,
            Self::Thorough => (pixels / 6).clamp(60_000, 150_000 * pages),
        }
    }
}

/// The factor on the sample sizes: the number of pages in the chapter, from 1 to 3. Small frames
/// and thin strips do not count.
fn pages_studied(book: &Book, patch_set: &PatchSet) -> usize {
    let is_page = |rest: &&Bitmap| rest.width() * rest.height() >= 1 << 18;
    book.rests[patch_set.pages.clone()].iter().filter(is_page).count().clamp(1, 3)
}

/// The samples per page from which a tree is grown.
const SAMPLES: usize = 400_000;
const GROWTH: Growth =
    Growth { penalty: SplitPenalty { least_return: 0.8, bits_per_visit: 0.0 }, least_samples: 20 };
/// With fewer samples, the weights cost more to send than they save.
const FEW_SAMPLES: usize = 2000;

/// Returns the header of a patch set, and the log of its draws.
pub fn study_patch_set(
    book: &mut Book,
    patch_set: &PatchSet,
    budget: Budget,
) -> (PatchSetHeader, DrawLog) {
    let survey = Survey::take(book, patch_set, budget);
    let (shape, census, record) = match budget {
        Budget::Quick => survey.count_cells(book, patch_set),
        Budget::Thorough => survey.count_leaves(book, patch_set),
    };
    let excluded = count_excluded(shape, patch_set.patches(book), record.flat());
    (PatchSetHeader { shape, weights: survey.weights, census, excluded }, record)
}

/// The results of a first sampling pass.
struct Survey {
    weights: Weights,
    /// Roughly how many pixels are not flat.
    pixels: usize,
    /// The share of those that the score does not predict confidently and correctly.
    hard_share: f32,
}

impl Survey {
    fn take(book: &mut Book, patch_set: &PatchSet, budget: Budget) -> Self {
        let near_ink = |patch: &Bitmap| patch.inked_words() * patch.width().min(48);
        let expected = patch_set.patches(book).map(near_ink).sum();
        let steps = budget.fitting_steps(expected, pages_studied(book, patch_set));
        let mut sampler = Sampler::new(steps, expected, false);
        patch_set.scan(book, &Weights::default(), &mut sampler);
        let (pixels, samples) = (sampler.pixels(), sampler.samples);
        if samples.len() < FEW_SAMPLES {
            return Self { weights: Weights::default(), pixels, hard_share: 1.0 };
        }
        let weights = fit(&samples, steps.min(3 * samples.len()));
        let scorer = Scorer::new(&weights, patch_set.kind.bands());
        let is_hard =
            |sample: &&Window| !is_easy(scorer.of_window(sample).into(), sample.symbol() == 1);
        let judged = samples.iter().step_by((samples.len() / FEW_SAMPLES) | 1);
        let hard_share = judged.clone().filter(is_hard).count() as f32 / judged.len() as f32;
        Self { weights, pixels, hard_share }
    }

    /// For [`Budget::Quick`]: counts the pixels of each cell, and grows the tree from those counts.
    fn count_cells(&self, book: &mut Book, patch_set: &PatchSet) -> (BlockShape, Census, DrawLog) {
        let mut record = DrawLog::take(book, patch_set, &self.weights, None, self.pixels);
        let (counts, shape) =
            (record.counts(CELLS), SHAPES[usize::from(self.pixels >= FEW_SAMPLES)]);
        let growth = Growth { penalty: SplitPenalty::BREAK_EVEN, least_samples: 2 };
        let tree = grow_on_cells(patch_set.kind, shape, &counts, growth);
        let classifier = Classifier::new(patch_set.kind, shape, &tree);
        record.leaves = (0..CELLS).map(|cell| classifier.entry(cell)).collect();
        (shape, prune(tree, &mut record, &counts, SplitPenalty::BREAK_EVEN), record)
    }

    /// For [`Budget::Thorough`]: grows the tree from a second sample, and then counts at its
    /// leaves.
    fn count_leaves(&self, book: &mut Book, patch_set: &PatchSet) -> (BlockShape, Census, DrawLog) {
        let kept_share = self.hard_share + (1.0 - self.hard_share) / CHUNK as f32;
        let mut sampler = Sampler::new(
            SAMPLES * pages_studied(book, patch_set),
            (self.pixels as f32 * kept_share) as usize,
            true,
        );
        patch_set.scan(book, &self.weights, &mut sampler);
        let shape = choose_root(&mut sampler.samples, GROWTH, self.hard_share);
        let tree = grow_below(shape, &mut sampler.samples, GROWTH);
        drop(sampler);
        let classifier = Classifier::new(patch_set.kind, shape, &tree);
        let mut record =
            DrawLog::take(book, patch_set, &self.weights, Some(&classifier), self.pixels);
        record.leaves = (0..tree.nodes().len() as NodeId).collect();
        let counts = record.counts(tree.nodes().len());
        // A decoder spends a third of its time descending the tree, so each test must earn its time
        // too.
        let penalty = SplitPenalty { bits_per_visit: 0.001, ..SplitPenalty::BREAK_EVEN };
        (shape, prune(tree, &mut record, &counts, penalty), record)
    }
}

/// Prunes a tree, given the `counts` of each class of `record`, and renumbers the record's leaves.
fn prune(tree: Tree, record: &mut DrawLog, counts: &[[u32; 2]], penalty: SplitPenalty) -> Census {
    let mut census = Census::new(tree, 2);
    for (&leaf, &[zeros, ones]) in record.leaves.iter().zip(counts) {
        census.add(leaf, 0, zeros);
        census.add(leaf, 1, ones);
    }
    let pruned = census.prune(penalty);
    record.leaves.iter_mut().for_each(|leaf| *leaf = pruned.renamed[usize::from(*leaf)]);
    pruned.census
}
