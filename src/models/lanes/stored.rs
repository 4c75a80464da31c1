//! Samples with no model, each uniform over its range: the ceiling on what noise can cost.

use crate::coding::Coder;
use crate::coding::math::log2;
use crate::raster::Shape;

pub fn pixel_bits(shape: Shape) -> f32 {
    shape.channels as f32 * log2(f32::from(shape.maxval) + 1.0)
}

/// About how many bytes the samples take.
pub fn length(shape: Shape) -> usize {
    (shape.pixels() as f64 * f64::from(pixel_bits(shape)) / 8.0) as usize
}

#[inline]
pub fn code(coder: &mut impl Coder, sample: u16, maxval: u16) -> u16 {
    let levels = u32::from(maxval) + 1;
    if levels.is_power_of_two() {
        coder.raw(sample.into(), levels.ilog2()) as u16
    } else {
        coder.uniform(sample.into(), levels) as u16
    }
}
