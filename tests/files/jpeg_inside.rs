//! JPEG in TIFF, PDF and DICOM files costs what it does alone, and converts alike.

use super::jpeg::{assert_scans_are_coded, packed, pnm_of};
use crate::common::Sandbox;
use crate::files::{assert_coded, assert_stays_literal, compress, restore_as};
use crate::fixtures::cse;
use crate::fixtures::jpeg::Jpeg;
use crate::fixtures::jpeg_inside::{Tiles, dicom, pdf, samples};
use image::{DynamicImage, GenericImage};

fn payloads(file: &[u8]) -> Vec<Vec<u8>> {
    cse::File::parse(&packed(file)).payloads()
}

fn every_way_in_tiff(tiles: &Tiles) -> [Vec<u8>; 4] {
    [
        tiles.tiff(),
        tiles.tiff_with_shared_tables(),
        tiles.old_tiff_with_header(),
        tiles.old_tiff_with_tags(),
    ]
}

#[test]
fn every_sample_has_its_scans_coded() {
    samples().iter().for_each(|(_, file)| _ = assert_coded(file));
}

#[test]
fn strips_and_tiles_are_coded_as_the_one_picture_that_they_make() {
    let whole = Jpeg::colour(320, 192, 1);
    let expected = payloads(&whole.file());
    assert_eq!(expected.len(), 1);
    let [tiles, strips] = [[64, 48], [320, 80]].map(|size| Tiles::of(whole.clone(), size));
    let files = [every_way_in_tiff(&tiles), every_way_in_tiff(&strips)].concat();
    for (index, file) in files.iter().chain([&strips.old_tiff_of_one_stream()]).enumerate() {
        assert!(payloads(file) == expected, "file {index}");
    }
}

#[test]
fn a_tiff_page_converts_tile_by_tile() {
    for size in [[64, 48], [150, 32]] {
        let tiles = Tiles::of(Jpeg::colour(150, 100, 2), size);
        let mut expected = DynamicImage::new_rgb8(192, 144);
        for (index, tile) in tiles.tiles.iter().enumerate() {
            let across = 150usize.div_ceil(size[0]);
            let [x, y] = [index % across * size[0], index / across * size[1]].map(|at| at as u32);
            expected.copy_from(&image::load_from_memory(&tile.file()).unwrap(), x, y).unwrap();
        }
        for file in every_way_in_tiff(&tiles) {
            let (sandbox, _) = compress(&file);
            for (crop, [x, y, width, height]) in
                [("", [0, 0, 150, 100]), ("--crop 70x9+60+44", [60, 44, 70, 9])]
            {
                sandbox.run(&format!("decompress -f {crop} a.cse b.png")).succeeds_silently();
                assert!(
                    image::load_from_memory(&sandbox.read("b.png")).unwrap()
                        == expected.crop_imm(x, y, width, height)
                );
            }
        }
    }
}

#[test]
fn a_tile_that_repeats_is_only_named() {
    let mut tiles = Tiles::of(Jpeg::colour(1024, 1024, 3), [64, 64]);
    let one = tiles.tiles[0].clone();
    tiles.tiles.fill(one.clone());
    // The first is coded again each time that the scans have taken it as often as the format allows.
    assert!(payloads(&tiles.tiff()).concat().len() < 4 * payloads(&one.file()).concat().len());
}

#[test]
fn tiles_that_differ_in_kind_or_are_damaged_leave_the_others_coded() {
    let mut tiles = Tiles::of(Jpeg::colour(256, 192, 4), [64, 64]);
    tiles.tiles[2] = tiles.tiles[2].clone().progressive();
    tiles.tiles[5] = Jpeg::new(64, 64, &[[1, 1]; 3], 5);
    tiles.tiles[7] = Jpeg::colour(96, 80, 6);
    assert_scans_are_coded(&tiles.tiff(), &tiles.tiles);

    let mut streams = Vec::from_iter(tiles.tiles.iter().map(Jpeg::file));
    streams[0].truncate(400);
    let damaged = tiles.tiff_of(&[], streams, &[]);
    assert_stays_literal(&damaged, "the data ends early");
    assert_scans_are_coded(&damaged, &tiles.tiles[1..]);
}

#[test]
fn the_pictures_of_a_pdf_file_are_coded_under_flate_too() {
    let pictures = [
        Jpeg::colour(200, 150, 1),
        Jpeg::grey(300, 100, 2),
        Jpeg::colour(90, 200, 3).progressive(),
    ];
    assert_scans_are_coded(&pdf(&pictures), &pictures);
    assert!(
        restore_as("pnm", &pdf(&pictures))
            == pictures.map(|picture| pnm_of(&picture.file())).concat()
    );
}

#[test]
fn the_frames_of_a_dicom_file_share_a_group_however_they_are_cut_into_fragments() {
    let frames = [1, 2, 3].map(|seed| Jpeg::colour(160, 120, seed));
    let whole = dicom(&frames, 1 << 20);
    assert_eq!(payloads(&whole).len(), 1);
    for file in [dicom(&frames, 1000), dicom(&frames, 6), whole.clone()] {
        assert!(
            payloads(&file) == payloads(&whole) && packed(&file).len() < packed(&whole).len() + 100
        );
        assert!(
            restore_as("ppm", &file)
                == frames.each_ref().map(|frame| pnm_of(&frame.file())).concat()
        );
    }
}

#[test]
fn a_jpeg_page_needs_only_its_own_groups() {
    // Each is too large to share a group, and the first has two bands.
    let pictures = [
        Jpeg::colour(3000, 1900, 1),
        Jpeg::grey(900, 500, 2),
        Jpeg::colour(700, 500, 3).progressive(),
    ];
    let sandbox = Sandbox::new();
    let mut file = sandbox.pipe("compress --fast", &pdf(&pictures)).succeeds().stdout;
    let payloads = cse::File::parse(&file).payloads();
    assert_eq!(payloads.len(), 4);
    let third = file.len() - payloads[3].len() - 100;
    file[third] ^= 1;
    sandbox.write("a.cse", file);
    sandbox.run("test a.cse").fails("lost pages: 2;");
    let page =
        |number: usize| sandbox.run(&format!("decompress -c --to pnm --page {number} a.cse"));
    page(2).fails("damaged");
    for number in [1, 3] {
        assert!(page(number).succeeds().stdout == pnm_of(&pictures[number - 1].file()));
    }
}
