//! The reader does not write a scan again to check it, so these tests hold it to its promise: whatever
//! it takes of any bytes at all, the writer gives back. `tests/files/jpeg.rs` has the sound files.

use super::encode::markers::{DHT, MarkerSegment};
use super::encode::{Headers, Progress, ScanReader, Tables};
use super::*;
use crate::picture::Region;
use crate::random::Random;
use crate::raster::{Coefficients, Sampling};
use crate::stream::View;

/// Tables in which nearly all bits are codes, and the likely symbols are those that keep a scan going.
fn seeded_tables(random: &mut Random, pass: Pass) -> Tables {
    let (_, refines) = pass.bits();
    let ac_symbol = |random: &mut Random| match random.below(8) {
        0 | 1 => 0,
        2 if pass != Pass::Sequential => 16 * random.below(3) as u8,
        2 if random.chance(0.5) => 0xf0,
        _ => 16 * random.below(3) as u8 + if refines { 1 } else { 1 + random.below(12) as u8 },
    };
    let mut parameters = Vec::new();
    for slot in [Slot::dc(0), Slot::ac(0)] {
        let mut symbols = Vec::new();
        for _ in 0..=random.below(30) {
            let symbol = if slot.is_ac() { ac_symbol(random) } else { random.below(16) as u8 };
            symbols.extend((!symbols.contains(&symbol) || random.chance(0.02)).then_some(symbol));
        }
        symbols.truncate(17);
        // One code of each length, and two of the last.
        let count = |length: usize| {
            u8::from(length < symbols.len()) + u8::from(length == (symbols.len() - 1).max(1))
        };
        parameters
            .extend([slot.byte()].into_iter().chain((1..=16).map(count)).chain(symbols.clone()));
    }
    let segment = MarkerSegment { marker: DHT, start: 0, parameters: 0..parameters.len() as u64 };
    let mut headers = Headers::default();
    headers.take(&segment, View::of(&parameters)).unwrap();
    headers.tables
}

/// Stuffed noise, with a restart marker or a stray FF here and there.
fn seeded_data(random: &mut Random) -> Vec<u8> {
    let marker_chance = [0.0, 0.02, 0.2][random.below(3)];
    let piece = |_| match random.word() as u8 {
        _ if random.chance(marker_chance) => {
            [vec![0xff; 1 + random.below(2)], vec![0xd0 + random.below(8) as u8]].concat()
        }
        0xff => vec![0xff, 0],
        byte => vec![byte],
    };
    (0..600).flat_map(piece).collect()
}

fn seeded_passes(random: &mut Random) -> Vec<Pass> {
    if random.chance(0.4) {
        return vec![Pass::Sequential];
    }
    let (first, top) = (1 + random.below(8) as u8, random.below(4) as u8);
    let last = [63, first + random.below(40) as u8][random.below(2)];
    let both = |low_bit: u8| {
        let refines = low_bit < top;
        [Pass::Dc { low_bit, refines }, Pass::Ac { first, last, low_bit, refines }]
    };
    (0..=top).rev().flat_map(both).collect()
}

#[test]
fn whatever_is_read_of_noise_is_written_again() {
    let (mut whole_scans, mut corrected, mut refinements) = (0, 0, 0);
    for seed in 0..3000 {
        let random = &mut Random(seed);
        let sampling = Sampling::new(&[[2, 1], [1, 2]][..1 + random.below(2)]).unwrap();
        let (width, height) = (1 + random.below(40), 1 + random.below(40));
        let region = Region {
            left: 0,
            top: 0,
            first_channel: 0,
            width,
            height,
            channels: 1,
            across: 1,
            down: 1,
        };
        let mut bands = [Coefficients::unfilled(&sampling.shape(width, height), &[[1; 64]; 2])];
        let (mut progress, mut read) = (Progress::default(), Vec::new());
        for pass in seeded_passes(random) {
            let count = if matches!(pass, Pass::Ac { .. }) { 1 } else { sampling.factors().len() };
            let member = |place: usize| ScanComponent {
                component: place as u8,
                dc: Slot::dc(0),
                ac: Slot::ac(0),
            };
            let members = std::array::from_fn(|place| (place < count).then(|| member(place)));
            let restart_interval = random.below(4) as u16;
            let scan =
                Scan { members, pass, restart_interval, start: Start::default(), end: End::Padded };
            if progress.start(&scan).is_err() {
                continue;
            }
            let (tables, data) = (seeded_tables(random, pass), seeded_data(random));
            let grid = Grid::new(&scan, sampling, width, region);
            let mut reader = ScanReader::new(&data[..], scan, &tables).unwrap();
            let stretch = reader.read(&grid, (&mut bands, 0), true).unwrap();
            if stretch.fault.is_none() {
                progress.finish(&scan);
                whole_scans += 1;
                corrected += usize::from(!stretch.corrections.is_empty());
                refinements += usize::from(matches!(pass, Pass::Ac { refines: true, .. }));
            }
            read.push((stretch, grid, tables, data));
        }
        // Only now, since a decoder has the coefficients as the last scan left them.
        for (stretch, grid, tables, data) in read {
            let (mut codebook, mut written) = (Codebook::default(), Vec::new());
            stretch
                .scan
                .slots()
                .for_each(|slot| codebook.define(&tables.lookup(slot).unwrap().table));
            let mut writer =
                ScanWriter::new(stretch.scan, grid, &codebook, &stretch.corrections).unwrap();
            for mcu_row in 0..bands[0].filled_mcu_rows() {
                writer.write_row(&bands[0], mcu_row, &mut written).unwrap();
            }
            writer.finish(&mut written).unwrap();
            assert!(written == data[..stretch.length as usize], "seed {seed}: {:?}", stretch.scan);
        }
    }
    assert!(
        whole_scans > 1500 && corrected > 1000 && refinements > 50,
        "{whole_scans} {corrected} {refinements}"
    );
}

#[test]
fn the_first_ff_is_found_among_any_bytes() {
    let mut random = Random(1);
    for _ in 0..5000 {
        let bytes = Vec::from_iter(
            (0..random.below(40)).map(|_| [0x7f, 0x80, 0xfe, 0xfe, 0xff, 0][random.below(6)]),
        );
        assert_eq!(find_ff(&bytes), bytes.iter().position(|&byte| byte == 0xff));
    }
}
