use super::FaxScheme::{self, Group3OneD, Group3TwoD, Group4, ModifiedHuffman};
use super::packer::*;
use super::{Fax, FaxPacker, FaxUnpacker};
use crate::packing::piece::Unfit;
use crate::packing::walk::testing::{
    Unpacked, damage, pack, runs, short_cuts_change_nothing, survives_any_corrections, unpack_by,
};
use crate::random::Random;
use fax::encoder::Encoder;
use fax::{Color, VecWriter};

const SCHEMES: [FaxScheme; 4] = [ModifiedHuffman, Group3OneD, Group3TwoD, Group4];
const EOL: &str = "000000000001";

fn unpack(fax: Fax, rows: usize, stream: &[u8], window: usize) -> Result<Unpacked, Unfit> {
    unpack_by(window, FaxUnpacker::new(fax, rows), FaxPacker::new(fax), stream)
}

fn bytes(bits: &[u8]) -> Vec<u8> {
    let byte =
        |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(bit, at)| (bit & 1) << at).sum::<u8>();
    bits.chunks(8).map(byte).collect()
}

/// Rows of pixels with runs of all lengths, many of them like the row above.
fn page(random: &mut Random, width: usize, rows: usize) -> Vec<Vec<u8>> {
    let mut row = vec![0; width];
    let next = |_| {
        match random.below(5) {
            choice @ 0..3 => row = runs(random, width, 2, [0.5, 0.97, 0.9995][choice]),
            _ => row.rotate_right(random.below(5) % width),
        }
        row.clone()
    };
    (0..rows).map(next).collect()
}

fn packed_rows(page: &[Vec<u8>]) -> Vec<u8> {
    page.iter().flat_map(|row| bytes(row)).collect()
}

#[test]
fn group_4_is_what_another_library_writes() {
    let mut random = Random(1);
    for width in [1, 7, 64, 129, 6000] {
        let (page, mut encoder) = (page(&mut random, width, 60), Encoder::new(VecWriter::new()));
        for row in &page {
            let colours = row.iter().map(|&bit| if bit == 1 { Color::Black } else { Color::White });
            encoder.encode_line(colours, width as _).unwrap();
        }
        let (fax, stream) = (Fax::new(width, Group4), encoder.finish().unwrap().finish());
        assert!(pack(FaxPacker::new(fax), &packed_rows(&page), &[]) == stream, "{width}");
        let unpacked = unpack(fax, 60, &stream, usize::MAX).unwrap();
        assert!(unpacked.plain == packed_rows(&page) && unpacked.corrections.is_empty());
    }
}

#[test]
fn a_writers_settings_are_found() {
    let rtc = (ENDING, END_MARKS + 6);
    let writers: [(FaxScheme, &[(usize, u32)]); 14] = [
        (ModifiedHuffman, &[]),
        (ModifiedHuffman, &[(ALIGNMENT, 16)]),
        (Group3OneD, &[]),
        (Group3OneD, &[(OTHER_MARKS, 1)]),
        (Group3OneD, &[(ALIGNMENT, 8), (OTHER_MARKS, 1)]),
        (Group3OneD, &[rtc, (MARK_PHASE, 1), (END_FILL, 2)]),
        (Group3OneD, &[rtc, (LEAST_BITS, 96), (END_FILL, 1)]),
        (Group3OneD, &[(SHORT_LINES, 1)]),
        (Group3TwoD, &[]),
        (Group3TwoD, &[rtc, (MARK_PHASE, 8), (K, 2)]),
        (Group3TwoD, &[(OTHER_MARKS, 1), (K, 7)]),
        (Group4, &[(ENDING, END_MARKS)]),
        (Group4, &[(ALIGNMENT, 8), (END_FILL, 1)]),
        (Group4, &[(OTHER_MARKS, 1)]),
    ];
    let plain = packed_rows(&page(&mut Random(2), 300, 80));
    for (scheme, settings) in writers {
        let (fax, mut next) = (Fax::new(300, scheme), 0);
        let pair = |&(place, value): &(usize, u32)| {
            [(place - std::mem::replace(&mut next, place + 1)) as u8, value as u8]
        };
        let corrections = Vec::from_iter(settings.iter().flat_map(pair));
        let stream = pack(FaxPacker::new(fax), &plain, &corrections);
        let unpacked = unpack(fax, 80, &stream, usize::MAX).unwrap();
        assert!(unpacked.plain == plain && unpacked.packed_length == stream.len(), "{settings:?}");
        assert!(unpacked.corrections.len() <= corrections.len(), "{settings:?}");
        assert!(unpack(fax, 80, &stream, 400).unwrap().plain == plain, "{settings:?}");
    }
}

#[test]
fn words_that_no_usual_writer_chooses_are_taken() {
    let [white_0, white_2, white_4, white_64] = ["00110101", "0111", "1011", "11011"];
    let [black_0, black_4] = ["0000110111", "011"];
    let check = |scheme, width, words: &[&str], plain: &[u8]| {
        let (fax, stream) = (Fax::new(width, scheme), bytes(words.concat().as_bytes()));
        let unpacked = unpack(fax, plain.len() / width.div_ceil(8), &stream, 99).unwrap();
        assert_eq!((&unpacked.plain[..], unpacked.packed_length), (plain, stream.len()));
    };
    check(Group3OneD, 8, &[EOL, white_2, black_0, white_2, black_4, white_0, EOL], &[0x0f]);
    check(Group3OneD, 12, &[white_4, black_4, EOL, EOL, white_0, black_4], &[15, 0, 0, 0, 240, 0]);
    check(ModifiedHuffman, 128, &[white_64, white_64, white_0, "111111"], &[0; 16]);
    check(Group4, 8, &["001", white_4, black_4, "001", white_4, black_4, "0001"], &[15, 15, 0]);
}

#[test]
fn zeros_after_the_last_line_are_not_taken() {
    let fax = Fax::new(8, Group4);
    assert_eq!(unpack(fax, 3, &[0xe0, 0, 0, 0, 0, 0, 1], 99).unwrap().packed_length, 1);
}

#[test]
fn a_damaged_line_and_an_early_end_are_told_apart() {
    let fax = Fax::new(8, Group4);
    assert!(matches!(unpack(fax, 9, &[0b1011_1111, 255, 255, 255], 99), Err(Unfit::Broken(_))));
    assert_eq!(unpack(fax, 9, &[255], 99), Err(Unfit::Truncated));
}

#[test]
fn a_damaged_stream_that_still_decodes_comes_back() {
    let mut random = Random(3);
    for _ in 0..6000 {
        let fax = Fax::new(1 + random.below(90), SCHEMES[random.below(4)]);
        let stream = pack(FaxPacker::new(fax), &packed_rows(&page(&mut random, fax.width, 5)), &[]);
        let result = unpack(fax, 1 + random.below(5), &damage(&mut random, &stream), usize::MAX);
        assert!(!matches!(result, Err(Unfit::Unusual(_))));
    }
}

#[test]
fn no_corrections_make_the_packer_panic() {
    for scheme in SCHEMES {
        survives_any_corrections(3, || FaxPacker::new(Fax::new(21, scheme)));
    }
}

#[test]
fn the_short_cut_writes_what_the_whole_walk_writes() {
    let packer = FaxPacker::new(Fax::new(90, Group4));
    short_cuts_change_nothing(packer, 9, |random| packed_rows(&page(random, 90, 40)));
}
