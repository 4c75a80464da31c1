//! PNG, TIFF and BMP originals: their side data, and the values that are coded in another order.

use super::{Cases, TALL};
use crate::fixtures::bmp::{self, Storage};
use crate::fixtures::tiff::{
    self, COMPRESSION, DIALECTS, PHOTOMETRIC, PREDICTOR, Page, SAMPLE_FORMAT,
};
use crate::fixtures::{Picture, png};

pub fn add(cases: &mut Cases) {
    add_png(cases);
    add_tiff(cases);
    add_bmp(cases);
}

fn picture(channels: usize, depth: usize) -> Picture {
    Picture::new(19, 9, channels, depth)
}

/// Every index of 8 bits, some of which have the same colour in the fixtures' palette.
fn all_indices() -> Picture {
    Picture { width: 16, height: 16, channels: 1, depth: 8, samples: (0..256).collect() }
}

fn add_png(cases: &mut Cases) {
    for (kind, channels, depth) in png::kinds() {
        let chunks = png::chunks(&Picture::new(11, 6, channels, depth), kind, false);
        cases.add(&format!("png-type-{kind}-depth-{depth}"), png::file(&chunks));
    }
    cases.add("png-alpha", png::file(&png::chunks(&picture(4, 16), 6, true)));
    let transparent = [(*b"tRNS", vec![0, 1]), (*b"pHYs", vec![0, 0, 1, 0, 0, 0, 2, 0, 1])];
    cases.add("png-chunks", png::with_chunks(&picture(1, 2), 3, &transparent));
    cases.add("png-animation", png::file(&png::animation(true, false)));
    // The default image is not a frame, and bytes follow IEND.
    cases.add("png-trailer", [png::file(&png::animation(false, true)), b"end".into()].concat());
    // Ties in the palette's order, and indices with no colour.
    let mut chunks = png::chunks(&all_indices(), 3, false);
    chunks[1].1.truncate(3 * 230);
    cases.add("png-short-palette", png::file(&chunks));
    // The palette's order holds in a later segment too.
    let samples = (0..TALL).map(|y| (y / 4100 + y / 65_590) as u16 % 16).collect();
    let column = Picture { width: 1, height: TALL, channels: 1, depth: 4, samples };
    cases.add("png-segments", png::file(&png::chunks(&column, 3, false)));
}

fn add_tiff(cases: &mut Cases) {
    let page = |channels, depth, compression| {
        Page::new(&picture(channels, depth)).with(&[(COMPRESSION, compression)])
    };
    let fax = page(1, 1, 4).with(&[(PHOTOMETRIC, 0)]);
    cases.add("tiff-pages", tiff::file(&[fax, page(3, 16, 5)], DIALECTS[1]));
    // Each compression, where the byte order matters and where it does not.
    let pages = [
        page(1, 16, 1),
        page(1, 12, 1),
        page(1, 4, 8).with(&[(PHOTOMETRIC, 0)]),
        page(1, 16, 8).with(&[(PREDICTOR, 2)]),
        page(3, 8, 5).with(&[(PREDICTOR, 2)]),
        page(1, 1, 4),
    ];
    for (name, dialect) in ["ii", "mm", "big-ii", "big-mm"].into_iter().zip(DIALECTS) {
        cases.add(&format!("tiff-{name}"), tiff::file(&pages, dialect));
    }
    let indices = Page::new(&all_indices()).with(&[(COMPRESSION, 1)]);
    let palettes = [page(1, 1, 4), page(1, 4, 5), indices].map(Page::with_palette);
    cases.add("tiff-palette", tiff::file(&palettes, DIALECTS[0]));
    // On the last page, the order of signed samples comes before that of the palette.
    let signed = [page(1, 8, 1), page(1, 16, 8), page(1, 4, 1).with_palette()];
    let signed = signed.map(|page| page.with(&[(SAMPLE_FORMAT, 2)]));
    cases.add(crate::SIGNED, tiff::file(&signed, DIALECTS[1]));
    // Swapped samples, which the checksum covers with the swap done.
    let samples =
        (0..32 * 24).map(|at: u16| (70 * (at % 32) + 50 * (at / 32) + at % 3).swap_bytes());
    let swapped =
        Picture { width: 32, height: 24, channels: 1, depth: 16, samples: samples.collect() };
    cases.add(
        "tiff-swapped",
        tiff::file(&[Page::new(&swapped).with(&[(COMPRESSION, 1)])], DIALECTS[0]),
    );
    // CMYK, with private tags of the types BYTE, LONG, SLONG and FLOAT.
    let mut private = page(4, 8, 8).with(&[(PHOTOMETRIC, 5)]);
    private.tags.extend([1, 4, 9, 11].map(|kind| (65_000 + kind, (kind, vec![1, 2, 250]))));
    cases.add("tiff-private", tiff::file(&[private], DIALECTS[0]));
}

fn add_bmp(cases: &mut Cases) {
    let plain = |picture: Picture| bmp::file(&picture, Storage::BottomUp);
    cases.add("bmp-1", plain(picture(1, 1)));
    cases.add("bmp-2", plain(picture(1, 2)));
    cases.add("bmp-palette", plain(picture(1, 4)));
    cases.add("bmp-8", plain(all_indices()));
    cases.add("bmp-24", plain(picture(3, 8)));
    // The fourth byte is spare, as no mask names it.
    cases.add("bmp-32", plain(picture(4, 8)));
    cases.add("bmp-alpha", bmp::file(&picture(4, 8), bmp::RGBA));
    cases.add("bmp-16", bmp::file(&picture(3, 8), bmp::RGB565));
    let uneven = Storage::Fields(16, [0x7f, 0x380, 0x3c00, 0xc000]);
    cases.add("bmp-16-alpha", bmp::file(&picture(4, 8), uneven));
}
