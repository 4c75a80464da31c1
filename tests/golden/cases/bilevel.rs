//! Bilevel pages: their roots, flat runs, glyphs and twins.

use super::{Cases, tiled};
use crate::common::images::{self, Random, pbm, pgm};
use crate::fixtures::groups::rough_text;

pub fn add(cases: &mut Cases) {
    cases.add_at_every_effort("copies", images::page(400, 300));
    cases.add_at_every_effort("twins", rough_text(400, 240, 0, 1));
    cases.add_at_every_effort("halftone", images::halftone(96, 64));
    // An inverted page, below a palette of two values.
    let rings = pgm(60, 40, 255, |x, y| if (x * x + y * y) % 500 < 90 { 3 } else { 200 });
    cases.add_at_every_effort("negative", rings);
    cases.add_at_every_effort("root-2x3", parity());
    // `sparse` has this root at the other efforts.
    cases.add_with("root-3x3", "--fast", pbm(48, 40, |x, y| tiled((6, 5), 2, x, y) == 1));
    cases.add_at_every_effort("sparse", sparse());
    cases.add("family-default", family());
    cases.add_with("family-best", "--best", family());
    cases.add_with("crowd", "--fast", crowd());
}

/// Nearly every pixel is the parity of three in its 2×3 block. No single test tells anything of
/// it, so only a root that covers them all finds it.
fn parity() -> Vec<u8> {
    let (mut random, mut ink) = (Random(3), [[false; 48]; 40]);
    pbm(48, 40, |x, y| {
        let is_ink = |left: usize, up: usize| x >= left && y >= up && ink[y - up][x - left];
        let is_odd = is_ink(2, 1) ^ is_ink(0, 1) ^ is_ink(1, 0);
        ink[y][x] = is_odd ^ (random.below(if x < 2 || y < 2 { 2 } else { 150 }) == 0);
        ink[y][x]
    })
}

/// Over 2²⁰ pixels, for uniform numbers in two parts and the largest table of a learnt region. The
/// bars are too tall for glyphs, and end so many flat runs that the learnt counts are halved.
fn sparse() -> Vec<u8> {
    pbm(1600, 800, |x, y| {
        let is_hatched = x < 96 && y < 96 && (x * x + 3 * y * y) / 160 % 3 == 0;
        let top = Random(x as u64).below(500);
        is_hatched || x == 0 || (x % 22 == 0 && (top..top + 260).contains(&y))
    })
}

/// So many near twins of one letter that its votes are halved. A few have a whisker where the
/// family has no votes, which is ink in a flat run.
fn family() -> Vec<u8> {
    let mut random = Random(5);
    pbm(24 * 20, 28 * 18, |x, y| {
        let has_whisker = Random((x / 24 + y / 28 * 20) as u64).below(16) == 0;
        let (x, y) = (x % 24, y % 28);
        let is_ink = |x: usize| x < 18 && y < 22 && (x < 4 || y >= 18 || (y / 3 == 2 && x < 12));
        let is_edge = x > 0 && is_ink(x - 1) && !is_ink(x);
        is_ink(x) || (is_edge && random.below(3) == 0) || (has_whisker && x == 14 && y / 3 == 5)
    })
}

/// Over 2¹³ glyphs, for the largest table of a layout. The text repeats to keep the file small.
fn crowd() -> Vec<u8> {
    pbm(24 * 96, 14 * 88, |x, y| {
        let letter = Random(((x / 24 + y / 14 * 96) % 250) as u64).below(24);
        let (x, y) = (x % 24, y % 14);
        y < 11 && (x == 0 || (x < 4 && y % 2 == 0 && letter >> (y / 2) & 1 != 0))
    })
}
