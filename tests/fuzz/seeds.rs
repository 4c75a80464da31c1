//! Small sound files of every kind, for the mutations to start from.

use crate::common::images::{self, Random};
use crate::fixtures::bmp::{RGB565, RGBA, Storage};
use crate::fixtures::tiff::*;
use crate::fixtures::{Picture, bmp, png};

fn picture(channels: usize, depth: usize) -> Picture {
    Picture::new(19, 9, channels, depth)
}

pub fn netpbm() -> Vec<Vec<u8>> {
    let wrap = |index: usize| if index % 11 == 10 { "\r\n" } else { "" };
    let mut files = vec![
        picture(1, 1).pbm(),
        picture(1, 7).pnm(),
        picture(3, 12).pnm(),
        picture(2, 1).pam(),
        picture(1, 16).after("P5#a\r\n19 9\r\n65535\r\n"),
        picture(1, 1).plain(|index, bit| format!("{bit}{}", wrap(index))),
        picture(1, 10).plain(|index, value| format!("{value:5}{}", wrap(index))),
        picture(3, 8).plain(|index, value| format!("{value:03} {}", wrap(index))),
    ];
    files.push(files[6].iter().flat_map(|&byte| [byte, 0]).collect());
    files.push([&files[0][..], &files[5], &files[1], b"end"].concat());
    files
}

pub fn png() -> Vec<Vec<u8>> {
    let chunks = [(*b"tRNS", vec![0, 1]), (*b"pHYs", vec![0, 0, 1, 0, 0, 0, 2, 0, 1])];
    let mut files =
        vec![png::with_chunks(&picture(1, 2), 3, &chunks), png::file(&png::animation(true, false))];
    files.extend(png::kinds().step_by(2).map(|(colour_type, channels, depth)| {
        png::file(&png::chunks(
            &picture(channels, depth),
            colour_type,
            depth % 8 != 0 || channels == 3,
        ))
    }));
    files
}

pub fn tiff() -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    let (bits, tiled) = (Page::new(&picture(1, 1)), [(TILE_WIDTH, 16), (TILE_HEIGHT, 16)]);
    let pages = [
        bits.clone().with(&[(COMPRESSION, 2)]),
        bits.clone().with(&[(COMPRESSION, 3), (FILL_ORDER, 2)]),
        bits.clone().with(&[(COMPRESSION, 3), (T4_OPTIONS, 1)]),
        bits.with(&[(COMPRESSION, 4), (PHOTOMETRIC, 0)]),
        Page::new(&picture(1, 4)).with_palette().with(&[(COMPRESSION, 32773)]).with(&tiled),
        Page::new(&picture(1, 12)).with(&[(SAMPLE_FORMAT, 2)]),
        Page::new(&picture(2, 16)).with(&[(COMPRESSION, 5), (PREDICTOR, 2)]),
        Page::new(&picture(3, 8)).with(&[(COMPRESSION, 8), (PLANAR, 2)]).with(&tiled),
    ];
    files.extend(
        pages.chunks(1).zip(DIALECTS.iter().cycle()).map(|(page, &dialect)| file(page, dialect)),
    );
    files.extend(DIALECTS.map(|dialect| file(&pages[3..5], dialect)));
    files.push(file(&[Page::new(&picture(1, 8)).with(&[(COMPRESSION, 5), (278, 1)])], DIALECTS[0]));
    let volume = Page::new(&picture(1, 8)).with(&[(257, 3), (278, 3), (32997, 3)]);
    let reduced_with_alpha = Page::new(&picture(4, 8)).with(&[(254, 1), (338, 1)]);
    files.push(file(&[reduced_with_alpha, volume], DIALECTS[0]));
    files
}

pub fn bmp() -> Vec<Vec<u8>> {
    let usual = Storage::BottomUp;
    let bitmaps = [
        (1, 1, usual),
        (1, 4, Storage::TopDown),
        (1, 8, Storage::Runs),
        (3, 8, usual),
        (4, 8, usual),
        (3, 8, RGB565),
        (4, 8, RGBA),
    ];
    bitmaps.map(|(channels, depth, storage)| bmp::file(&picture(channels, depth), storage)).into()
}

pub fn gzip() -> Vec<Vec<u8>> {
    let (gzip, plain) = (crate::fixtures::gzip, &netpbm()[6]);
    vec![
        gzip(plain),
        [gzip(&plain[..300]), gzip(&plain[300..])].concat(),
        gzip(&png()[0]),
        gzip(&tiff()[3]),
    ]
}

pub fn all_formats() -> Vec<Vec<u8>> {
    [netpbm(), png(), tiff(), bmp(), gzip()].concat()
}

/// Text with repeated glyphs, and what is nothing like it.
pub fn bilevel() -> Vec<Vec<u8>> {
    let two_level = images::pgm(40, 30, 255, |x, y| if (x * y) % 7 < 2 { 200 } else { 13 });
    vec![
        images::page(300, 170),
        images::page(131, 90),
        images::halftone(96, 64),
        images::specks(120, 64),
        images::maze(64, 48),
        images::bilevel_noise(33, 17),
        images::pbm(70, 9, |_, _| true),
        two_level,
    ]
}

/// One picture for each model of many levels or channels.
pub fn grey() -> Vec<Vec<u8>> {
    let cell = |x: usize, y: usize| Random((x % 24 / 3 + y % 16 * 8) as u64).below(5);
    vec![
        images::picture(96, 96),
        images::deep_picture(64, 48),
        images::colour_picture(48, 40),
        images::grey_noise(17, 9),
        images::pgm(96, 48, 255, |x, y| 50 * cell(x, y) as u16),
        images::pgm(48, 40, 65535, |x, y| (x * y % 300 * 211) as u16),
        images::ppm(72, 40, |x, y| [40, 90, 7].map(|step| (step * cell(x, y)) as u8)),
        images::ppm(32, 24, |x, y| [(x * y) as u8; 3]),
        Picture::new(40, 24, 4, 8).pam(),
    ]
}

/// Few enough pixels for the methods that enumerate to the end.
pub fn tiny() -> Vec<Vec<u8>> {
    vec![
        picture(1, 1).pbm(),
        images::maze(16, 16),
        picture(1, 2).pnm(),
        Picture::new(5, 4, 3, 8).pnm(),
    ]
}
