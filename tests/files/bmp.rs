//! BMP comes back byte for byte, and converts as the `image` crate reads it.

use crate::files::{
    assert_coded, assert_no_truncation_is_taken, assert_refused, compress, restore_as,
};
use crate::fixtures::Picture;
use crate::fixtures::bmp::{RGB565, RGBA, Storage, file};

#[track_caller]
fn assert_coded_and_read(original: &[u8]) {
    assert_coded(original);
    let [expected, found] = [original, &restore_as("png", original)]
        .map(|file| image::load_from_memory(file).unwrap().into_rgba8());
    assert!(expected == found);
}

#[test]
fn every_depth_is_coded_either_way_up() {
    for (channels, depth) in [(1, 1), (1, 2), (1, 4), (1, 8), (3, 8), (4, 8)] {
        for storage in [Storage::BottomUp, Storage::TopDown] {
            assert_coded_and_read(&file(&Picture::new(37, 19, channels, depth), storage));
        }
    }
}

#[test]
fn bit_fields_are_coded_with_the_bits_that_lie_in_none() {
    let sparse = Storage::Fields(16, [0x7f, 0x380, 0x3c00, 0xc000]);
    let one_bit_alpha = Storage::Fields(16, [0x7c00, 0x3e0, 0x1f, 0x8000]);
    for (channels, storage) in [(3, RGB565), (4, RGBA), (4, sparse), (4, one_bit_alpha)] {
        let mut original = file(&Picture::new(131, 40, channels, 8), storage);
        assert_coded_and_read(&original);
        original[66..70].fill(0);
        assert_coded_and_read(&original);
    }
    let deep =
        file(&Picture::new(9, 4, 3, 10), Storage::Fields(32, [0x3ff0_0000, 0xf_fc00, 0x3ff, 0]));
    assert_eq!(assert_coded(&deep)["shapes"][1]["depth"], 16);
}

#[test]
fn run_lengths_are_coded() {
    let runs = file(&Picture::new(37, 19, 1, 8), Storage::Runs);
    assert_coded_and_read(&[&runs[..], &[0, 1]].concat());
    assert_coded(&runs);
}

#[test]
fn a_palette_of_false_colours_costs_only_its_own_bytes() {
    let measurement = Picture::new(300, 200, 1, 8);
    let size = |file: &[u8]| compress(file).0.read("a.cse").len();
    let original = file(&measurement, Storage::TopDown);
    assert_coded_and_read(&original);
    assert!(size(&original) < size(&measurement.pnm()) + 1024);
}

#[test]
fn padding_a_profile_and_bytes_after_the_pixels_come_back() {
    let mut original = file(&Picture::new(37, 19, 3, 8), Storage::BottomUp);
    original[54..].chunks_mut(112).zip(1..).for_each(|(row, number)| row[111] = number);
    assert_coded_and_read(&original);
    let mut original = [&file(&Picture::new(4, 4, 4, 8), RGBA)[..], b"a profile"].concat();
    original[70..74].copy_from_slice(b"DEBM");
    assert_coded(&original);
}

#[test]
fn a_file_that_is_broken_is_refused() {
    let mut original = file(&Picture::new(5, 4, 1, 4), Storage::BottomUp);
    assert_no_truncation_is_taken(&original);
    original[28] = 7;
    assert_refused(&original, "7 bits a pixel");
}

#[test]
fn an_offset_that_points_into_the_headers_means_straight_after_them() {
    for (channels, depth, storage) in
        [(3, 8, Storage::BottomUp), (1, 4, Storage::TopDown), (1, 8, Storage::Runs), (3, 8, RGB565)]
    {
        let sound = file(&Picture::new(37, 19, channels, depth), storage);
        for offset in [0u32, 54] {
            let odd = [&sound[..10], &offset.to_le_bytes(), &sound[14..]].concat();
            assert!(restore_as("ppm", &odd) == restore_as("ppm", &sound));
        }
    }
}
