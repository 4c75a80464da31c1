//! The encoder's study of a sheet: samples it, fits the shade, grows the tree and counts.

use super::classifier::{Classifier, corner_bit};
use super::fitting::fit;
use super::model::Model;
use super::record::Record;
use super::root::{self, Aside, SHAPES};
use super::scan::{Pen, Stride, Surround};
use super::shade::{Shader, Weights};
use super::sheet::Sheet;
use super::window::{BITS, CORNER, PIXEL, SHADE, Window, vocabulary};
use crate::census::{Census, Growth, Sample, Thrift, Tree, Vocabulary, grow};
use crate::coding::math::log2;
use crate::cse::BlockShape;

use crate::models::glyphs::Page;
use crate::models::ledger::Area;

/// How much work the study of a sheet may take.
#[derive(Clone, Copy)]
pub struct Budget {
    /// That of the test for quiet pixels.
    pub reach: usize,
    samples: usize,
    fitting_steps: usize,
    growth: Growth,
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
    // An odd stride meets every phase of a halftone's screen.
    let row_stride = (inked_words * pixels_per_word / budget.samples) | 1;
    let mut sampler = Sampler {
        samples: Vec::with_capacity(budget.samples * 5 / 4),
        most: budget.samples * 5 / 4,
        row_stride,
        rows: 0,
        halvings: 0,
        seen: 0,
    };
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
    let pruned = census.prune(Thrift::BREAK_EVEN);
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
            .flat_map(|group| <[_; 2]>::from(crate::census::partition(group, is_clear)))
            .collect();
    }
    grow(&mut groups, vocabulary, growth)
}

/// Keeps the windows of some rows, and thins them evenly if they come to too many.
struct Sampler {
    samples: Vec<Window>,
    most: usize,
    row_stride: usize,
    rows: usize,
    halvings: u32,
    seen: u32,
}

/// Picks about one in 2 to the power `halvings` of the indices, with no period.
fn is_kept(index: u32, halvings: u32) -> bool {
    index.wrapping_mul(0x9e37_79b9).leading_zeros() >= halvings
}

impl Sampler {
    #[inline(always)]
    fn keep(&mut self, sample: Window) {
        self.samples.push(sample);
        if self.samples.len() == self.most {
            let mut index = 0..;
            self.samples.retain(|_| index.next().is_some_and(|index| is_kept(index, 1)));
            self.halvings += 1;
        }
    }
}

impl Pen for Sampler {
    #[inline(always)]
    fn wants_row(&mut self) -> bool {
        self.rows += 1;
        self.rows.is_multiple_of(self.row_stride)
    }

    #[inline(always)]
    fn stride(&mut self, stride: Stride<impl Surround>) -> u8 {
        stride.visit(
            #[inline(always)]
            |sight, pixel| {
                self.seen += 1;
                if is_kept(self.seen, self.halvings) {
                    let mut sample = sight.window();
                    sample.0[PIXEL] = pixel.into();
                    self.keep(sample);
                }
                pixel
            },
        )
    }

    #[inline(always)]
    fn quiet_run(&mut self, blank: usize, _: Area) -> usize {
        blank
    }
}
