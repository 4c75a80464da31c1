//! An output's extension converts, and never at the cost of a sample or a page.

use crate::common::Run;
use crate::files::png::frames;
use crate::files::tiff::{assert_holds, numbers, one_page as tiff_of};
use crate::files::{compress, restore_as};
use crate::fixtures::tiff::{PHOTOMETRIC, Page, SAMPLE_FORMAT};
use crate::fixtures::{Picture, bmp, palette, png};
use tiff::tags::Tag;

fn png_of(picture: &Picture) -> Vec<u8> {
    png::with_chunks(picture, [0, 4, 2, 6][picture.channels - 1], &[])
}

/// Converts a file, and checks that there is an output exactly if that succeeds.
fn convert(extension: &str, file: &[u8]) -> Run {
    let (sandbox, _) = compress(file);
    let run = sandbox.run(&format!("decompress a.cse b.{extension}"));
    assert_eq!(sandbox.has(format!("b.{extension}")), run.status == Some(0));
    run
}

#[test]
fn samples_survive_a_chain_through_all_formats() {
    for (channels, depth) in
        [(1, 1), (1, 2), (1, 4), (1, 8), (1, 16), (2, 8), (3, 8), (3, 16), (4, 8)]
    {
        let picture = Picture::new(23, 11, channels, depth);
        let mut file = restore_as("png", &picture.pam());
        assert_eq!(frames(&file), [picture.packed()]);
        file = restore_as("tif", &file);
        if depth >= 8 && channels != 2 {
            assert_holds(&file, &[&picture]);
        }
        if matches!(depth, 1 | 8) && channels != 2 {
            file = restore_as("bmp", &file);
        }
        assert_eq!(restore_as("pam", &file), picture.pam());
    }
}

#[test]
fn black_stays_black() {
    let ink = Picture::new(23, 11, 1, 1);
    let light = ink.map(1, |pixel| [1 - pixel[0]]);
    assert_eq!(frames(&restore_as("png", &ink.pbm())), [light.packed()]);
    assert_eq!(restore_as("pbm", &png_of(&light)), ink.pbm());
    assert_eq!(restore_as("pgm", &restore_as("bmp", &ink.pbm())), light.pnm());
    let fax = restore_as("tif", &ink.pbm());
    assert_eq!(numbers(&fax, Tag::Compression), [4]);
    assert_eq!(restore_as("pgm", &fax), light.pnm());
}

#[test]
fn single_bits_that_are_not_grey_keep_their_values() {
    let bits = Picture::new(23, 11, 1, 1);
    let ink = tiff_of(Page::new(&bits).with(&[(PHOTOMETRIC, 5)]));
    let (sandbox, _) = compress(&ink);
    sandbox.run("decompress --page 1 a.cse b.tif").succeeds();
    assert_eq!(restore_as("pam", &sandbox.read("b.tif")), bits.pam());
}

#[test]
fn a_palette_is_looked_up_with_its_transparency() {
    let indices = Picture::new(23, 11, 1, 8);
    let colours = indices.map(8, |pixel| palette(256)[usize::from(pixel[0])].map(u16::from));
    assert_eq!(restore_as("ppm", &bmp::file(&indices, bmp::Storage::Runs)), colours.pnm());
    let with_alpha = indices.map(8, |pixel| {
        let [red, green, blue] = palette(256)[usize::from(pixel[0])].map(u16::from);
        [red, green, blue, if pixel[0] == 0 { 9 } else { 255 }]
    });
    let file = png::with_chunks(&indices, 3, &[(*b"tRNS", vec![9])]);
    assert_eq!(restore_as("pnm", &file), with_alpha.pam());
}

#[test]
fn a_narrower_format_takes_pixels_that_fit_it() {
    let ink = Picture::new(23, 11, 1, 1);
    let grey = ink.map(8, |pixel| [255 * (1 - pixel[0])]);
    let opaque = png_of(&grey.map(8, |pixel| [pixel[0], pixel[0], pixel[0], 255]));
    assert_eq!(restore_as("pbm", &opaque), ink.pbm());
    assert_eq!(restore_as("pgm", &opaque), grey.pnm());
    assert_eq!(restore_as("ppm", &png_of(&grey)), grey.map(8, |pixel| [pixel[0]; 3]).pnm());
}

#[test]
fn an_odd_maxval_keeps_its_values_with_a_warning() {
    let picture = Picture::new(23, 11, 1, 12);
    convert("png", &picture.pnm()).succeeds().says("maxval of 4095");
    let wide = Picture { depth: 16, ..picture.clone() };
    assert_eq!(frames(&restore_as("png", &picture.pnm())), [wide.packed()]);
}

#[test]
fn the_resolution_is_carried_over_and_other_metadata_is_named() {
    let page = tiff_of(Page::new(&Picture::new(5, 5, 3, 8)));
    let back = restore_as("tif", &restore_as("bmp", &restore_as("png", &page)));
    assert_eq!(
        [Tag::XResolution, Tag::YResolution].map(|tag| numbers(&back, tag)),
        [[300, 1], [150, 1]]
    );
    convert("ppm", &page).succeeds().says("the description, the resolution");
    convert("png", b"P5 # note\n1 1 255 ab")
        .succeeds()
        .says("comments, what follows the last image");
    convert("tif", &png::file(&png::animation(true, false))).succeeds().says("the acTL chunk");
}

#[test]
fn a_conversion_that_would_lose_samples_or_pages_is_refused() {
    let picture = |channels, depth| Picture::new(9, 9, channels, depth);
    let cmyk = tiff_of(Page::new(&picture(4, 8)).with(&[(PHOTOMETRIC, 5)]));
    for (extension, file, cause) in [
        ("pbm", png_of(&picture(1, 8)), "more than black and white"),
        ("pgm", png_of(&picture(3, 8)), "has colour"),
        ("ppm", png_of(&picture(4, 8)), "has transparency"),
        ("bmp", picture(1, 16).pnm(), "8 bits a sample"),
        ("png", picture(1, 8).pnm().repeat(2), "several images"),
        ("bmp", png::file(&png::animation(true, false)), "several images"),
        ("png", picture(5, 8).pam(), "use .pam"),
        ("png", cmyk, "use .pam"),
        ("pam", tiff_of(Page::new(&picture(1, 8)).with(&[(SAMPLE_FORMAT, 2)])), "signed"),
        ("png", b"P5 1 1 3\n\x09".to_vec(), "above the maxval"),
        ("jpg", picture(1, 8).pnm(), "not .jpg"),
    ] {
        let run = convert(extension, &file).says(cause);
        assert_ne!(run.status, Some(0));
    }
}

#[test]
fn a_channel_that_is_not_marked_as_alpha_is_not_taken_for_it() {
    let infrared = Picture::new(9, 9, 4, 8);
    let unused = infrared.map(8, |pixel| [pixel[0], pixel[1], pixel[2], 0]);
    let as_tiff = |picture: &Picture| tiff_of(Page::new(picture).with(&[(338, 0)]));
    let as_pam = |picture: &Picture| {
        picture.after("P7\nWIDTH 9\nHEIGHT 9\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB\nENDHDR\n")
    };
    for file in [as_tiff, as_pam] as [fn(&Picture) -> Vec<u8>; 2] {
        convert("png", &file(&infrared)).fails("use .pam");
        let colours = unused.map(8, |pixel| [pixel[0], pixel[1], pixel[2]]);
        assert_eq!(frames(&restore_as("png", &file(&unused))), [colours.packed()]);
    }
    assert_eq!(
        restore_as("pam", &as_tiff(&infrared)),
        infrared.after("P7\nWIDTH 9\nHEIGHT 9\nDEPTH 4\nMAXVAL 255\nENDHDR\n")
    );
    assert_eq!(numbers(&restore_as("tif", &as_pam(&infrared)), Tag::ExtraSamples), [0]);
}

#[test]
fn a_colour_map_of_8_bit_levels_is_scaled_as_libtiff_does() {
    let mut page = Page::new(&Picture::new(9, 9, 1, 4)).with_palette();
    let expected = restore_as("ppm", &tiff_of(page.clone()));
    page.tags.get_mut(&320).unwrap().1.iter_mut().for_each(|level| *level /= 257);
    assert_eq!(restore_as("ppm", &tiff_of(page)), expected);
}
