//! TIFF comes back with every page, its pixels and its tags, as the `tiff` crate reads them.

use crate::fixtures::tiff::*;
use crate::fixtures::{Picture, palette};
use crate::{assert_no_truncation_is_taken, assert_refused, assert_warns, restore_as};
use std::io::Cursor;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

/// Asserts that a file's pages hold these pictures, which are bilevel with zero as black, or have
/// 8 or 16 bits.
#[track_caller]
pub fn assert_holds(file: &[u8], pictures: &[&Picture]) {
    let mut decoder = Decoder::new(Cursor::new(file)).unwrap();
    for (index, picture) in pictures.iter().enumerate() {
        decoder.seek_to_image(index).unwrap();
        match decoder.read_image().unwrap() {
            DecodingResult::U8(bytes) => assert_eq!(bytes, picture.packed()),
            DecodingResult::U16(samples) => assert_eq!(samples, picture.samples),
            other => panic!("{other:?}"),
        }
    }
    assert!(!decoder.more_images());
}

pub fn numbers(file: &[u8], tag: Tag) -> Vec<u32> {
    Decoder::new(Cursor::new(file)).unwrap().get_tag_u32_vec(tag).unwrap()
}

fn one_page(page: Page) -> Vec<u8> {
    file(&[page], Dialect::default())
}

const TILED: [(u16, usize); 2] = [(TILE_WIDTH, 16), (TILE_HEIGHT, 16)];

#[test]
fn every_arrangement_and_compression_of_samples_comes_back() {
    let arrangements = [&[][..], &TILED, &[(PLANAR, 2)], &[(PLANAR, 2), TILED[0], TILED[1]]];
    let compressions = [(1, 1), (5, 1), (5, 2), (8, 2), (32946, 1), (32773, 1)];
    for (channels, depth) in [(1, 8), (1, 16), (3, 8), (4, 16)] {
        let picture = Picture::new(37, 19, channels, depth);
        let mut pages = Vec::new();
        for (compression, predictor) in compressions {
            let page =
                Page::new(&picture).with(&[(COMPRESSION, compression), (PREDICTOR, predictor)]);
            pages.extend(arrangements.map(|arrangement| page.clone().with(arrangement)));
        }
        for dialect in DIALECTS {
            assert_holds(&restore_as("tif", &file(&pages, dialect)), &vec![&picture; pages.len()]);
        }
    }
}

#[test]
fn every_bilevel_page_comes_back_in_group_4() {
    let mut picture = Picture::new(203, 30, 1, 1);
    picture.samples[..203].fill(1);
    picture.samples.copy_within(2 * 203..3 * 203, 3 * 203);
    for (compression, options) in [(1, 0), (2, 0), (3, 0), (3, 1), (4, 0), (5, 0), (32773, 0)] {
        for storage in [&[][..], &[(FILL_ORDER, 2)], &TILED] {
            let page =
                Page::new(&picture).with(&[(COMPRESSION, compression), (T4_OPTIONS, options)]);
            let restored = restore_as("tif", &one_page(page.with(storage)));
            assert_eq!(numbers(&restored, Tag::Compression), [4]);
            assert_holds(&restored, &[&picture]);
        }
    }
}

#[test]
fn a_fax_line_may_be_longer_than_65535_pixels() {
    let picture = Picture::new(70_001, 3, 1, 1);
    let restored = restore_as("tif", &one_page(Page::new(&picture).with(&[(PHOTOMETRIC, 0)])));
    assert_eq!(restore_as("pbm", &restored), picture.pbm());
}

#[test]
fn pages_of_different_kinds_keep_their_order_and_meaning() {
    let [bits, grey, deep, indices] =
        [1, 2, 12, 4].map(|depth| Picture::new(21 + depth, 9, 1, depth));
    let pages = [
        Page::new(&bits).with(&[(PHOTOMETRIC, 0), (COMPRESSION, 3)]),
        Page::new(&grey).with(&[(PHOTOMETRIC, 0)]).with(&TILED),
        Page::new(&deep),
        Page::new(&indices).with_palette(),
    ];
    let inverted = grey.map(2, |pixel| [3 - pixel[0]]);
    let coloured = indices.map(8, |pixel| palette(16)[usize::from(pixel[0])].map(u16::from));
    let expected = [bits.pbm(), inverted.pnm(), deep.pnm(), coloured.pnm()].concat();
    for dialect in DIALECTS {
        assert_eq!(restore_as("pnm", &restore_as("tif", &file(&pages, dialect))), expected);
    }
}

#[test]
fn resolution_and_other_tags_are_kept() {
    let page = Page::new(&Picture::new(8, 8, 1, 8)).with_palette().with(&[(296, 3), (65000, 77)]);
    for dialect in DIALECTS {
        let original = file(std::slice::from_ref(&page), dialect);
        let restored = restore_as("tiff", &original);
        let [mut before, mut after] =
            [&original, &restored].map(|file| Decoder::new(Cursor::new(file)).unwrap());
        for tag in [262, 270, 282, 283, 296, 320, 65000].map(Tag::from_u16_exhaustive) {
            assert_eq!(after.get_tag(tag).unwrap(), before.get_tag(tag).unwrap());
        }
    }
}

#[test]
fn signed_samples_come_back() {
    let picture = Picture::new(20, 10, 1, 16);
    let restored = restore_as("tif", &one_page(Page::new(&picture).with(&[(SAMPLE_FORMAT, 2)])));
    let samples = Decoder::new(Cursor::new(restored)).unwrap().read_image().unwrap();
    let expected: Vec<i16> = picture.samples.iter().map(|sample| sample.cast_signed()).collect();
    assert!(matches!(samples, DecodingResult::I16(samples) if samples == expected));
}

#[test]
fn whatever_is_not_kept_is_named() {
    let page = Page::new(&Picture::new(8, 8, 1, 8));
    assert_warns(&one_page(page.clone().with(&[(34665, 8)])), "Exif directory is not kept");
    assert_warns(&one_page(page.clone().with(&[(34853, 8)])), "GPS directory is not kept");
    assert_warns(&[one_page(page), vec![1; 5000]].concat(), "bytes outside the pages");
}

#[test]
fn only_a_private_tag_is_dropped_for_having_the_type_of_a_directory() {
    let picture = Picture::new(8, 8, 1, 4);
    let mut page = Page::new(&picture);
    page.tags.insert(258, (13, vec![4]));
    assert_eq!(restore_as("pgm", &restore_as("tif", &one_page(page.clone()))), picture.pnm());
    page.tags.insert(40000, (13, vec![8]));
    assert_warns(&one_page(page), "directory under tag 40000");
}

#[test]
fn a_file_that_is_broken_or_cannot_be_kept_is_refused_with_its_cause() {
    let page = Page::new(&Picture::new(8, 8, 1, 8));
    for (tag, number, cause) in [
        (SAMPLE_FORMAT, 3, "floating-point"),
        (258, 32, "samples of 32 bits"),
        (COMPRESSION, 7, "JPEG is lossy"),
        (COMPRESSION, 50000, "compression 50000"),
        (COMPRESSION, 4, "not bilevel"),
        (PHOTOMETRIC, 6, "subsampled"),
        (256, 9, "lacks rows"),
        (257, 15, "too few strips"),
    ] {
        assert_refused(&one_page(page.clone().with(&[(tag, number)])), cause);
    }
    let fax = Page::new(&Picture::new(40, 8, 1, 1)).with(&[(COMPRESSION, 3), (256, 41)]);
    assert_refused(&one_page(fax), "fax line does not decode");

    let mut looped = one_page(page.clone());
    let end = looped.len() - 4;
    looped.copy_within(4..8, end);
    assert_refused(&looped, "loop");
    let first = usize::from(u16::from_le_bytes([looped[4], looped[5]]));
    let parent = page.clone().with(&[(330, first)]);
    assert_refused(&file(&[page.clone(), parent], Dialect::default()), "sub-directories");
    assert_no_truncation_is_taken(&file(&[page.clone(), page], Dialect::default()));
}
