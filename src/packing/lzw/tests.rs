use super::{LzwKind, LzwPacker, LzwUnpacker};
use crate::packing::piece::{Packer, USUAL_PIECE, Unfit};
use crate::packing::walk::bits::BitWriter;
use crate::packing::walk::testing::{
    Unpacked, damage, pack, runs, short_cuts_change_nothing, survives_any_corrections, unpack_by,
};
use crate::random::Random;
use weezl::BitOrder;
use weezl::decode::Decoder;
use weezl::encode::Encoder;

const CLEAR: u32 = 256;
const END_OF_INFORMATION: u32 = 257;
const KINDS: [LzwKind; 3] = [LzwKind::EarlyChange, LzwKind::LateChange, LzwKind::OldTiff];

fn unpack(
    kind: LzwKind,
    stream: &[u8],
    most: Option<u64>,
    window: usize,
) -> Result<Unpacked, Unfit> {
    unpack_by(window, LzwUnpacker::new(kind, most), LzwPacker::new(kind), stream)
}

fn other_library(kind: LzwKind) -> (Encoder, Decoder) {
    let order = if kind == LzwKind::OldTiff { BitOrder::Lsb } else { BitOrder::Msb };
    match kind {
        LzwKind::EarlyChange => {
            (Encoder::with_tiff_size_switch(order, 8), Decoder::with_tiff_size_switch(order, 8))
        }
        _ => (Encoder::new(order, 8), Decoder::new(order, 8)),
    }
}

/// Codes of 9 bits, and ones up to the end of the byte.
fn short_stream(codes: &[u32]) -> Vec<u8> {
    let (mut bits, mut stream) = (BitWriter::default(), Vec::new());
    codes.iter().for_each(|&code| bits.put(code, 9, &mut stream));
    bits.put(127, 7, &mut stream);
    bits.flush(&mut stream);
    stream
}

/// Flat stretches and noise in turn, so that the table is cleared for both reasons.
fn sample(random: &mut Random) -> Vec<u8> {
    [0.999, 0.9, 0.999, 0.2].map(|repeat| runs(random, 25_000, 200, repeat)).concat()
}

#[test]
fn without_corrections_the_stream_is_standard() {
    let plain = sample(&mut Random(1));
    for kind in KINDS {
        // The short ones end at and around the first change of width.
        let counting = Vec::from_iter(0..=255);
        for plain in [&plain[..], &[], &counting[..253], &counting[..254], &counting[..255]] {
            let stream = pack(LzwPacker::new(kind), plain, &[]);
            assert!(other_library(kind).1.decode(&stream).unwrap() == plain);
            let unpacked = unpack(kind, &stream, Some(plain.len() as u64), usize::MAX).unwrap();
            assert!(unpacked.plain == plain && unpacked.corrections.is_empty());
            assert_eq!(unpacked.packed_length, stream.len());
        }
    }
}

#[test]
fn another_writer_costs_a_few_bytes() {
    let plain = sample(&mut Random(2));
    for kind in KINDS {
        let stream = other_library(kind).0.encode(&plain).unwrap();
        let unpacked = unpack(kind, &stream, None, usize::MAX).unwrap();
        assert!(unpacked.plain == plain);
        // It clears later than libtiff, and now and then misses a match.
        assert!(unpacked.corrections.len() < stream.len() / 500, "{:?}", unpacked.corrections);
        assert!(unpack(kind, &stream, None, 999).unwrap().plain == plain);
    }
}

#[test]
fn gif_of_every_code_size_agrees_with_another_library() {
    for code_size in 2..=8 {
        let kind = LzwKind::Gif { code_size };
        let plain = runs(&mut Random(5), 90_000, 1 << code_size, 0.6);
        let ours = pack(LzwPacker::new(kind), &plain, &[]);
        assert!(Decoder::new(BitOrder::Lsb, code_size).decode(&ours).unwrap() == plain);
        let theirs = Encoder::new(BitOrder::Lsb, code_size).encode(&plain).unwrap();
        let unpacked = unpack(kind, &theirs, Some(90_000), usize::MAX).unwrap();
        assert!(unpacked.plain == plain && unpacked.packed_length == theirs.len());
        // Its rule for clearing is one setting. At two of the sizes it also misses some matches.
        let most = if matches!(code_size, 5 | 6) { theirs.len() / 50 } else { 3 };
        assert!(unpacked.corrections.len() <= most, "{:?}", unpacked.corrections);
        assert!(unpack(kind, &theirs, None, 999).unwrap().plain == plain);
    }
}

#[test]
fn a_gif_writer_that_seeks_no_matches_costs_a_few_bytes() {
    // At a code size of 7 the codes are bytes, for as long as the table is cleared in time.
    let plain = runs(&mut Random(6), 5000, 128, 0.9);
    let mut stream: Vec<u8> = plain.chunks(100).flat_map(|run| [&[128], run].concat()).collect();
    stream.push(129);
    let unpacked = unpack(LzwKind::Gif { code_size: 7 }, &stream, Some(5000), usize::MAX).unwrap();
    assert!(unpacked.plain == plain && unpacked.corrections.len() <= 6);
}

#[test]
fn a_plain_byte_outside_the_alphabet_is_damage() {
    let mut packer = LzwPacker::new(LzwKind::Gif { code_size: 2 });
    assert!(packer.pack(&[1, 4], &[], &mut Vec::new()).is_err());
}

#[test]
fn any_valid_codes_are_taken() {
    let [a, b] = [97, 98];
    for (codes, plain) in [
        (&[a, 258, b, END_OF_INFORMATION][..], &b"aaab"[..]),
        (&[CLEAR, CLEAR, a, a, a, 259, CLEAR, b, CLEAR, END_OF_INFORMATION], b"aaaaab"),
        (&[CLEAR, a, b, 258], b"abab"),
        (&[CLEAR, a, b, 258], b"aba"),
    ] {
        let (stream, most) = (short_stream(codes), Some(plain.len() as u64));
        let unpacked = unpack(KINDS[0], &[&stream[..], b"rest"].concat(), most, 99).unwrap();
        assert_eq!((&unpacked.plain[..], unpacked.packed_length), (plain, stream.len()));
    }
}

#[test]
fn an_undefined_code_and_an_early_end_are_told_apart() {
    let error = |codes| unpack(KINDS[0], &short_stream(codes), Some(9), 99).unwrap_err();
    assert!(matches!(error(&[CLEAR, 1, 259]), Unfit::Broken(_)));
    assert_eq!(error(&[CLEAR, 1, 258]), Unfit::Truncated);
}

#[test]
fn a_table_may_stay_full_across_pieces() {
    let plain = runs(&mut Random(3), 30_000, 256, 0.5);
    let stream = pack(LzwPacker::new(KINDS[0]), &plain, &[3, 1, 0, 0xff, 0xff, 0x7f]);
    assert!(unpack(KINDS[0], &stream, None, 700).unwrap().plain == plain);
}

#[test]
fn long_strings_span_pieces() {
    let plain = vec![5; USUAL_PIECE + 100_000];
    let stream = pack(LzwPacker::new(KINDS[0]), &plain, &[]);
    let unpacked = unpack(KINDS[0], &stream, None, usize::MAX).unwrap();
    assert!(unpacked.plain == plain && unpacked.corrections == [0, 2]);
}

#[test]
fn a_damaged_stream_that_still_decodes_comes_back() {
    let mut random = Random(4);
    for _ in 0..1000 {
        let kind = [&KINDS[..], &[LzwKind::Gif { code_size: 4 }]].concat()[random.below(4)];
        let stream = pack(LzwPacker::new(kind), &runs(&mut random, 900, 9, 0.5), &[]);
        let most = random.chance(0.5).then_some(900);
        let result = unpack(kind, &damage(&mut random, &stream), most, 50 + random.below(500));
        assert!(!matches!(result, Err(Unfit::Unusual(_))));
    }
}

#[test]
fn no_corrections_make_the_packer_panic() {
    for kind in KINDS.into_iter().chain([LzwKind::Gif { code_size: 8 }]) {
        survives_any_corrections(30, || LzwPacker::new(kind));
    }
}

#[test]
fn the_short_cut_writes_what_the_whole_walk_writes() {
    for kind in [LzwKind::EarlyChange, LzwKind::OldTiff, LzwKind::Gif { code_size: 2 }] {
        short_cuts_change_nothing(LzwPacker::new(kind), 4, |random| {
            let length = random.below(60_000) >> random.below(6);
            runs(random, length, 4, 0.2)
        });
    }
}
