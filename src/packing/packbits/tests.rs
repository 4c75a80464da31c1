use super::{PackBitsPacker, PackBitsUnpacker};
use crate::packing::piece::{USUAL_PIECE, Unfit, Unpacker};
use crate::packing::walk::testing::{Unpacked, pack, runs, survives_any_corrections, unpack_by};
use crate::random::Random;

fn unpack(stream: &[u8], row: usize, length: usize, window: usize) -> Result<Unpacked, Unfit> {
    unpack_by(window, PackBitsUnpacker::new(row, length as u64), PackBitsPacker::new(row), stream)
}

/// A writer that codes each run of at least `least` bytes as one.
fn write(plain: &[u8], least: usize, longest: usize) -> Vec<u8> {
    let run = |at: usize| plain[at..].iter().take(longest).take_while(|&&b| b == plain[at]).count();
    let (mut stream, mut at) = (Vec::new(), 0);
    while at < plain.len() {
        if run(at) >= least {
            stream.extend([(257 - run(at)) as u8, plain[at]]);
            at += run(at);
        } else {
            let length = (at..plain.len()).take(longest).take_while(|&at| run(at) < least).count();
            stream.push(length as u8 - 1);
            stream.extend(&plain[at..at + length]);
            at += length;
        }
    }
    stream
}

#[test]
fn a_pair_joins_a_literal_only_between_single_bytes() {
    let packed = pack(PackBitsPacker::new(9), b"aabccdeefffghhiijj", &[]);
    assert_eq!(packed, b"\xffa\x06bccdeef\xfff\x00g\xffh\xffi\xffj");
}

#[test]
fn other_writers_cost_the_same_few_bytes_in_each_strip() {
    let mut random = Random(1);
    for (least, longest, row) in [(2, 128, 500), (3, 128, 500), (3, 127, 4000), (4, 100, 4000)] {
        let mut unpacker = PackBitsUnpacker::new(500, 4000);
        let mut strip = || {
            let stretches =
                [0.0, 0.5, 0.995, 0.5].map(|repeat| runs(&mut random, 1000, 256, repeat));
            let plain = stretches.concat();
            let stream = Vec::from_iter(plain.chunks(row).flat_map(|r| write(r, least, longest)));
            unpacker.restart();
            let piece = unpacker.unpack(&stream, true).unwrap();
            assert_eq!(pack(PackBitsPacker::new(500), &plain, &piece.corrections), stream);
            piece.corrections
        };
        let corrections = [strip(), strip(), strip()];
        assert!(corrections[0].len() <= 10, "{corrections:?}");
        assert_eq!(corrections[1], corrections[2]);
    }
}

#[test]
fn idle_headers_and_a_last_token_that_is_too_long_are_taken() {
    let unpacked = unpack(b"\x80\x01ab\x80\x80\xf0c rest", 4, 5, usize::MAX).unwrap();
    assert_eq!((&unpacked.plain[..], unpacked.packed_length), (&b"abccc"[..], 8));
    assert_eq!(unpack(b"\x05ab", 4, 4, usize::MAX), Err(Unfit::Truncated));
}

#[test]
fn any_bytes_come_back_in_pieces_of_any_size() {
    let mut random = Random(2);
    for _ in 0..200 {
        let stream = runs(&mut random, 3000, 256, 0.3);
        let (row, length) = (random.below(300), random.below(2000));
        let whole = unpack(&stream, row, length, usize::MAX).unwrap();
        assert_eq!(whole.plain.len(), length);
        assert_eq!(unpack(&stream, row, length, 200).unwrap().plain, whole.plain);
    }
}

#[test]
fn a_long_stream_is_cut_into_pieces() {
    let stream = [0x81, 0].repeat(USUAL_PIECE / 100);
    let piece = PackBitsUnpacker::new(128, u64::MAX).unpack(&stream, true).unwrap();
    assert_eq!((piece.plain.len(), piece.is_last), (USUAL_PIECE, false));
}

#[test]
fn no_corrections_make_the_packer_panic() {
    survives_any_corrections(40, || PackBitsPacker::new(40));
}
