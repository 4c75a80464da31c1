//! Streams that no sensible writer writes, and every reader reads.

use std::io::Read;

use super::support::{corrections, one_block, picture, unpack, unpack_with};
use super::zlib::Zlib;
use crate::packing::deflate::emit::Emitter;
use crate::packing::deflate::huffman::Builder;
use crate::packing::deflate::syntax::{
    BlockHeader, CodeLengthRun, DeflateBlock, RUN_ORDER, Stored, StreamElement, Token, Trailer,
    Trees, WINDOW,
};
use crate::packing::deflate::{DeflateUnpacker, Wrapper};
use crate::packing::{LARGEST_PIECE, Unfit};
use crate::random::Random;

/// Trees with a code for every symbol, cut into runs at random.
fn odd_trees(random: &mut Random, is_complete: bool) -> Trees {
    let mut lengths = |count: usize, limit: u8| {
        let counts: Vec<u32> =
            (0..count).map(|at| 1 << (at / 9 * 7 % 13 * random.below(9).min(1))).collect();
        let mut lengths = Builder::Heap.lengths(&counts, limit);
        lengths[1] = limit.min(lengths[1] + u8::from(!is_complete));
        lengths
    };
    let (literals, distances, by_symbol) = (lengths(286, 15), lengths(30, 15), lengths(19, 7));
    let (all, mut runs, mut at) = ([&literals[..], &distances].concat(), Vec::new(), 0);
    while at < all.len() {
        let count = 3 + random.below(4);
        let repeats = at > 0
            && all.get(at..at + count).is_some_and(|it| it.iter().all(|&it| it == all[at - 1]));
        let run = if repeats {
            CodeLengthRun { symbol: 16, count: count as u8 }
        } else {
            CodeLengthRun { symbol: all[at], count: 1 }
        };
        at += usize::from(run.count);
        runs.push(run);
    }
    Trees { literals, distances, runs, run_lengths: RUN_ORDER.map(|it| by_symbol[it]).into() }
}

fn odd_block(random: &mut Random, plain: &mut Vec<u8>, is_complete: bool) -> DeflateBlock {
    let mut block = DeflateBlock { opening: BlockHeader::Fixed, ..DeflateBlock::default() };
    if random.chance(0.6) {
        block.opening = BlockHeader::Dynamic(odd_trees(random, is_complete));
    }
    for _ in 0..random.below(400).saturating_sub(100) {
        if plain.is_empty() || random.chance(0.5) {
            plain.push(random.below(3) as u8);
            block.tokens.push(Token::LITERAL);
            continue;
        }
        let length = (3 + (random.below(400) >> random.below(8))).min(258);
        let distance =
            (1 + (random.below(2 * WINDOW) >> random.below(16))).min(WINDOW.min(plain.len()));
        (0..length).for_each(|_| plain.push(plain[plain.len() - distance]));
        block.tokens.push(Token::new(length, distance));
        block.as_284.extend((length == 258).then(|| random.chance(0.5)));
    }
    block
}

/// A raw stream of random choices, and its plain bytes.
pub fn odd_stream(seed: u64, is_complete: bool) -> (Vec<u8>, Vec<u8>) {
    let (mut random, mut emitter) = (Random(seed), Emitter::new());
    let (mut packed, mut plain) = (Vec::new(), Vec::new());
    for left in (0..1 + random.below(12)).rev() {
        let (start, is_final) = (plain.len(), left == 0);
        let part = if random.chance(0.3) {
            let length = random.below(200).saturating_sub(80);
            plain.extend(picture(random.word(), length));
            StreamElement::Stored(Stored {
                is_final,
                padding: random.word() as u8,
                length: length as u16,
            })
        } else {
            StreamElement::Block(DeflateBlock {
                is_final,
                ..odd_block(&mut random, &mut plain, is_complete)
            })
        };
        emitter.emit(&part, &plain[start..], &mut packed);
    }
    let trailer = Trailer { padding: random.word() as u8, bytes: Vec::new() };
    emitter.emit(&StreamElement::Trailer(trailer), &[], &mut packed);
    (packed, plain)
}

#[test]
fn any_choices_of_a_writer_come_back() {
    for seed in 0..8 {
        let is_complete = seed % 2 == 0;
        let (packed, plain) = odd_stream(seed, is_complete);
        if is_complete {
            let mut inflated = Vec::new();
            flate2::read::DeflateDecoder::new(&packed[..]).read_to_end(&mut inflated).unwrap();
            assert!(inflated == plain, "seed {seed}");
        }
        corrections(Wrapper::Raw, &packed, &plain);
    }
}

#[test]
fn a_piece_may_end_anywhere() {
    for seed in 20..26 {
        let (packed, plain) = odd_stream(seed, true);
        let mut unpacker = DeflateUnpacker::new(Wrapper::Raw);
        let unpacked = unpack_with(&mut unpacker, Wrapper::Raw, &packed, 300);
        assert!(unpacked.fault.is_none() && unpacked.plain() == plain, "seed {seed}");
    }
}

#[test]
fn a_block_larger_than_any_piece_is_cut() {
    let mut tokens = vec![Token::new(258, 1); LARGEST_PIECE / 258 + 2];
    tokens[0] = Token::LITERAL;
    let plain = vec![7; tokens.iter().map(|token| token.length()).sum()];
    let packed = one_block(tokens, &plain);
    assert!(corrections(Wrapper::Raw, &packed, &plain) < 40);
}

#[test]
fn countless_empty_blocks_come_in_pieces() {
    let packed = [[0, 0, 0, 255, 255].repeat(20_000), vec![3, 0]].concat();
    assert!(corrections(Wrapper::Raw, &packed, &[]) < 100);
}

#[test]
fn any_header_and_any_trailer_are_corrections() {
    let plain = picture(1, 3000);
    let raw = Zlib { wrapper: Wrapper::Raw, ..Zlib::USUAL }.deflate(&plain);
    let every_field = b"\x1f\x8b\x08\x1etime\x02\x0b\x03\x00ex\0name\0comment\0??";
    let headers: [(Wrapper, &[u8]); 4] = [
        (Wrapper::Zlib, b"\x78\x00"),
        (Wrapper::Zlib, b"\xf8\xdf"),
        (Wrapper::Zlib, b"\x78\xbbdict"),
        (Wrapper::Gzip, every_field),
    ];
    for (wrapper, header) in headers {
        let shortest = if wrapper == Wrapper::Gzip { wrapper.trailer_length() } else { 0 };
        for length in shortest..=wrapper.trailer_length() {
            let packed = [header, &raw, &b"no check"[..length]].concat();
            assert!(corrections(wrapper, &packed, &plain) <= header.len() + length + 10);
        }
    }
}

#[test]
fn what_follows_a_stream_is_not_taken() {
    for wrapper in [Wrapper::Raw, Wrapper::Zlib, Wrapper::Gzip] {
        let packed = Zlib { wrapper, ..Zlib::USUAL }.deflate(&picture(2, 500));
        for rest in [&b"\0\0\0\0"[..], b"\x1f\x8b", b"endstream"] {
            let unpacked = unpack(wrapper, &[&packed, rest].concat());
            assert_eq!((unpacked.fault, unpacked.taken()), (None, packed.len()));
        }
    }
}

#[test]
fn a_stream_that_is_cut_gives_its_good_part_first() {
    let plain: Vec<u8> = picture(3, 1500).iter().map(|byte| byte % 16).collect();
    let packed = Zlib::USUAL.deflate(&plain);
    for length in 0..packed.len() - 4 {
        let unpacked = unpack(Wrapper::Zlib, &packed[..length]);
        assert_eq!(unpacked.fault, Some(Unfit::Truncated), "{length} bytes");
        assert!(plain.starts_with(&unpacked.plain()));
        assert!(length < 100 || unpacked.taken() + 6 >= length);
    }
}

#[test]
fn a_stream_that_breaks_gives_its_good_part_first() {
    let plain = picture(4, 2000);
    let zlib = Zlib { row: 1000, flush: libz_sys::Z_SYNC_FLUSH, ..Zlib::USUAL };
    let mut packed = zlib.deflate(&plain);
    let flush = packed.windows(4).position(|bytes| bytes == [0, 0, 255, 255]).unwrap();
    packed[flush + 4] |= 6;
    let unpacked = unpack(Wrapper::Zlib, &packed);
    assert!(matches!(unpacked.fault, Some(Unfit::Broken(_))));
    assert!(unpacked.taken() == flush + 4 && unpacked.plain() == plain[..1000]);
}
