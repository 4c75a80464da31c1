//! What the enumeration visits and codes, against the paper's definitions.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use super::paper::{AXES, Axis, Paper, Pattern};
use super::{all_images, random_image, raster_of, shapes_up_to};
use crate::coding::{Coder, Writer};
use crate::cse::block::{LEFT, Name, Subblock, TOP};
use crate::cse::bounds::CountRange;
use crate::cse::enumeration::{Enumeration, Extent, Observer};
use crate::cse::level::Level;
use crate::cse::torus::Torus;
use crate::cse::{BlockShape, Scheme, Survey};
use crate::random::Random;

/// Spells out every candidate of an enumeration.
#[derive(Default)]
struct Transcript {
    /// In the order of their counts.
    candidates: Vec<(Pattern, u32, CountRange)>,
    /// The blocks that occur, by name.
    levels: BTreeMap<BlockShape, Vec<Pattern>>,
}

impl Transcript {
    fn spell(&self, shape: BlockShape, block: &Subblock) -> Pattern {
        let BlockShape { rows, columns } = shape;
        let part = |shape, side: usize| &self.levels[&shape][block.parts[side] as usize];
        Pattern::from_fn(shape, |y, x| {
            if x + 1 < columns {
                part(BlockShape { rows, columns: columns - 1 }, LEFT).pixel(y, x)
            } else if y + 1 < rows {
                part(BlockShape { rows: rows - 1, columns }, TOP).pixel(y, x)
            } else {
                block.corner
            }
        })
    }

    /// The candidates whose counts cost bits.
    fn coded(&self) -> impl Iterator<Item = &Pattern> {
        self.candidates.iter().filter(|(_, _, range)| range.choices() > 1).map(|(block, ..)| block)
    }
}

impl Observer for Transcript {
    const SEES_ALL: bool = true;

    fn count(&mut self, shape: BlockShape, candidate: &Subblock, range: CountRange) {
        self.candidates.push((self.spell(shape, candidate), candidate.count, range));
    }

    fn level(&mut self, shape: BlockShape, level: &Level, _: &[Name]) {
        let blocks = level.blocks().iter().map(|block| self.spell(shape, block)).collect();
        self.levels.insert(shape, blocks);
    }
}

struct Case {
    paper: Paper,
    transcript: Transcript,
    code: Writer,
}

impl Case {
    fn new(mut image: Torus) -> Self {
        let (mut code, mut transcript) = (Writer::default(), Transcript::default());
        image.code(&mut code, &mut transcript).unwrap();
        Self { paper: Paper::new(image), transcript, code }
    }
}

/// All the smallest binary images, and seeded ones up to 7×7.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut random = Random(5);
    let seeded = [2, 2, 3, 5].repeat(50).into_iter().map(|j| random_image(&mut random, 7, j));
    shapes_up_to(3, 3).flat_map(|shape| all_images(shape, 2)).chain(seeded).map(Case::new).collect()
});

/// The cases small enough to list B(p) for.
fn small_cases() -> impl Iterator<Item = &'static Case> {
    CASES.iter().filter(|Case { paper: Paper { image, .. }, .. }| {
        image.alphabet.checked_pow(image.shape.area() as u32).is_some_and(|blocks| blocks < 20_000)
    })
}

#[test]
fn the_counts_are_those_of_the_flat_torus() {
    for Case { paper, transcript, .. } in CASES.iter() {
        let occurring = transcript.candidates.iter().filter(|(_, count, _)| *count > 0);
        let counts: BTreeMap<_, _> = occurring.map(|(b, count, _)| (b.clone(), *count)).collect();
        assert_eq!(counts, paper.occurring);
    }
}

#[test]
fn the_counts_satisfy_cd1_to_cd3() {
    for Case { paper, transcript, .. } in CASES.iter() {
        let mut totals: BTreeMap<BlockShape, u32> = BTreeMap::new();
        transcript.candidates.iter().for_each(|(b, n, _)| *totals.entry(b.shape).or_default() += n);
        assert_eq!(totals.len(), paper.image.shape.area());
        assert!(totals.values().all(|&total| total as usize == paper.image.shape.area()));

        for (axis, (first, last)) in AXES.into_iter().flat_map(|a| [(a, (0, 1)), (a, (1, 0))]) {
            let mut sums: BTreeMap<Pattern, u32> = BTreeMap::new();
            for (block, count, _) in &transcript.candidates {
                *sums.entry(block.trim(axis, first, last)).or_default() += count;
            }
            assert!(sums.iter().all(|(part, &sum)| sum == paper.count(part)));
        }
    }
}

#[test]
fn the_candidates_are_the_members_of_b_whose_four_parts_occur() {
    for Case { paper, transcript, .. } in small_cases() {
        let parts_occur = |block: &Pattern| {
            AXES.iter().all(|&axis| {
                paper.count(&block.trim(axis, 0, 1)) > 0 && paper.count(&block.trim(axis, 1, 0)) > 0
            })
        };
        let (expected, others): (Vec<_>, Vec<_>) =
            paper.members().into_iter().partition(parts_occur);
        let mut candidates: Vec<_> = transcript.candidates.iter().map(|c| c.0.clone()).collect();
        candidates.sort();
        assert_eq!(candidates, expected);
        assert!(others.iter().all(|block| paper.count(block) == 0));
    }
}

#[test]
fn counts_are_coded_and_blocks_named_in_the_papers_order() {
    for Case { transcript, .. } in CASES.iter() {
        assert!(transcript.coded().is_sorted_by(|earlier, later| earlier < later));
        assert!(
            transcript.levels.values().flatten().is_sorted_by(|earlier, later| earlier < later)
        );
    }
}

#[test]
fn every_true_count_is_within_our_bounds_and_ours_within_the_papers() {
    for Case { paper, transcript, .. } in CASES.iter() {
        for (block, _, range) in &transcript.candidates {
            assert!((range.least..=range.most).contains(&paper.count(block)));
            for (least, most) in block.axes().map(|axis| paper.bounds(block, axis)) {
                assert!(least <= range.least && range.most <= most);
            }
        }
    }
}

#[test]
fn a_block_without_a_core_costs_no_bits() {
    for Case { paper, transcript, .. } in CASES.iter() {
        for block in transcript.coded() {
            assert!(block.axes().all(|axis| paper.is_core(&block.trim(axis, 1, 1), axis)));
        }
    }
}

#[test]
fn the_core_inequalities_hold_just_where_a_candidate_has_cores() {
    for Case { paper, transcript, .. } in small_cases() {
        for (block, ..) in &transcript.candidates {
            let has_cores = block.axes().all(|axis| paper.is_core(&block.trim(axis, 1, 1), axis));
            assert_eq!(paper.passes_core_tests(block), has_cores);
        }
    }
}

#[test]
fn no_count_is_coded_that_the_paper_omits() {
    for Case { paper, transcript, .. } in small_cases() {
        let ours: BTreeSet<_> = transcript.coded().cloned().collect();
        assert!(ours.is_subset(&paper.encoded(&paper.members())));
    }
}

#[test]
fn the_rank_is_the_place_among_the_distinct_shifts() {
    for Case { paper, .. } in CASES.iter() {
        let (image, mut writer) = (&paper.image, Writer::default());
        let positions = image.shape.area() as u32;
        let extent = Extent { alphabet: image.alphabet, positions, largest: image.shape };
        let (shifts, rank) = Enumeration::new(&mut writer, extent, image, &mut ()).code().unwrap();
        let itself = Pattern::at(image, 0, image.shape);
        assert_eq!(shifts.counts().len(), paper.shifts().len());
        assert_eq!(Some(rank as usize), paper.shifts().iter().position(|&shift| *shift == itself));
    }
}

#[test]
fn skipping_settled_shapes_changes_no_bit() {
    for Case { paper, code, .. } in CASES.iter() {
        let mut writer = Writer::default();
        paper.image.clone().code(&mut writer, &mut ()).unwrap();
        assert_eq!(writer.position(), code.position());
    }
}

#[test]
fn a_survey_counts_the_papers_blocks_and_cores() {
    for Case { paper, transcript, .. } in
        CASES.iter().filter(|case| case.paper.image.shape.area() < 30)
    {
        let mut survey = Survey::default();
        survey.add(&raster_of(&paper.image), Scheme::Full, 8);
        assert_eq!(survey.primitive_tiles == 1, paper.is_primitive());
        assert_eq!(survey.shapes.len(), paper.image.shape.area());
        for (&shape, tally) in &survey.shapes {
            let cores =
                |axis| paper.of_shape(shape).filter(|(b, _)| paper.is_core(b, axis)).count();
            let candidates = transcript.candidates.iter().filter(|c| c.0.shape == shape).count();
            let coded = transcript.coded().filter(|block| block.shape == shape).count();
            assert_eq!(tally.distinct as usize, paper.of_shape(shape).count());
            assert_eq!(tally.c_cores as usize, cores(Axis::Columns));
            assert_eq!(tally.r_cores as usize, cores(Axis::Rows));
            assert_eq!((tally.coded as usize, tally.forced as usize), (coded, candidates - coded));
        }
    }
}
