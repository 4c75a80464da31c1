//! The scan's neighbours and leaves, against their definitions.

use super::choice::choose;
use super::classifier::Classifier;
use super::features::{FEATURES, Sources};
use super::group::Group;
use super::neighbours::{AROUND, NEAR, Plane};
use super::recipe::Setting;
use super::scan::{Pen, scan};
use super::symbols::{Spelling, SpeltGroup, Symbols};
use super::wavefront::{Offset, SKEW, Wavefront};
use super::{Classes, Counting, Probe};
use crate::random::Random;
use crate::vector::{LANES, lanes};

/// Hands each pixel to a check.
struct Inspector<F>(F);

impl<F: FnMut(&Group, &Sources, usize)> Pen for Inspector<F> {
    fn group(&mut self, group: &Group, sources: &Sources, _: &mut [i32; LANES]) {
        (0..group.count).for_each(|lane| (self.0)(group, sources, lane));
    }
}

/// The neighbour by the definition: the nearest pixel of its diagonal, and zero before the first.
fn neighbour(
    front: Wavefront,
    values: &[u16],
    (diagonal, y): (usize, usize),
    (right, down): Offset,
) -> f32 {
    let Some(there) =
        diagonal.checked_add_signed(isize::from(right) + SKEW as isize * isize::from(down))
    else {
        return 0.0;
    };
    let there = there.min(front.diagonals() - 1);
    let rows = front.rows(there);
    values[front.index(there, y.saturating_add_signed(down.into()).clamp(rows.start, rows.end - 1))]
        .into()
}

#[test]
fn a_group_sees_its_true_neighbours_in_its_plane_and_its_guide() {
    let mut random = Random(1);
    for (width, height) in [(1, 1), (2, 9), (3, 40), (40, 1), (70, 30), (100, 90)] {
        let front = Wavefront::new(width, height);
        let [own, guide] = [(); 2].map(|()| {
            (0..width * height).map(|_| 1 + random.below(999) as u16).collect::<Vec<_>>()
        });
        assert_eq!(front.unskew(&front.skew(&own)), own);
        let guides = [Plane { values: front.skew(&guide), errors: vec![0.0; width * height] }];
        let setting = Setting { front, max_value: 1000, guides: &guides, is_guide: false };
        let mut visited = 0;
        let mut inspector = Inspector(|group: &Group, sources: &Sources, lane| {
            let (place, known) = ((group.diagonal, group.first_row + lane), sources.neighbours);
            for (index, offset) in NEAR.into_iter().enumerate() {
                assert_eq!(known.value(index)[lane], neighbour(front, &own, place, offset));
            }
            for (index, offset) in AROUND.into_iter().enumerate() {
                assert_eq!(
                    known.guides[0].values.get(known.cells.around(index))[lane],
                    neighbour(front, &guide, place, offset)
                );
            }
            visited += 1;
        });
        let mut plane = Plane { values: front.skew(&own), errors: Vec::new() };
        scan(setting, &Classes::unknown(setting).recipe, &[], &mut plane, &mut inspector);
        assert_eq!(visited, width * height);
    }
}

#[test]
fn the_interleaved_walk_finds_the_leaf_that_a_plain_one_does() {
    let (mut random, front) = (Random(2), Wavefront::new(160, 160));
    let values: Vec<u16> = (0..160 * 160)
        .map(|index| {
            (index / 160 / 40 * 50
                + random.below(2 + index % 160 / 4) / (1 + index / 6400) * (1 + index / 6400))
                as u16
        })
        .collect();
    let setting = Setting { front, max_value: 255, guides: &[], is_guide: false };
    let mut plane = Plane { values: front.skew(&values), errors: Vec::new() };
    let classes =
        choose(setting, &mut plane, &Probe::new(&values, 160, 255, |value| value), Counting::Sent);
    let classifier = Classifier::new(&classes.tree);
    assert!(classifier.features().len() > 1);
    let mut inspector = Inspector(|group: &Group, sources: &Sources, lane| {
        assert!(FEATURES.iter().all(
            |&feature| group.features[feature as usize][lane] < sources.scales.levels(feature)
        ));
        let plain =
            classes.tree.descend(0, |feature| Some(group.features[usize::from(feature)][lane]));
        assert_eq!(classifier.leaves(group)[lane], plain);
    });
    scan(setting, &classes.recipe, &FEATURES, &mut plane, &mut inspector);
}

#[test]
fn a_group_is_named_as_each_of_its_values_is_and_the_names_lead_back() {
    let mut random = Random(3);
    let spellings =
        [Spelling::default(), Spelling { spikes: vec![9, 140, 3000], favourites: vec![0, 77] }];
    for (spelling, max_value) in
        spellings.iter().flat_map(|spelling| [(spelling, 4000), (spelling, u16::MAX)])
    {
        let symbols = Symbols::new(spelling, true, max_value);
        for _ in 0..500 {
            let mut some_values =
                || lanes(|_| (random.below(usize::from(max_value) + 1) >> random.below(14)) as i32);
            let (values, prediction, offers) =
                (some_values(), some_values(), [(); 4].map(|()| some_values()));
            let sign = lanes(|lane| if lane % 3 == 0 { -1.0 } else { 1.0 });
            let group = Group { count: LANES, prediction, sign, offers, ..Group::empty() };
            let spelt = SpeltGroup::new(&group, &values);
            let (names, raws) = symbols.name_group(&spelt);
            assert_eq!(names, lanes(|lane| u32::from(symbols.name(spelt.lane(lane)))));
            let meanings = lanes(|lane| symbols.meaning(names[lane] as u8) + raws[lane]);
            assert_eq!(Symbols::values(&group, &meanings, max_value), values);
        }
    }
}
