//! A payload of mapped samples while it is written.

use crate::coding::Writer;
use crate::models::{self, Effort};
use crate::payload::planes::{MAPPED, plane_shape};
use crate::raster::{Raster, Shape};
use crate::stream::PutFields;

#[derive(Clone)]
pub struct Draft {
    pub side: Writer,
    pub effort: Effort,
    planes: Vec<Vec<u8>>,
}

impl Draft {
    pub fn new(effort: Effort) -> Self {
        Self { side: Writer::default(), effort, planes: Vec::new() }
    }

    /// Adds a plane, from the shape and the codes of each of its segments.
    pub fn plane(&mut self, segments: impl Iterator<Item = (Shape, Vec<u16>)>, max_code: u16) {
        let rasters = Vec::from_iter(
            segments.map(|(shape, codes)| Raster::from_values(plane_shape(shape, max_code), codes)),
        );
        if !rasters.is_empty() {
            self.planes.push(models::encode_group(&rasters, self.effort));
        }
    }

    /// The bytes so far.
    pub fn length(&self) -> usize {
        self.side.clone().finish().len() + self.planes.iter().map(Vec::len).sum::<usize>()
    }

    pub fn finish(self) -> Vec<u8> {
        let mut payload = vec![MAPPED];
        payload.put_string(&self.side.finish());
        self.planes.iter().for_each(|plane| payload.put_string(plane));
        payload
    }
}
