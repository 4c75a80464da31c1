use super::{CLEAR, END_OF_INFORMATION, LzwKind, LzwPacker, LzwUnpacker};
use crate::packing::piece::{USUAL_PIECE, Unfit};
use crate::packing::walk::bits::BitWriter;
use crate::packing::walk::testing::{
    Unpacked, damage, pack, runs, survives_any_corrections, unpack_by,
};
use crate::random::Random;
use weezl::BitOrder;
use weezl::decode::Decoder;
use weezl::encode::Encoder;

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
        let kind = KINDS[random.below(3)];
        let stream = pack(LzwPacker::new(kind), &runs(&mut random, 900, 9, 0.5), &[]);
        let most = random.chance(0.5).then_some(900);
        let result = unpack(kind, &damage(&mut random, &stream), most, 50 + random.below(500));
        assert!(!matches!(result, Err(Unfit::Unusual(_))));
    }
}

#[test]
fn no_corrections_make_the_packer_panic() {
    for kind in KINDS {
        survives_any_corrections(30, || LzwPacker::new(kind));
    }
}
