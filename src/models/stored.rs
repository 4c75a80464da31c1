//! Samples with no model, each uniform over its range: the ceiling on what noise can cost.

use super::Part;
use super::ledger::{Area, Ledger};
use crate::coding::Coder;
use crate::coding::math::log2;
use crate::raster::Shape;

/// About how many bytes the samples take this way.
pub fn length(shape: Shape) -> usize {
    (shape.samples() as f64 * f64::from(log2(f32::from(shape.maxval) + 1.0)) / 8.0) as usize
}

pub fn code(coder: &mut impl Coder, ledger: &mut Ledger, shape: Shape, values: &mut [u16]) {
    let levels = u32::from(shape.maxval) + 1;
    for value in values {
        let known = u32::from(*value);
        *value = if levels.is_power_of_two() {
            coder.raw(known, levels.ilog2())
        } else {
            coder.uniform(known, levels)
        } as u16;
    }
    ledger.note_model("stored");
    ledger.book_at(coder, Part::Pixels, || Area {
        left: 0,
        top: 0,
        width: shape.width,
        height: shape.height,
    });
}
