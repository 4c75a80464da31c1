//! BMP comes back uncompressed, with its depth, palette and resolution.

use crate::fixtures::Picture;
use crate::fixtures::bmp::{RGB565, RGBA, Storage, file};
use crate::{assert_no_truncation_is_taken, assert_refused, assert_warns, restore_as};

#[test]
fn every_depth_comes_back_with_its_indices_palette_and_spare_bytes() {
    for (channels, depth) in [(1, 1), (1, 2), (1, 4), (1, 8), (3, 8), (4, 8)] {
        let picture = Picture::new(37, 19, channels, depth);
        let usual = file(&picture, Storage::BottomUp);
        assert_eq!(restore_as("bmp", &usual), usual);
        assert_eq!(restore_as("bmp", &file(&picture, Storage::TopDown)), usual);
    }
}

#[test]
fn bit_fields_come_back_as_they_were() {
    let sparse = Storage::Fields(16, [0x7f, 0x380, 0x3c00, 0xc000]);
    let one_bit_alpha = Storage::Fields(16, [0x7c00, 0x3e0, 0x1f, 0x8000]);
    for (channels, storage) in [(3, RGB565), (4, RGBA), (4, sparse), (4, one_bit_alpha)] {
        let original = file(&Picture::new(131, 40, channels, 8), storage);
        assert_eq!(restore_as("bmp", &original), original);
    }
}

#[test]
fn runs_come_back_as_plain_rows() {
    let picture = Picture::new(37, 19, 1, 8);
    assert_eq!(
        restore_as("bmp", &file(&picture, Storage::Runs)),
        file(&picture, Storage::BottomUp)
    );
}

#[test]
fn whatever_is_not_kept_is_named() {
    let mut original = file(&Picture::new(4, 4, 4, 8), RGBA);
    let without_alpha = [&original[..66], &[0; 4], &original[70..]].concat();
    assert_warns(&without_alpha, "in no channel");
    assert_warns(&[&original[..], b"trailing"].concat(), "bytes after the pixels");
    original[70..74].copy_from_slice(b"DEBM");
    assert_warns(&original, "colour profile");
}

#[test]
fn a_file_that_is_broken_or_cannot_be_kept_is_refused() {
    let deep = Storage::Fields(32, [0x3ff0_0000, 0xf_fc00, 0x3ff, 0]);
    assert_refused(&file(&Picture::new(4, 4, 3, 8), deep), "pass 8 bits");
    assert_no_truncation_is_taken(&file(&Picture::new(5, 4, 1, 4), Storage::BottomUp));
}
