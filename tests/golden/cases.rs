//! What the golden files were made from.

use crate::common::images::{self, Random, pbm, pgm, ppm};
use crate::fixtures::tiff::{self, COMPRESSION, DIALECTS, PHOTOMETRIC, Page};
use crate::fixtures::{Picture, bmp, png};

pub struct Case {
    pub name: String,
    pub options: &'static str,
    pub image: Vec<u8>,
    /// The model that the case is there for.
    pub model: Option<&'static str>,
}

pub fn all() -> Vec<Case> {
    let mut cases = Vec::new();
    for (name, model, image) in models() {
        for (effort, options) in [("fast", "--fast"), ("default", ""), ("best", "--best")] {
            // The fast effort does not measure, so it may choose another model.
            let model = (effort != "fast").then_some(model);
            cases.push(Case {
                name: format!("{name}-{effort}"),
                options,
                image: image.clone(),
                model,
            });
        }
    }
    let mut add = |name: &str, options, image| {
        cases.push(Case { name: name.into(), options, image, model: None })
    };
    add("full-bilevel", "--method full --tile 8", images::maze(20, 12));
    add("full-colour", "--method full", Picture::new(5, 4, 3, 2).pnm());
    add("lines-bilevel", "--method lines --tile 6", images::maze(20, 12));
    add("lines-grey", "--method lines --tile 3", Picture::new(7, 4, 1, 2).pnm());
    formats().into_iter().for_each(|(name, image)| add(name, "", image));
    cases
}

/// Lines of a few letters, whose edges differ from one to the next.
fn rough_text() -> Vec<u8> {
    let mut random = Random(1);
    let is_ink = |x: usize, y: usize| {
        let letter = Random((x / 20 + y / 30 * 31) as u64).below(5) as u64;
        let shape = Random(letter).below(1 << 24) | 0x11_111f;
        x % 20 < 16 && y % 30 < 24 && shape >> (y % 30 / 4 * 4 + x % 20 / 4) & 1 != 0
    };
    pbm(400, 240, |x, y| is_ink(x, y) ^ (is_ink(x, y) != is_ink(x + 1, y) && random.below(12) == 0))
}

fn models() -> Vec<(&'static str, &'static str, Vec<u8>)> {
    let mut random = Random(2);
    let tile = |x: usize, y: usize| Random((x % 12 + y % 10 * 12) as u64).below(5);
    let wave = |x: usize, y: usize| (x * x / 90 + x * y / 70 + y) % 200;
    let window =
        |x: usize, y: usize| if (30..90).contains(&x) && y > 70 { 50 * tile(x, y) } else { 255 };
    let ripple = |x: usize, y: usize| {
        (128.0 + (40.0 + y as f64 / 2.0) * (0.913 * x as f64 + 1.271 * y as f64).sin()) as usize
    };
    let scattered = |x: usize, y: usize| Random((x % 13 + y % 11 * 13) as u64).below(256);
    vec![
        ("copies", "bilevel with twins", images::page(400, 300)),
        ("twins", "bilevel with twins", rough_text()),
        ("halftone", "bilevel", images::halftone(96, 64)),
        (
            "negative",
            "bilevel",
            pgm(60, 40, 255, |x, y| if (x * x + y * y) % 500 < 90 { 3 } else { 200 }),
        ),
        ("photo", "linear", pgm(216, 200, 255, |x, y| (wave(x, y) + random.below(8) / 7) as u16)),
        ("deep", "linear", images::deep_picture(48, 40)),
        (
            "lattice",
            "linear",
            pgm(72, 64, 65535, |x, y| {
                (139 * (wave(x, y) + random.below(3)) + 11 * (x / 12) + y / 8) as u16
            }),
        ),
        ("colour", "linear", images::colour_picture(40, 32)),
        ("screen", "median with matches", pgm(128, 120, 255, |x, y| window(x, y) as u16)),
        (
            "mixed",
            "linear with matches",
            pgm(96, 112, 255,
                |x, y| if y < 64 { scattered(x, y) / 8 } else { ripple(x, y) + random.below(2) } as u16,
            ),
        ),
        (
            "palette",
            "median with matches",
            ppm(72, 40, |x, y| [40, 60, 7].map(|step| (step * tile(x, y)) as u8)),
        ),
        ("constant", "constant", ppm(9, 7, |_, _| [7, 7, 200])),
        ("stored", "stored", pgm(12, 9, 199, |_, _| random.below(200) as u16)),
    ]
}

fn formats() -> Vec<(&'static str, Vec<u8>)> {
    let picture = |channels, depth| Picture::new(19, 9, channels, depth);
    let wrapped =
        |index: usize, value| format!("{value:4}{}", if index % 11 == 10 { "\r\n" } else { "" });
    let transparent = [(*b"tRNS", vec![0, 1]), (*b"pHYs", vec![0, 0, 1, 0, 0, 0, 2, 0, 1])];
    let fax = Page::new(&picture(1, 1)).with(&[(COMPRESSION, 4), (PHOTOMETRIC, 0)]);
    vec![
        ("plain-pbm", picture(1, 1).plain(wrapped)),
        ("plain-pgm", picture(1, 8).plain(wrapped)),
        ("plain-ppm", picture(3, 8).plain(wrapped)),
        ("pam", picture(4, 8).pam()),
        (
            "netpbm-several",
            [picture(1, 1).pbm(), picture(1, 16).after("P5#a\r\n19 9\r\n65535\r\n"), b"end".into()]
                .concat(),
        ),
        ("png-alpha", png::file(&png::chunks(&picture(4, 16), 6, true))),
        ("png-chunks", png::with_chunks(&picture(1, 2), 3, &transparent)),
        ("png-animation", png::file(&png::animation(true, false))),
        (
            "tiff-pages",
            tiff::file(&[fax, Page::new(&picture(3, 16)).with(&[(COMPRESSION, 5)])], DIALECTS[1]),
        ),
        ("bmp-palette", bmp::file(&picture(1, 4), bmp::Storage::BottomUp)),
        ("bmp-alpha", bmp::file(&picture(4, 8), bmp::RGBA)),
    ]
}
