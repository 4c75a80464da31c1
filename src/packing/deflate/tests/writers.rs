//! What real writers write costs next to nothing.

use std::io::Write;

use libz_sys::{
    Z_BLOCK, Z_DEFAULT_STRATEGY, Z_FILTERED, Z_FIXED, Z_FULL_FLUSH, Z_HUFFMAN_ONLY, Z_NO_FLUSH,
    Z_PARTIAL_FLUSH, Z_RLE, Z_SYNC_FLUSH,
};

use super::support::{corrections, picture, unpack, unpack_with};
use super::zlib::Zlib;
use crate::packing::deflate::{DeflateUnpacker, Wrapper};
use crate::packing::piece::{LOOKAHEAD, USUAL_PIECE, Unpacker};

/// A single mispredicted token takes the corrections of a stream beyond this.
const FAULTLESS: usize = 4;

fn assert_costs_at_most(most: usize, zlib: Zlib, plain: &[u8]) {
    let size = corrections(zlib.wrapper, &zlib.deflate(plain), plain);
    assert!(size <= most, "{size} bytes for {zlib:?}");
}

#[test]
fn zlib_is_predicted_at_every_level_and_strategy() {
    let plain = picture(1, 70_000);
    for level in 0..=9 {
        for strategy in [Z_DEFAULT_STRATEGY, Z_FILTERED, Z_HUFFMAN_ONLY, Z_RLE, Z_FIXED] {
            let most = FAULTLESS + usize::from(level == 0 || strategy == Z_FIXED);
            assert_costs_at_most(most, Zlib { level, strategy, ..Zlib::USUAL }, &plain);
        }
    }
}

#[test]
fn zlib_is_predicted_with_every_window_and_memory_level() {
    // Nothing here is noise enough for a stored block, whose length is not predicted.
    let plain: Vec<u8> = picture(2, 40_000).iter().map(|byte| byte % 16).collect();
    for level in [2, 6] {
        for window_bits in 9..=15 {
            assert_costs_at_most(FAULTLESS, Zlib { level, window_bits, ..Zlib::USUAL }, &plain);
        }
        for memory_level in 1..=9 {
            assert_costs_at_most(
                FAULTLESS + 4,
                Zlib { level, memory_level, ..Zlib::USUAL },
                &plain,
            );
        }
    }
}

#[test]
fn a_flush_after_every_row_costs_less_than_a_bit_for_each() {
    let plain: Vec<u8> = picture(3, 200 * 301).iter().map(|byte| byte % 16).collect();
    for level in [1, 6] {
        for flush in [Z_NO_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH, Z_PARTIAL_FLUSH, Z_BLOCK] {
            assert_costs_at_most(200 / 8, Zlib { level, row: 301, flush, ..Zlib::USUAL }, &plain);
        }
    }
}

#[test]
fn miniz_is_predicted_at_every_level() {
    let plain = picture(4, 30_000);
    for level in 1..=9 {
        let mut encoder =
            flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(level));
        encoder.write_all(&plain).unwrap();
        let packed = encoder.finish().unwrap();
        let size = corrections(Wrapper::Zlib, &packed, &plain);
        assert!(
            size <= if level == 1 { packed.len() / 50 } else { 16 },
            "{size} bytes at level {level}"
        );
    }
}

#[test]
fn strips_from_one_writer_have_the_same_few_bytes_of_corrections() {
    let (mut unpacker, mut seen) = (DeflateUnpacker::new(Wrapper::Zlib), Vec::new());
    for seed in 0..100 {
        let plain: Vec<u8> = picture(seed, 2000).iter().map(|byte| byte % 16).collect();
        let packed = Zlib::USUAL.deflate(&plain);
        let mut unpacked = unpack_with(&mut unpacker, Wrapper::Zlib, &packed, LOOKAHEAD);
        seen.push(unpacked.pieces.remove(0).corrections);
        unpacker.restart();
    }
    seen.dedup();
    assert!(seen.len() == 1 && seen[0].len() <= 3, "{seen:?}");
}

#[test]
fn another_writer_after_a_restart_is_recognised() {
    let (mut unpacker, plain) = (DeflateUnpacker::new(Wrapper::Zlib), picture(5, 20_000));
    for level in [6, 1, 9, 4] {
        let packed = Zlib { level, ..Zlib::USUAL }.deflate(&plain);
        assert!(
            unpack_with(&mut unpacker, Wrapper::Zlib, &packed, LOOKAHEAD).corrections()
                <= FAULTLESS
        );
        unpacker.restart();
    }
}

#[test]
fn gzip_members_in_a_row_are_one_stream() {
    let (plain, gzip) = (picture(6, 100_000), Zlib { wrapper: Wrapper::Gzip, ..Zlib::USUAL });
    let members = plain.chunks(5000).chain([&[][..]]).flat_map(|chunk| gzip.deflate(chunk));
    assert!(corrections(Wrapper::Gzip, &members.collect::<Vec<_>>(), &plain) <= 20);
}

#[test]
fn a_long_stream_comes_in_pieces_that_each_cost_a_few_bytes() {
    let mut plain = Vec::new();
    for seed in 0..300 {
        plain.extend(picture(seed, 1000));
        plain.resize(plain.len() + USUAL_PIECE / 250, 0);
    }
    for level in [1, 6] {
        let unpacked = unpack(Wrapper::Zlib, &Zlib { level, ..Zlib::USUAL }.deflate(&plain));
        assert!(unpacked.plain() == plain && unpacked.pieces.len() == 2);
        assert!(unpacked.corrections() <= 20, "{} bytes", unpacked.corrections());
    }
}
