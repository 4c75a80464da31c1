//! Samples stored with no model, all values equally likely. This bounds the size of incompressible
//! data.

use super::accounts::{Area, BitAccounts};
use super::report::CostItem;
use crate::coding::math::log2;
use crate::coding::{Coder, Reader};
use crate::raster::{Raster, Shape};

/// About how many bytes a stored segment takes.
pub fn stored_length(shape: Shape) -> usize {
    let bits = log2(f32::from(shape.maxval) + 1.0);
    (shape.samples() as f64 * f64::from(bits) / 8.0).ceil() as usize
}

/// Reads the segments of a stored group.
pub fn read_stored(shapes: &[Shape], code: &[u8], accounts: &mut BitAccounts) -> Vec<Raster> {
    let mut reader = Reader::new(code);
    let read = |(index, &shape): (usize, &Shape)| {
        let mut values = vec![0; shape.samples()];
        accounts.select(index);
        code_stored(&mut reader, accounts, shape, &mut values);
        Raster::from_values(shape, values)
    };
    shapes.iter().enumerate().map(read).collect()
}

/// Writes or reads the samples of one segment.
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
    accounts.charge_at(coder, CostItem::Pixels, || Area {
        left: 0,
        top: 0,
        width: shape.width,
        height: shape.height,
    });
}
