//! Checks the scan's neighbours, the classifier and the alphabet against slow, obvious versions.

use super::context::{
    AROUND, FEATURES, NEAR, Offset, Packet, PacketContext, SKEW, ScanInfo, Tiling, Visitor,
    Wavefront, scan,
};
use super::encode::{EffortSettings, Probe, Style, Tokenizer, Tokens, study_in_style};
use super::tree::{Alphabet, AlphabetSpec, Classifier, PlaneHeader};
use crate::random::Random;
use crate::vector::{LANES, lanes};
use crate::version::Version;

/// A visitor that calls a closure for each pixel.
struct Inspector<F>(F);

impl<F: FnMut(&Packet, &PacketContext, usize)> Visitor for Inspector<F> {
    fn packet(&mut self, packet: &Packet, context: &PacketContext, _: &mut [i32; LANES]) {
        (0..packet.count).for_each(|lane| (self.0)(packet, context, lane));
    }
}

/// A run of one slice, with no references.
pub fn lone_slice(front: Wavefront, max_value: u16) -> ScanInfo<'static> {
    ScanInfo {
        version: Version::CURRENT,
        front,
        max_value,
        first_slice: 0,
        slice_count: 1,
        earlier_slices: 0,
        earlier_planes: &[],
        is_reference: false,
    }
}

/// A neighbour as the format defines it. One that is off the plane is the nearest pixel of its
/// diagonal, or zero before the first diagonal.
fn neighbour(
    front: Wavefront,
    values: &[u16],
    (tile, x, y): (usize, usize, usize),
    (right, down): Offset,
) -> f32 {
    let ahead = isize::from(right) + SKEW as isize * isize::from(down);
    let Some(there) = (x + SKEW * y).checked_add_signed(ahead) else { return 0.0 };
    let there = there.min(front.diagonals() - 1);
    let rows = front.rows(there);
    let row = y.saturating_add_signed(down.into()).clamp(rows.start, rows.end - 1);
    values[(tile * front.height + row) * front.width + there - SKEW * row].into()
}

#[test]
fn a_packet_sees_its_true_neighbours_in_its_tile_and_its_reference() {
    let mut random = Random(1);
    for (width, height, tiles) in
        [(1, 1, 1), (3, 40, 1), (40, 1, 1), (100, 90, 1), (9, 7, 5), (70, 30, 2)]
    {
        let front = Wavefront { width, height, tiles };
        let tiling = Tiling { width, height: height * tiles, is_transposed: false, front };
        let [own, reference] = [(); 2].map(|()| {
            (0..front.pixels()).map(|_| 1 + random.below(999) as u16).collect::<Vec<_>>()
        });
        assert_eq!(tiling.join(&tiling.cut(&own)), own);
        let info =
            ScanInfo { earlier_planes: &[tiling.cut(&reference)], ..lone_slice(front, 1000) };
        let mut visited = 0;
        let mut inspector = Inspector(|packet: &Packet, context: &PacketContext, lane| {
            let (place, known) = (packet.position(front, lane), context.neighbours);
            for (index, offset) in NEAR.into_iter().enumerate() {
                assert_eq!(known.value(index)[lane], neighbour(front, &own, place, offset));
            }
            for (index, offset) in AROUND.into_iter().enumerate() {
                assert_eq!(
                    known.references[0].values.get(known.cells.around(index))[lane],
                    neighbour(front, &reference, place, offset)
                );
            }
            visited += 1;
        });
        scan(info, &PlaneHeader::unknown(info).model, &[], &mut tiling.cut(&own), &mut inspector);
        assert_eq!(visited, front.pixels());
    }
}

#[test]
fn the_interleaved_walk_finds_the_leaf_that_a_plain_one_does() {
    let (mut random, tiling) = (Random(2), Tiling::whole(160, 160));
    let values: Vec<u16> = (0..160 * 160)
        .map(|index| {
            (index / 160 / 40 * 50
                + random.below(2 + index % 160 / 4) / (1 + index / 6400) * (1 + index / 6400))
                as u16
        })
        .collect();
    let (info, mut plane) = (lone_slice(tiling.front, 255), tiling.cut(&values));
    let probe = Probe::new(&values, 160, 255, |value| value);
    let header =
        study_in_style(info, &mut plane, &probe, Style::Smooth, &EffortSettings::THOROUGH).header;
    let classifier = Classifier::new(&header.tree);
    assert!(classifier.features().len() > 1);
    let mut inspector = Inspector(|packet: &Packet, context: &PacketContext, lane| {
        assert!(FEATURES.iter().all(
            |&feature| packet.features[feature as usize][lane] < context.scales.levels(feature)
        ));
        let plain =
            header.tree.descend(0, |feature| Some(packet.features[usize::from(feature)][lane]));
        assert_eq!(classifier.leaves(packet)[lane], plain);
    });
    scan(info, &header.model, &FEATURES, &mut plane, &mut inspector);
}

#[test]
fn a_packet_is_named_as_each_of_its_values_is_and_the_names_lead_back() {
    let mut random = Random(3);
    let specs = [
        AlphabetSpec::default(),
        AlphabetSpec { spikes: vec![9, 140, 3000], literals: vec![0, 77] },
    ];
    for (spec, max_value) in specs.iter().flat_map(|spec| [(spec, 4000), (spec, u16::MAX)]) {
        let symbols = Alphabet::new(spec, true, max_value);
        let tokenizer = Tokenizer::new(&symbols, max_value);
        for _ in 0..500 {
            let mut some_values =
                || lanes(|_| (random.below(usize::from(max_value) + 1) >> random.below(14)) as i32);
            let (values, prediction, candidates) =
                (some_values(), some_values(), [(); 4].map(|()| some_values()));
            let sign = lanes(|lane| if lane % 3 == 0 { -1.0 } else { 1.0 });
            let packet = Packet { count: LANES, prediction, sign, candidates, ..Packet::empty() };
            let token = Tokens::new(&packet, &values);
            let (names, raws) = tokenizer.symbols_of(&token);
            assert_eq!(names, lanes(|lane| u32::from(tokenizer.symbol(token.lane(lane)))));
            let meanings = lanes(|lane| symbols.meaning(names[lane] as u8) + raws[lane]);
            assert_eq!(Alphabet::values(&packet, &meanings, max_value), values);
        }
    }
}
