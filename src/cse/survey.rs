//! Measures where the bits of `full` and `lines` go, by block shape and by pixel, for `analyze`.
//!
//! A survey observes the real writer. It also visits the shapes that the writer skips because all
//! their counts are forced, so that its table is complete.

use super::block::{BOTTOM, BlockShape, LEFT, Name, RIGHT, Subblock, TOP};
use super::bounds::CountRange;
use super::enumeration::Observer;
use super::level::Level;
use super::scheme::Scheme;
use super::tiles::{Tile, code_tile};
use crate::coding::{Coder, Writer};
use crate::raster::Raster;
use std::collections::BTreeMap;

/// The figures of one block shape, summed over tiles.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ShapeTally {
    /// Blocks that occur.
    pub distinct: u64,
    /// Blocks that can be extended by more than one column on the left, and also on the right.
    pub c_cores: u64,
    /// Blocks that can be extended by more than one row above, and also below.
    pub r_cores: u64,
    /// Candidates whose count had more than one possible value.
    pub coded: u64,
    /// Candidates whose count followed from the others.
    pub forced: u64,
    pub bits: f64,
}

/// The figures of any number of segments. Each channel of a tile counts as a tile.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// For `lines` a block has one row, of columns taken as symbols.
    pub shapes: BTreeMap<BlockShape, ShapeTally>,
    pub tiles: u64,
    /// Tiles whose shifts all differ.
    pub primitive_tiles: u64,
    /// The bits of the tiles' sizes E(m) and E(n), and of their ranks: the paper's ℓ₀.
    pub frame_bits: f64,
}

impl Survey {
    /// Adds a segment, and returns the bits spent at each of its pixels.
    pub fn add(&mut self, segment: &Raster, scheme: Scheme, side: usize) -> Vec<f32> {
        let (shape, values) = (segment.shape(), segment.clone().into_values());
        let mut heat = vec![0.0; shape.pixels()];
        for tile in Tile::all(shape, side) {
            let rows = if scheme == Scheme::Full { tile.shape.rows } else { 1 };
            let torus = BlockShape { rows, ..tile.shape };
            let (mut writer, mut watcher) = (Writer::default(), Watcher::new(self, torus));
            let shifts = code_tile(&mut writer, scheme, &mut tile.cut(&values), &mut watcher)
                .expect("the counts of a torus agree with each other");
            let by_position = watcher.heat.finish();
            let frame_bits = writer.position() - by_position.iter().sum::<f64>();
            self.frame_bits += frame_bits;
            self.tiles += 1;
            self.primitive_tiles += u64::from(shifts as usize == torus.area());

            // A position of `lines` is a whole column of pixels.
            let pixels_per_position = (tile.shape.rows / rows) as f64;
            let frame_share = frame_bits / tile.shape.area() as f64;
            for (at, bits) in tile.samples().zip(by_position.iter().cycle()) {
                heat[at / shape.channels] += (bits / pixels_per_position + frame_share) as f32;
            }
        }
        heat
    }

    /// The sums over all shapes.
    pub fn total(&self) -> ShapeTally {
        self.shapes.values().fold(ShapeTally::default(), |sum, tally| ShapeTally {
            distinct: sum.distinct + tally.distinct,
            c_cores: sum.c_cores + tally.c_cores,
            r_cores: sum.r_cores + tally.r_cores,
            coded: sum.coded + tally.coded,
            forced: sum.forced + tally.forced,
            bits: sum.bits + tally.bits,
        })
    }

    fn tally(&mut self, shape: BlockShape) -> &mut ShapeTally {
        self.shapes.entry(shape).or_default()
    }
}

/// The observer that adds one tile to a survey.
struct Watcher<'a> {
    survey: &'a mut Survey,
    heat: TileHeat,
    /// The counts of the current shape so far.
    coded: u64,
    forced: u64,
    /// The candidates of the current shape whose count is not zero, with the bits that it took.
    present_bits: Vec<(Subblock, f64)>,
    /// The bits of the counts that were zero. An absent block has no position, so the whole tile
    /// shares them.
    absent_bits: f64,
}

impl<'a> Watcher<'a> {
    fn new(survey: &'a mut Survey, torus: BlockShape) -> Self {
        let heat = TileHeat::new(torus);
        Self { survey, heat, coded: 0, forced: 0, present_bits: Vec::new(), absent_bits: 0.0 }
    }

    /// Adds the bits of the current shape to the heat, and returns their sum.
    fn spread_bits(&mut self, shape: BlockShape, level: &Level, names: &[Name]) -> f64 {
        let mut sum = std::mem::take(&mut self.absent_bits);
        let mut shares = vec![sum / names.len() as f64; level.len()];
        for (Subblock { parts, corner, count, .. }, bits) in self.present_bits.drain(..) {
            shares[level.name_of(parts[LEFT], parts[TOP], corner) as usize] +=
                bits / f64::from(count);
            sum += bits;
        }
        self.heat.spread(shape, names.iter().map(|&name| shares[name as usize]));
        sum
    }
}

impl Observer for Watcher<'_> {
    const SEES_ALL: bool = true;

    #[inline]
    fn count(&mut self, _: BlockShape, candidate: &Subblock, range: CountRange) {
        if range.choices() == 1 {
            self.forced += 1;
            return;
        }
        self.coded += 1;
        let bits = f64::from(range.choices()).log2();
        if candidate.count > 0 {
            self.present_bits.push((*candidate, bits));
        } else {
            self.absent_bits += bits;
        }
    }

    fn level(&mut self, shape: BlockShape, level: &Level, names: &[Name]) {
        let bits = if self.coded > 0 { self.spread_bits(shape, level, names) } else { 0.0 };
        let tally = self.survey.tally(shape);
        tally.distinct += level.len() as u64;
        tally.coded += std::mem::take(&mut self.coded);
        tally.forced += std::mem::take(&mut self.forced);
        tally.bits += bits;

        // A core shows in the next shape, where it has several extensions on both sides.
        if shape.columns > 1 {
            let narrower = BlockShape { columns: shape.columns - 1, ..shape };
            self.survey.tally(narrower).c_cores += count_cores(level, [LEFT, RIGHT]);
        }
        if shape.rows > 1 {
            let shorter = BlockShape { rows: shape.rows - 1, ..shape };
            self.survey.tally(shorter).r_cores += count_cores(level, [TOP, BOTTOM]);
        }
    }
}

/// The number of cores one size smaller: the blocks that `level` extends in more than one way on
/// each of two opposite `sides`.
fn count_cores(level: &Level, sides: [usize; 2]) -> u64 {
    let [near, far] = sides.map(|side| {
        let shared = level.blocks().iter().filter(|block| !block.sole[side]);
        let mut names: Vec<Name> = shared.map(|block| block.parts[side]).collect();
        names.sort_unstable();
        names.dedup();
        names
    });
    near.iter().filter(|name| far.binary_search(name).is_ok()).count() as u64
}

/// Spreads the bits of blocks evenly over the pixels that they cover on a torus.
///
/// It is a 2-D difference array, so a block of any size takes four writes. The array is twice as
/// high and as wide as the torus, so that no block wraps around.
struct TileHeat {
    torus: BlockShape,
    differences: Vec<f64>,
}

impl TileHeat {
    fn new(torus: BlockShape) -> Self {
        Self { torus, differences: vec![0.0; 4 * torus.area()] }
    }

    /// Adds the bits of the block of one shape at each position.
    fn spread(&mut self, block: BlockShape, bits: impl Iterator<Item = f64>) {
        let columns = self.torus.columns;
        let (down, across) = (block.rows * 2 * columns, block.columns);
        for (position, bits) in bits.enumerate().filter(|&(_, bits)| bits > 0.0) {
            let at = position / columns * 2 * columns + position % columns;
            let share = bits / block.area() as f64;
            self.differences[at] += share;
            self.differences[at + across] -= share;
            self.differences[at + down] -= share;
            self.differences[at + down + across] += share;
        }
    }

    /// The bits at each position, row by row.
    fn finish(self) -> Vec<f64> {
        let BlockShape { rows, columns } = self.torus;
        let mut heat = vec![0.0; self.torus.area()];
        let mut sums = vec![0.0; 2 * columns];
        for (y, row) in self.differences.chunks_exact(2 * columns).enumerate() {
            let mut along = 0.0;
            for (x, difference) in row.iter().enumerate() {
                along += difference;
                sums[x] += along;
                heat[y % rows * columns + x % columns] += sums[x];
            }
        }
        heat
    }
}
