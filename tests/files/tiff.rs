//! TIFF comes back byte for byte, and the pixels of every page are found.

use crate::files::{
    assert_coded, assert_no_truncation_is_taken, assert_refused, assert_stays_literal, assert_told,
    compress, info, restore_as,
};
use crate::fixtures::tiff::*;
use crate::fixtures::{Picture, palette};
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

pub fn one_page(page: Page) -> Vec<u8> {
    file(&[page], Dialect::default())
}

const TILED: [(u16, usize); 2] = [(TILE_WIDTH, 16), (TILE_HEIGHT, 16)];

#[test]
fn every_arrangement_and_compression_of_samples_is_coded() {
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
            assert_coded(&file(&pages, dialect));
            assert_eq!(
                restore_as("pam", &file(&pages, dialect)),
                picture.pam().repeat(pages.len())
            );
        }
    }
}

#[test]
fn every_fax_code_is_coded() {
    let mut picture = Picture::new(203, 30, 1, 1);
    picture.samples[..203].fill(1);
    picture.samples.copy_within(2 * 203..3 * 203, 3 * 203);
    for (compression, options) in [(1, 0), (2, 0), (3, 0), (3, 1), (4, 0), (5, 0), (32773, 0)] {
        for storage in [&[][..], &[(FILL_ORDER, 2)], &TILED] {
            let page =
                Page::new(&picture).with(&[(COMPRESSION, compression), (T4_OPTIONS, options)]);
            let original = one_page(page.with(storage));
            assert_coded(&original);
            assert_eq!(restore_as("pgm", &original), picture.pnm());
        }
    }
}

#[test]
fn a_fax_line_may_be_longer_than_65535_pixels() {
    let picture = Picture::new(70_001, 3, 1, 1);
    let restored = restore_as("tif", &picture.pbm());
    assert_coded(&restored);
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
        assert_eq!(restore_as("pnm", &file(&pages, dialect)), expected);
    }
}

#[test]
fn tables_of_many_strips_and_a_colour_map_cost_next_to_nothing() {
    let page =
        Page::new(&Picture::new(60, 500, 1, 8)).with(&[(COMPRESSION, 5), (278, 1)]).with_palette();
    let info = info(&compress(&one_page(page)).0);
    assert!(
        info["literal_bytes"].as_u64() < Some(250) && info["framing_bytes"].as_u64() < Some(250),
        "{info}"
    );
}

#[test]
fn pages_share_a_colour_map_that_they_repeat() {
    let page = Page::new(&Picture::new(60, 50, 1, 8)).with_palette();
    let size = |pages| {
        compress(&file(&vec![page.clone(); pages], Dialect::default())).0.read("a.cse").len()
    };
    assert!(size(21) < size(1) + 20 * 60);
}

#[test]
fn the_planes_of_imagej_tifffile_and_metamorph_stacks_are_pages() {
    let planes = Picture::new(30, 4 * 12, 1, 16);
    let imagej = (270, (2, b"ImageJ=1.54\nimages=4\nslices=4\n\0".map(usize::from).to_vec()));
    let tifffile = |text: &str| (270, (2, text.bytes().map(usize::from).collect()));
    let (shaped, older) =
        (tifffile(r#"{"shape": [2, 2, 12, 30], "truncated": true}"#), tifffile("shape=(4,12,30)"));
    for (tag, values) in [imagej, shaped, older, (33629, (5, vec![1; 8]))] {
        // The one directory has the height of a plane, and a strip that holds all of them.
        let mut page = Page::new(&planes).with(&[(278, 48), (257, 12)]);
        page.tags.insert(tag, values);
        assert_eq!(assert_coded(&one_page(page.clone()))["images"], 1 + 4);
        let plane = |samples: &[u16]| {
            Picture { height: 12, samples: samples.to_vec(), ..planes.clone() }.pnm()
        };
        assert_eq!(
            restore_as("pgm", &one_page(page)),
            Vec::from_iter(planes.samples.chunks(360).flat_map(plane))
        );
    }
}

/// A file whose second page is made a SubIFD of the first.
fn with_image_below(kind: usize) -> Vec<u8> {
    let below = Page::new(&Picture::new(100, 80, 1, 8)).with(&[(254, kind)]);
    let pages =
        |offset| [Page::new(&Picture::new(8, 8, 1, 8)).with(&[(330, offset)]), below.clone()];
    let alone = one_page(pages(0)[0].clone()).len();
    let link = alone - 4..alone;
    let offset =
        u32::from_le_bytes(file(&pages(0), Dialect::default())[link.clone()].try_into().unwrap());
    let mut both = file(&pages(offset as usize), Dialect::default());
    both[link].fill(0);
    both
}

#[test]
fn an_image_below_a_page_is_coded_and_is_a_page_unless_it_is_a_reduced_copy() {
    for (kind, pages) in [(0, 2), (1, 1)] {
        let info = info(&compress(&with_image_below(kind)).0);
        assert!(info["images"] == pages && info["literal_bytes"].as_u64() < Some(400), "{info}");
    }
}

#[test]
fn a_page_that_cannot_be_used_stays_literal_beside_those_that_are_coded() {
    let (sound, odd) = (Picture::new(120, 90, 1, 8), Page::new(&Picture::new(8, 8, 1, 8)));
    let fax = Page::new(&Picture::new(40, 8, 1, 1)).with(&[(COMPRESSION, 4), (256, 20)]);
    for (page, reason) in [
        (odd.clone().with(&[(COMPRESSION, 34892)]), "JPEG"),
        (odd.clone().with(&[(COMPRESSION, 50000)]), "Zstandard"),
        (odd.clone().with(&[(PHOTOMETRIC, 6)]), "subsampled"),
        (fax, "fax"),
    ] {
        assert_stays_literal(&one_page(page.clone()), reason);
        let (sandbox, _) = compress(&file(&[page, Page::new(&sound)], Dialect::default()));
        assert!(info(&sandbox)["literal_bytes"].as_u64() < Some(400));
        sandbox.run("decompress a.cse b.pgm").fails("page 1").says(reason);
        assert_eq!(sandbox.run("decompress --page 2 --to pgm a.cse -").stdout, sound.pnm());
    }
}

/// A file of two strips of 4 rows, after `change` has seen their two lengths and two offsets.
fn with_tables(compression: usize, change: impl FnOnce(&mut [u8], &mut [u8])) -> Vec<u8> {
    let picture = Picture {
        samples: Picture::new(32, 4, 1, 8).samples.repeat(2),
        ..Picture::new(32, 8, 1, 8)
    };
    let mut original = one_page(Page::new(&picture).with(&[(COMPRESSION, compression), (278, 4)]));
    let start = original
        .windows(8)
        .position(|pair| pair[..4] == [8, 0, 0, 0] && pair[6..] == [0, 0])
        .unwrap();
    let (offsets, lengths) = original[start..][..16].split_at_mut(8);
    change(lengths, offsets);
    original
}

#[test]
fn wrong_lengths_and_strips_that_are_absent_or_shared_are_no_error() {
    let expected = restore_as("pgm", &with_tables(5, |_, _| {}));
    let unknown = with_tables(5, |lengths, _| lengths.fill(0));
    assert_coded(&unknown);
    let shared = with_tables(5, |_, offsets| offsets.copy_within(..4, 4));
    assert_stays_literal(&shared, "shares its bytes");
    for original in [unknown, shared] {
        assert_eq!(restore_as("pgm", &original), expected);
    }
    let sparse = with_tables(8, |lengths, offsets| {
        [lengths, offsets].into_iter().for_each(|table| table[4..].fill(0))
    });
    assert_coded(&sparse);
    assert_eq!(restore_as("pgm", &sparse), [&expected[..expected.len() - 128], &[0; 128]].concat());
}

#[test]
fn directories_that_loop_or_point_anywhere_are_no_error() {
    let page =
        Page::new(&Picture::new(8, 8, 1, 8)).with(&[(34665, 8), (34853, 60_000), (330, 60_000)]);
    let mut looped = one_page(page.with(&[(COMPRESSION, 32773), (PREDICTOR, 1)]));
    let end = looped.len() - 4;
    assert_coded(&looped[..end]);
    looped.copy_within(4..8, end);
    assert_eq!(assert_coded(&looped)["images"], 1 + 1);
}

#[test]
fn a_file_that_is_broken_is_refused_with_its_cause() {
    let page = Page::new(&Picture::new(8, 8, 1, 8));
    assert_refused(&one_page(page.clone().with(&[(256, 900)])), "lacks rows");
    assert_refused(&one_page(page.clone().with(&[(257, 15)])), "too few strips");
    let mut scrambled = one_page(page.clone().with(&[(COMPRESSION, 8)]));
    scrambled[10] = 7;
    assert_refused(&scrambled, "does not decode");
    // The last link may be missing.
    let whole = file(&[page.clone(), page], Dialect::default());
    let first = one_page(Page::new(&Picture::new(8, 8, 1, 8))).len();
    assert_no_truncation_is_taken(&whole[..first - 4]);
    // A file that ends just where its link points looks whole.
    let link = u32::from_le_bytes(*whole[..first].last_chunk().unwrap()) as usize;
    for length in first..whole.len() - 4 {
        let outcome = cse2d::compress(&whole[..length], Vec::new(), &Default::default());
        assert_eq!(outcome.is_ok(), length == link, "{length}");
    }
}

#[test]
fn planes_that_a_description_counts_and_the_file_lacks_are_named() {
    let mut page = Page::new(&Picture::new(30, 12, 1, 16)).with(&[(COMPRESSION, 8)]);
    page.tags.insert(270, (2, b"ImageJ=1.54\nimages=4\n".map(usize::from).to_vec()));
    assert_told(&one_page(page), "were not found");
}

#[test]
fn a_link_to_the_end_of_the_file_ends_the_chain() {
    let picture = Picture::new(30, 12, 1, 8);
    let mut original = one_page(Page::new(&picture));
    let length = original.len();
    original[length - 4..].copy_from_slice(&(length as u32).to_le_bytes());
    assert_eq!(restore_as("pgm", &original), picture.pnm());
}

#[test]
fn the_planes_of_a_volume_are_pages() {
    let planes = Picture::new(16, 4 * 16, 3, 8);
    let plane =
        |samples: &[u16]| Picture { height: 16, samples: samples.to_vec(), ..planes.clone() }.pnm();
    let expected = Vec::from_iter(planes.samples.chunks(16 * 16 * 3).flat_map(plane));
    // The fixture cuts up the whole picture, while the tags give the height of one plane.
    let volume = Page::new(&planes).with(&[(257, 16), (278, 8), (32997, 4)]);
    for tags in [&[][..], &[(COMPRESSION, 5)], &[(PLANAR, 2), (COMPRESSION, 8)], &TILED] {
        let original = one_page(volume.clone().with(tags));
        assert_eq!(assert_coded(&original)["images"], 1 + 4);
        assert!(restore_as("ppm", &original) == expected, "{tags:?}");
    }
}

#[test]
fn reduced_copies_and_masks_keep_their_numbers_and_do_not_stop_a_conversion_to_png() {
    let (full, small) = (Picture::new(40, 30, 1, 8), Picture::new(10, 7, 1, 8));
    let [reduced, mask] = [1, 4].map(|kind| Page::new(&small).with(&[(254, kind)]));
    let (sandbox, _) =
        compress(&file(&[reduced.clone(), Page::new(&full), reduced, mask], Dialect::default()));
    let pixels = |name| image::load_from_memory(&sandbox.read(name)).unwrap().into_bytes();
    sandbox.run("decompress a.cse b.png").succeeds().says("reduced copies");
    sandbox.run("decompress --page 3 a.cse c.png").succeeds();
    assert_eq!((pixels("b.png"), pixels("c.png")), (full.packed(), small.packed()));
    sandbox.run("decompress --crop 20x20+0+0 a.cse e.png").succeeds().says("reduced copies");
    sandbox.run("decompress --page 3-4 a.cse d.png").fails("several images");
    assert_eq!(info(&sandbox)["images"], 4);
}

#[test]
fn associated_alpha_is_divided_out_for_png_and_kept_for_tiff() {
    let with = |samples: Vec<u16>| {
        let picture = Picture { width: 3, height: 1, channels: 4, depth: 8, samples };
        one_page(Page::new(&picture).with(&[(338, 1)]))
    };
    let original = with(vec![9, 8, 7, 255, 51, 17, 0, 51, 0, 0, 0, 0]);
    let pixels = image::load_from_memory(&restore_as("png", &original)).unwrap().into_bytes();
    assert_eq!(pixels, [9, 8, 7, 255, 255, 85, 0, 51, 0, 0, 0, 0]);
    let page = compress(&original).0.run("decompress --page 1 --to tif a.cse -").succeeds().stdout;
    assert_eq!(numbers(&page, Tag::ExtraSamples), [1]);
    compress(&with([60, 0, 0, 51].repeat(3)))
        .0
        .run("decompress a.cse b.png")
        .fails("premultiplied");
}

#[test]
fn the_parts_of_complex_samples_are_channels() {
    let parts = Picture::new(20, 9, 2, 16);
    let original = one_page(Page::new(&parts).with(&[(277, 1), (258, 32), (SAMPLE_FORMAT, 5)]));
    assert_eq!(assert_coded(&original)["shapes"][1]["channels"], 2);
    assert_told(&original, "complex");
}
