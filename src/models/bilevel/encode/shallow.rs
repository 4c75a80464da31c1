//! Grows a tree that tests only cells, from the exact counts of each.

use crate::census::Tree;
use crate::census::encode::{Growth, Histogram, Sample, grow};
use crate::cse::BlockShape;
use crate::models::bilevel::context::{BITS, RegionKind, SCORE_LEVELS, feature_space};
use crate::models::bilevel::tree::{contexts_by_corner, corner_bit, root_count};

/// All the pixels of one cell and one colour.
#[derive(Clone, Copy)]
struct Heap<'a> {
    cell: usize,
    pixel: usize,
    count: u32,
    /// Where each feature lies in a cell.
    shifts: &'a [u8; BITS],
}

impl Sample for Heap<'_> {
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

    fn tally(heaps: &[Self], histogram: &mut Histogram) {
        let starts = histogram.varying_starts();
        for heap in heaps {
            for &(feature, start) in &starts {
                histogram.cells
                    [start + 2 * usize::from(heap.feature(feature as u8)) + heap.pixel] +=
                    heap.count;
            }
        }
    }
}

pub fn grow_on_cells(
    kind: RegionKind,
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
        let heap = Heap { cell: index / 2, pixel: index % 2, count, shifts: &shifts };
        groups[usize::from(roots[heap.cell / usize::from(SCORE_LEVELS)])].push(heap);
    }
    grow(&mut groups.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), &feature_space, growth)
}
