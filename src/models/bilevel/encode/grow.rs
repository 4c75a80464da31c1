//! Grows the tree of a patch set: chooses the K × L block at its root, and grows the tests below.

use crate::census::encode::{Growth, Histogram, Sample, SplitPenalty, grow, partition};
use crate::census::{Census, RunUrn, Tree};
use crate::coding::math::log2;
use crate::cse::BlockShape;
use crate::models::bilevel::context::{
    BITS, CORNER, PatchKind, SCORE_LEVELS, Window, feature_space,
};
use crate::models::bilevel::tree::{
    ExcludedCounts, SHAPES, block_context, contexts_by_corner, corner_bit, root_count,
};
use crate::raster::Bitmap;

/// With at most this many samples, a tree is grown for every shape of root, and the smallest is
/// taken.
const MOST_MEASURED: usize = 4000;

/// Chooses the shape of the root. For many samples a trial is too slow, and a trial on some of them
/// would underrate a large root, so a rule decides: 3 × 3 pays only if the score leaves most pixels
/// in doubt, as in error diffusion.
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

/// Estimates the bits that the samples take with a root of `shape`, including its counts.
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

/// Partitions the samples by their context in the root, and grows a subtree for each.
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

/// All the pixels with one cell and one value, as a single weighted sample.
#[derive(Clone, Copy)]
struct CellCount<'a> {
    cell: usize,
    pixel: usize,
    count: u32,
    /// The bit of a cell that holds each feature.
    shifts: &'a [u8; BITS],
}

impl Sample for CellCount<'_> {
    fn symbol(&self) -> usize {
        self.pixel
    }

    fn weight(&self) -> u32 {
        self.count
    }

    fn feature(&self, feature: u8) -> u8 {
        let bit = |shift: &u8| (self.cell >> shift & 1) as u8;
        self.shifts.get(usize::from(feature)).map_or(self.cell as u8 % SCORE_LEVELS, bit)
    }

    fn tally(cell_counts: &[Self], histogram: &mut Histogram) {
        let starts = histogram.varying_starts();
        for cell_count in cell_counts {
            for &(feature, start) in &starts {
                histogram.cells[start
                    + 2 * usize::from(cell_count.feature(feature as u8))
                    + cell_count.pixel] += cell_count.count;
            }
        }
    }
}

/// Grows a tree that tests only the features in a cell, from the exact `counts` of each cell.
pub fn grow_on_cells(
    kind: PatchKind,
    shape: BlockShape,
    counts: &[[u32; 2]],
    growth: Growth,
) -> Tree {
    let (mut feature_space, mut shifts) = (feature_space(), [0; BITS]);
    for (feature, shift) in shifts.iter_mut().enumerate() {
        match corner_bit(kind, feature as u8) {
            Some(bit) => *shift = SCORE_LEVELS.ilog2() as u8 + bit as u8,
            None => feature_space.levels[feature] = 1,
        }
    }
    let (roots, mut groups) = (contexts_by_corner(shape), vec![Vec::new(); root_count(shape)]);
    for (index, &count) in counts.as_flattened().iter().enumerate().filter(|(_, count)| **count > 0)
    {
        let cell_count = CellCount { cell: index / 2, pixel: index % 2, count, shifts: &shifts };
        groups[usize::from(roots[cell_count.cell / usize::from(SCORE_LEVELS)])].push(cell_count);
    }
    grow(&mut groups.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), &feature_space, growth)
}

/// Counts the blocks that end in the margin of each patch's torus. The tree never sees them,
/// but the paper's enumeration of the root includes them.
pub fn count_excluded<'a>(
    shape: BlockShape,
    patches: impl Iterator<Item = &'a Bitmap>,
    flat: RunUrn,
) -> ExcludedCounts {
    // Indexed by a 3 × 3 block: three bits per row, with the last row lowest and the leftmost
    // pixel lowest in each.
    let mut blocks = [0u32; 512];
    for patch in patches {
        let (width, height) = (patch.width(), patch.height());
        let three = |x: usize, y: usize| match x {
            _ if y >= height || x >= width + 2 => 0,
            0 | 1 => usize::from(patch.get_byte(0, y)) << (2 - x) & 7,
            _ => usize::from(patch.get_byte(x - 2, y)) & 7,
        };
        for x in width..width + shape.columns - 1 {
            let mut block = 0;
            for y in 0..height {
                block = (block << 3 | three(x, y)) % 512;
                blocks[block] += 1;
            }
        }
        for x in 0..width + shape.columns - 1 {
            let mut block = three(x, height.wrapping_sub(2)) << 3 | three(x, height - 1);
            for _ in 1..shape.rows {
                block = (block << 3) % 512;
                blocks[block] += 1;
            }
        }
    }
    let mut margins = vec![0; root_count(shape)];
    for (block, count) in blocks.into_iter().enumerate() {
        margins[block_context(shape, |back, up| block >> (3 * up + 2 - back) & 1 != 0)] += count;
    }
    ExcludedCounts { margins, flat }
}
