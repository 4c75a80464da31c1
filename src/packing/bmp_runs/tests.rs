use super::{BmpRuns, BmpRunsPacker, BmpRunsUnpacker};
use crate::packing::piece::Unfit;
use crate::packing::walk::testing::{Unpacked, pack, runs, survives_any_corrections, unpack_by};
use crate::random::Random;

fn unpack(stream: &[u8], runs: BmpRuns, rows: usize, window: usize) -> Result<Unpacked, Unfit> {
    unpack_by(window, BmpRunsUnpacker::new(runs, rows), BmpRunsPacker::new(runs), stream)
}

fn whole(stream: &[u8], width: usize, depth: u8, rows: usize) -> Result<Unpacked, Unfit> {
    unpack(stream, BmpRuns { width, depth }, rows, usize::MAX)
}

#[test]
fn without_corrections_all_is_runs() {
    let packer = |depth| BmpRunsPacker::new(BmpRuns { width: 5, depth });
    assert_eq!(pack(packer(8), &[1, 1, 1, 2, 3], &[]), [3, 1, 1, 2, 1, 3, 0, 0, 0, 1]);
    assert_eq!(pack(packer(4), &[1, 2, 1, 2, 3], &[]), [4, 0x12, 1, 0x30, 0, 0, 0, 1]);
}

#[test]
fn skipped_pixels_are_zero_and_those_past_the_row_are_dropped() {
    let stream = [0, 3, 1, 2, 3, 99, 9, 4, 0, 0, 0, 2, 2, 1, 1, 5, 0, 1, 77];
    let unpacked = whole(&stream, 4, 8, 4).unwrap();
    assert_eq!(unpacked.plain, [1, 2, 3, 4, 0, 0, 0, 0, 0, 0, 5, 0, 0, 0, 0, 0]);
    assert_eq!(unpacked.packed_length, stream.len() - 1);
    let unpacked = whole(&[0, 3, 0x12, 0x3f, 3, 0x45, 0, 1], 6, 4, 1).unwrap();
    assert_eq!(unpacked.plain, [1, 2, 3, 4, 5, 4]);
}

#[test]
fn each_ending_costs_at_most_a_setting() {
    for (ending, cost) in [(&[0, 0, 0, 1][..], 0), (&[0, 1], 2), (&[0, 0], 2), (&[], 2)] {
        let stream = [&[3, 7, 0, 0, 3, 8], ending].concat();
        let unpacked = whole(&stream, 3, 8, 2).unwrap();
        assert_eq!((unpacked.packed_length, unpacked.corrections.len()), (stream.len(), cost));
    }
    assert_eq!(whole(&[3, 7, 0, 0, 2, 8], 3, 8, 2), Err(Unfit::Truncated));
}

#[test]
fn a_writers_settings_are_found() {
    let mut random = Random(1);
    for depth in [4, 8] {
        for settings in [&[4, 3][..], &[5, 1], &[0, 1, 0, 2], &[1, 3, 0, 1, 0, 1, 0, 3]] {
            let kind = BmpRuns { width: 601, depth };
            let stretches =
                [0.0, 0.6, 0.998].map(|repeat| runs(&mut random, 6010, 1 << depth, repeat));
            let plain = stretches.concat();
            let stream = pack(BmpRunsPacker::new(kind), &plain, settings);
            let unpacked = unpack(&stream, kind, 30, usize::MAX).unwrap();
            assert!(unpacked.plain == plain);
            assert!(
                unpacked.corrections.len() <= settings.len(),
                "{settings:?} {:?}",
                unpacked.corrections
            );
        }
    }
}

/// A writer of the usual kind for 8 bits, used on units of one or two pixels of 4 bits: a run where three
/// units are equal, an absolute stretch for three or more others, and else runs of one unit.
fn write_4_bits(row: &[u8], unit: usize, stream: &mut Vec<u8>) {
    let units = Vec::from_iter(row.chunks(unit));
    let byte = |pixels: &[u8]| pixels[0] << 4 | pixels.get(1).unwrap_or(&0);
    let (most, mut at) = (255 / unit, 0);
    let run =
        |at: usize| units[at..].iter().take(most).take_while(|&&other| other == units[at]).count();
    while at < units.len() {
        let literal = (at..units.len()).take(most).take_while(|&at| run(at) < 3).count();
        if literal >= 3 {
            stream.extend([0, (literal * unit) as u8]);
            stream.extend(units[at..at + literal].concat().chunks(2).map(byte));
            stream.resize(stream.len().next_multiple_of(2), 0);
            at += literal;
        } else {
            stream.extend([(run(at) * unit) as u8, units[at][0] << 4 | units[at][unit - 1]]);
            at += run(at);
        }
    }
    stream.extend([0, 0]);
}

#[test]
fn a_writer_that_treats_4_bits_as_it_treats_8_costs_only_settings() {
    let mut random = Random(4);
    let plain = [0.0, 0.6, 0.9, 0.998].map(|repeat| runs(&mut random, 6000, 16, repeat)).concat();
    for unit in [1, 2] {
        let mut stream = Vec::new();
        plain.chunks(600).for_each(|row| write_4_bits(row, unit, &mut stream));
        let unpacked = whole(&[&stream[..], &[0, 1]].concat(), 600, 4, 40).unwrap();
        assert!(unpacked.plain == plain);
        assert!(unpacked.corrections.len() <= 14, "{unit}: {}", unpacked.corrections.len());
    }
}

#[test]
fn any_tokens_come_back_in_pieces_of_any_size() {
    let mut random = Random(2);
    for _ in 0..500 {
        let kind = BmpRuns { width: 1 + random.below(20), depth: 4 << random.below(2) };
        let mut stream = runs(&mut random, 4000, 5, 0.2);
        stream.iter_mut().filter(|byte| **byte == 1).for_each(|byte| *byte = 0x21);
        let rows = random.below(60);
        let unpacked = unpack(&stream, kind, rows, usize::MAX).unwrap();
        assert_eq!(unpacked.plain.len(), rows * kind.width);
        assert_eq!(unpack(&stream, kind, rows, 500).unwrap().plain, unpacked.plain);
    }
}

#[test]
fn an_early_end_cannot_stand_for_more_than_a_piece() {
    assert!(matches!(whole(&[0, 1], 1 << 20, 8, 1 << 20), Err(Unfit::Unusual(_))));
}

#[test]
fn no_corrections_make_the_packer_panic() {
    for depth in [4, 8] {
        survives_any_corrections(9, || BmpRunsPacker::new(BmpRuns { width: 9, depth }));
    }
}
