//! Generated volumes through the label model, and the scan against its definition.

use super::decision::{Decision, Position};
use super::encode::{LabelStudy, may_be_labels};
use super::neighbours::{Mode, Neighbourhood, PLANAR, STACKED, STRIP};
use super::read_labels;
use super::scan::{Visitor, Volume};
use crate::models::accounts::BitAccounts;
use crate::models::{Effort, analyze_group, decode_group, encode_group, joins};
use crate::random::Random;
use crate::raster::{Raster, Shape};
use crate::version::Version;

/// Slices through overlapping balls of random colours, with a share of `specks`.
fn balls(seed: u64, shape: Shape, slices: usize, specks: f64) -> Vec<Raster> {
    let mut random = Random(seed);
    let sides = [shape.width, shape.height, slices];
    let balls: Vec<_> =
        (0..12).map(|_| (sides.map(|side| random.below(side)), random.word())).collect();
    let mut slice = |z| {
        let mut values = Vec::new();
        for index in 0..shape.pixels() {
            let at = [index % shape.width, index / shape.width, z];
            let distance = |centre: &[usize; 3]| {
                (0..3).map(|axis| at[axis].abs_diff(centre[axis]).pow(2)).sum::<usize>()
            };
            let inside = balls.iter().find(|(centre, _)| distance(centre) < 200);
            let colour =
                if random.chance(specks) { random.word() } else { inside.map_or(0, |ball| ball.1) };
            let sample =
                |channel| ((colour >> (16 * channel)) % (u64::from(shape.maxval) + 1)) as u16;
            values.extend((0..shape.channels).map(sample));
        }
        Raster::from_values(shape, values)
    };
    (0..slices).map(&mut slice).collect()
}

fn grey(width: usize, height: usize) -> Shape {
    Shape { width, height, channels: 1, maxval: 255 }
}

#[test]
fn volumes_of_any_shape_come_back_with_both_countings() {
    let mut random = Random(1);
    for seed in 0..40 {
        let shape = Shape {
            width: [1, 2, 9, 40, 1100][random.below(5)],
            height: 1 + random.below(9),
            channels: [1, 1, 3, 4][random.below(4)],
            maxval: [2, 255, 65535][random.below(3)],
        };
        let specks = if shape.width > 100 { 0.001 } else { [0.0, 0.02, 1.0][random.below(3)] };
        let mut group = balls(seed, shape, 1 + random.below(5), specks);
        group.insert(random.below(group.len() + 1), group[0].clone());
        let study = LabelStudy::new(&group).unwrap();
        for is_learnt in [false, true] {
            let payload = study.payload(0, is_learnt).unwrap();
            let read =
                read_labels(&vec![shape; group.len()], &payload[1..], &mut BitAccounts::default());
            assert!(read.as_ref() == Ok(&group), "seed {seed}");
        }
    }
}

#[test]
fn a_volume_is_one_group_and_far_smaller_than_its_slices_alone() {
    let group = balls(2, grey(80, 70), 24, 0.0);
    let alone: usize =
        group.chunks(1).map(|slice| encode_group(slice, Effort::Default).len()).sum();
    let [sent, learnt] = [Effort::Default, Effort::Best].map(|effort| encode_group(&group, effort));
    assert!(learnt.len() < sent.len() && sent.len() < alone * 2 / 3);
    assert!(decode_group(&[grey(80, 70); 24], &learnt, Version::CURRENT) == Ok(group));
    let large = balls(2, grey(1200, 1000), 1, 0.0);
    assert!(joins(&large, &large[0], Effort::Default));
}

#[test]
fn shading_and_noise_are_not_tried_as_labels() {
    let ramp = Raster::from_values(
        grey(64, 64),
        (0..4096).map(|index| index % 64 + index / 64 * 3).collect(),
    );
    assert!(!may_be_labels(&[ramp]) && !may_be_labels(&balls(3, grey(64, 64), 3, 0.5)));
}

#[test]
fn the_reports_add_up_and_each_slice_has_its_heat() {
    let (group, shapes) = (balls(4, grey(60, 50), 8, 0.0), [grey(60, 50); 8]);
    for effort in [Effort::Default, Effort::Best] {
        let payload = encode_group(&group, effort);
        let reports = analyze_group(&shapes, &payload, Version::CURRENT).unwrap();
        let bytes = reports.iter().flat_map(|report| &report.bytes).map(|&(_, bytes)| bytes);
        assert_eq!(bytes.sum::<usize>(), payload.len() - 1);
        for report in reports {
            assert_eq!(report.model, "labels");
            assert!(report.heat.iter().sum::<f32>() > 8.0);
        }
    }
}

#[test]
fn a_damaged_payload_is_refused_or_gives_samples_in_range() {
    let (mut random, shape) = (Random(5), Shape { maxval: 9, ..grey(30, 20) });
    for shape in [shape, Shape { channels: 3, ..shape }] {
        let group = balls(5, shape, 3, 0.01);
        let study = LabelStudy::new(&group).unwrap();
        for payload in [false, true].map(|is_learnt| study.payload(0, is_learnt).unwrap()) {
            for _ in 0..60 {
                let mut payload = payload[1..].to_vec();
                let place = random.below(payload.len());
                payload[place] = random.word() as u8;
                let read = read_labels(&[shape; 3], &payload, &mut BitAccounts::default());
                assert!(
                    read.into_iter()
                        .flatten()
                        .flat_map(Raster::into_values)
                        .all(|sample| sample <= 9)
                );
            }
        }
    }
}

/// Checks each step of a scan against the labels, taken one at a time.
struct Inspector<'a> {
    slices: &'a [&'a [u16]],
    shape: Shape,
    runs: usize,
    decisions: usize,
}

impl Inspector<'_> {
    fn equal(&self, neighbourhood: &Neighbourhood, at: Position, label: u16) -> u128 {
        let neighbour = |index: usize| {
            let strip = neighbourhood.strips[index / STRIP];
            let x = at.x as isize + strip.right + (index % STRIP) as isize;
            let unfinished = strip.slices_back == 0 && strip.down == 0 && x < 0;
            let y = at.y as isize + strip.down - isize::from(unfinished);
            if strip.slices_back == 0 && y < 0 {
                return 0;
            }
            let [x, y] = [(x, self.shape.width), (y, self.shape.height)]
                .map(|(along, side)| along.clamp(0, side as isize - 1) as usize);
            self.slices[at.z.saturating_sub(strip.slices_back)][y * self.shape.width + x]
        };
        (0..128).fold(0, |set, index| set | u128::from(neighbour(index) == label) << index)
    }
}

impl Visitor for Inspector<'_> {
    fn run(&mut self, mode: Mode, at: Position, length: usize, same: usize) -> usize {
        let neighbourhood = if mode == Mode::Planar { &PLANAR } else { &STACKED };
        let label = self.slices[at.z][at.y * self.shape.width + at.x];
        let is_flat =
            |x| !self.equal(neighbourhood, Position { x, ..at }, label) & neighbourhood.flat == 0;
        if same == length {
            assert!((at.x..at.x + length).all(is_flat));
            assert!(at.x + length == self.shape.width || !is_flat(at.x + length));
            self.runs += 1;
        }
        same
    }

    fn answer(&mut self, decision: &Decision, is_label: bool) -> bool {
        assert_eq!(decision.equal, self.equal(decision.neighbourhood, decision.at, decision.label));
        self.decisions += 1;
        is_label
    }
}

#[test]
fn a_decision_knows_its_neighbours_and_a_run_holds_all_the_flat_pixels() {
    let shape = grey(70, 40);
    let slices: Vec<_> = balls(6, shape, 5, 0.002).into_iter().map(Raster::into_values).collect();
    let slices: Vec<_> = slices.iter().map(Vec::as_slice).collect();
    let modes = vec![Mode::Planar, Mode::Stacked, Mode::Planar, Mode::Stacked, Mode::Stacked];
    let mut inspector = Inspector { slices: &slices, shape, runs: 0, decisions: 0 };
    Volume { width: 70, height: 40, modes, background: 0, max_label: 255 }
        .scan(&slices, &mut inspector);
    assert!(inspector.runs > 200 && inspector.decisions > 2000);
}
