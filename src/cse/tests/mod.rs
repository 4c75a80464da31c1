//! The enumeration against a naive reading of the paper, and through round trips.

mod definitions;
mod limits;
mod paper;
mod round_trips;
mod type_classes;

use super::BlockShape;
use super::torus::Torus;
use crate::random::Random;
use crate::raster::{Raster, Shape};

/// Every shape from 1×1 to `rows`×`columns`, in the paper's order.
fn shapes_up_to(rows: usize, columns: usize) -> impl Iterator<Item = BlockShape> + Clone {
    (1..=rows).flat_map(move |rows| (1..=columns).map(move |columns| BlockShape { rows, columns }))
}

/// Every image of a shape, in the order of its pixels as digits.
fn all_images(shape: BlockShape, alphabet: u32) -> impl Iterator<Item = Torus> {
    let area = shape.area() as u32;
    (0..alphabet.pow(area)).map(move |number| {
        let digit = |place| (number / alphabet.pow(place) % alphabet) as u16;
        Torus { shape, alphabet, pixels: (0..area).rev().map(digit).collect() }
    })
}

/// Noise, specks on a blank ground, or a repeated pattern with or without flaws.
fn random_image(random: &mut Random, longest: usize, alphabet: u32) -> Torus {
    let shape = BlockShape { rows: 1 + random.below(longest), columns: 1 + random.below(longest) };
    let (down, across) = (1 + random.below(3), 1 + random.below(3));
    let flaws = [0.0, 0.05, 0.3, 1.0][random.below(4)];
    let pattern: Vec<usize> = (0..9).map(|_| random.below(alphabet as usize)).collect();
    let pixel = |at: usize| {
        let regular = pattern[at / shape.columns % down * 3 + at % shape.columns % across];
        (if random.chance(flaws) { random.below(alphabet as usize) } else { regular }) as u16
    };
    Torus { shape, alphabet, pixels: (0..shape.area()).map(pixel).collect() }
}

fn raster_of(torus: &Torus) -> Raster {
    let BlockShape { rows: height, columns: width } = torus.shape;
    let shape = Shape { width, height, channels: 1, maxval: (torus.alphabet - 1) as u16 };
    Raster::from_values(shape, torus.pixels.clone())
}
