//! Samples with no model, each uniform over its range: the ceiling on what noise can cost.

use crate::coding::{Coder, Damaged, Reader, Writer};
use crate::raster::{Raster, Shape};

pub fn encode(segment: &Raster) -> Vec<u8> {
    let mut writer = Writer::default();
    let count = u32::from(segment.shape().maxval) + 1;
    for value in segment.clone().into_values() {
        writer.uniform(value.into(), count);
    }
    writer.finish()
}

pub fn decode(shape: Shape, payload: &[u8]) -> Result<Raster, Damaged> {
    let mut reader = Reader::new(payload);
    let count = u32::from(shape.maxval) + 1;
    let values = (0..shape.samples()).map(|_| reader.uniform(0, count) as u16).collect();
    Ok(Raster::from_values(shape, values))
}
