//! Samples with no model, each uniform over its range: the ceiling on what noise can cost.

use super::accounts::{Area, BitAccounts};
use super::report::Part;
use crate::coding::Coder;
use crate::raster::Shape;

pub fn code_stored(
    coder: &mut impl Coder,
    accounts: &mut BitAccounts,
    shape: Shape,
    values: &mut [u16],
) {
    let levels = u32::from(shape.maxval) + 1;
    for value in values {
        let known = u32::from(*value);
        *value = if levels.is_power_of_two() {
            coder.raw(known, levels.ilog2())
        } else {
            coder.uniform(known, levels)
        } as u16;
    }
    accounts.note_model("stored");
    accounts.charge_at(coder, Part::Pixels, || Area {
        left: 0,
        top: 0,
        width: shape.width,
        height: shape.height,
    });
}
