//! Tests the models through `encode_group`, `decode_group` and `analyze_group` alone.

mod groups;
mod repeats;
mod segments;

use super::Effort;
use crate::raster::{Raster, Shape};

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Default, Effort::Best];

fn raster(shape: Shape, mut sample: impl FnMut(usize, usize, usize) -> usize) -> Raster {
    let value = |index: usize| {
        let pixel = index / shape.channels;
        sample(pixel % shape.width, pixel / shape.width, index % shape.channels)
            .min(shape.maxval.into()) as u16
    };
    Raster::from_values(shape, (0..shape.samples()).map(value).collect())
}
