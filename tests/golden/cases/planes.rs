//! Planes of many levels: their predictors, matches, alphabets, references and tables.

use super::{Cases, tiled};
use crate::common::images::{self, Random, pgm, ppm};
use crate::fixtures::Picture;

pub fn add(cases: &mut Cases) {
    styles(cases);
    referring(cases);
    sizes(cases);
}

fn wave(x: usize, y: usize) -> usize {
    (x * x / 90 + x * y / 70 + y) % 200
}

/// Each way to foretell a plane with no reference, and then none at all.
fn styles(cases: &mut Cases) {
    let mut random = Random(2);
    let photo = pgm(216, 200, 255, |x, y| (wave(x, y) + random.below(8) / 7) as u16);
    cases.add_at_every_effort("photo", photo);
    // A tone curve that moves from left to right, over more columns than a grid keeps.
    let mut grain = Random(5);
    let comb = pgm(600, 40, 255, |x, y| {
        let level = 85.0 + 80.0 * (x as f64 / 31.0 + y as f64 / 17.0).sin();
        ((level as usize + grain.below(4) + grain.below(4)) * 4 / 3 + x / 100) as u16
    });
    cases.add_with("comb", "--best", comb);
    cases.add_at_every_effort("deep", images::deep_picture(48, 40));
    // Snapped predictions, and spikes in the alphabet.
    let lattice = pgm(72, 64, 65535, |x, y| {
        (139 * (wave(x, y) + random.below(3)) + 11 * (x / 12) + y / 8) as u16
    });
    cases.add_at_every_effort("lattice", lattice);
    let screen = pgm(128, 120, 255, |x, y| {
        if (30..90).contains(&x) && y > 70 { 50 * tiled((12, 10), 5, x, y) as u16 } else { 255 }
    });
    cases.add_at_every_effort("screen", screen);
    let ripple = |x: usize, y: usize| {
        (128.0 + (40.0 + y as f64 / 2.0) * (0.913 * x as f64 + 1.271 * y as f64).sin()) as usize
    };
    let mixed = pgm(96, 112, 255, |x, y| {
        (if y < 64 { tiled((13, 11), 256, x, y) / 8 } else { ripple(x, y) + random.below(2) })
            as u16
    });
    cases.add_at_every_effort("mixed", mixed);
    cases.add_at_every_effort("literals", text(160, 120));
    // Flaws in a pattern make the second match worth testing.
    let mut flaws = Random(9);
    let worn = pgm(128, 128, 255, |x, y| {
        60 * if flaws.below(30) == 0 { flaws.below(3) } else { tiled((13, 11), 3, x, y) } as u16
    });
    cases.add_at_every_effort("worn", worn);
    let noise = pgm(12, 9, 199, |_, _| random.below(200) as u16);
    cases.add_at_every_effort("stored", noise);
}

/// Rows of a few letters in a few shades, on a ground that changes from row to row.
fn text(width: usize, height: usize) -> Vec<u8> {
    pgm(width, height, 255, |x, y| {
        let letter = Random((x / 6 + y / 8 * width) as u64).below(12);
        let stroke = Random((letter * 64 + x % 6 / 2 + y % 8 * 3) as u64).below(8);
        match stroke {
            0..3 if x % 6 < 5 && y % 8 < 7 => [7, 90, 251][stroke],
            _ => 100 + (y / 8 * 37 % 140) as u16,
        }
    })
}

fn referring(cases: &mut Cases) {
    cases.add_at_every_effort("colour", images::colour_picture(40, 32));
    // Matches with one reference and with two, and a fourth plane, which drops the first as its reference.
    // Each has a palette of its own, so its references are ranks.
    let mut tiles = Picture::new(72, 60, 4, 8);
    for (index, sample) in tiles.samples.iter_mut().enumerate() {
        let (x, y, channel) = (index / 4 % 72, index / 4 / 72, index % 4);
        let own = tiled((4 * 19, 15), 6, 4 * x + channel, y);
        *sample = (tiled((19, 15), 200, x, y) + own + 10 * channel) as u16;
    }
    cases.add_at_every_effort("tiles", tiles.pam());
    // Enough pixels for several linear experts at the fast effort.
    let slopes =
        ppm(160, 126, |x, y| [x + y / 2, x / 2 + y, 255 - x - y / 3].map(|value| value as u8));
    cases.add_with("experts", "--fast", slopes);
    // Red is noisy just before a speck in green, which only the reference's errors ahead can tell.
    let mut random = Random(6);
    let is_speck = |x: usize, y: usize| Random((x + 64 * y) as u64).below(12) == 0;
    let specks = ppm(64, 48, |x, y| {
        let is_noisy = is_speck(x + 1, y) || is_speck(x, y + 1);
        let red = 2 * x + if is_noisy { random.below(16) } else { 8 };
        [red, x + y + 9 * usize::from(is_speck(x, y)), 3 * y].map(|value| value as u8)
    });
    cases.add_with("references", "--best", specks);
    // Red's error follows from green's, but not in proportion, so the tree tests the reference's error.
    let mut random = Random(10);
    let bent = ppm(64, 48, |x, y| {
        let error = random.below(3);
        [2 * x + [0, 6, 1][error], x + y + error, 3 * y].map(|value| value as u8)
    });
    cases.add("reference-error", bent);
}

fn sizes(cases: &mut Cases) {
    // A plane less than three pixels wide is taken as one row.
    for (name, width) in [("width-1", 1), ("width-2", 2), ("width-3", 3)] {
        let column = pgm(width, 300 / width, 255, |x, y| wave(y, 9 * x) as u16);
        cases.add(name, column);
    }
    // Tables grow with a plane up to a limit. Each of these has twice the pixels that reach it.
    let wallpaper = pgm(2048, 1024, 255, |x, y| {
        if y % 512 < 96 && x < 160 { tiled((40, 32), 4, x, y) as u16 } else { 0 }
    });
    cases.add("largest-matches", wallpaper);
    let wallpaper = pgm(256, 256, 255, |x, y| tiled((29, 23), 4, x, y) as u16);
    cases.add_with("largest-counts", "--best", wallpaper);
    // Most questions about this ramp are sure, so their counts are halved. The specks make some
    // of them wrong, without which the halving would change nothing. The table of bias counts
    // is at its largest, with no running counts beside it.
    let mut random = Random(7);
    let ramp = pgm(256, 256, 65535, |x, y| {
        (x * y / 3 + 150 * y + x) as u16 ^ if random.below(16_000) == 0 { 4096 } else { 0 }
    });
    cases.add_with("sure-counts", "--best", ramp);
}
