//! Generated images that the tests of several models share.

use crate::random::Random;
use crate::raster::Bitmap;

/// A page of text in six made-up letters. Each pixel on an edge is flipped with probability
/// `roughness`.
pub fn text(seed: u64, roughness: f64) -> Bitmap {
    text_in_type(seed, seed, roughness)
}

/// As [`text`]. Pages with the same `type_seed` have the same letters.
pub fn text_in_type(type_seed: u64, seed: u64, roughness: f64) -> Bitmap {
    let (mut foundry, mut random) = (Random(type_seed), Random(!seed));
    let letters: Vec<u64> = (0..6).map(|_| foundry.word() | 0x1111_111f).collect();
    let typed: Vec<u64> = (0..200).map(|_| letters[random.below(6)]).collect();
    let is_ink = |x: usize, y: usize| {
        x % 20 < 16
            && y % 30 < 24
            && typed[y / 30 * 20 + x / 20] >> (y % 30 / 4 * 4 + x % 20 / 4) & 1 != 0
    };
    Bitmap::from_fn(390, 236, |x, y| {
        is_ink(x, y) ^ (is_ink(x, y) != is_ink(x + 1, y) && random.chance(roughness))
    })
}
