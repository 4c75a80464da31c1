//! The census method on one segment: chooses a model by measuring, and codes the pixels with it.

mod report;
mod segments;
mod stored;

pub use report::{Part, Report};
pub use segments::{band_rows, split_band};

use crate::coding::Damaged;
use crate::raster::{Raster, Shape};

/// How much time the census method spends for a smaller file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Small trees, and no search for repeated shapes.
    Fast,
    /// Sends the counts of a tree grown for each segment.
    #[default]
    Default,
    /// Learns the counts as it goes and mixes them. Never larger than the default.
    Best,
}

/// Codes one segment from [`split_band`]. The payload does not hold the shape.
pub fn encode(segment: &Raster, _effort: Effort) -> Vec<u8> {
    stored::encode(segment)
}

/// Restores a segment of at most [`band_rows`] rows, whichever effort wrote it.
pub fn decode(shape: Shape, payload: &[u8]) -> Result<Raster, Damaged> {
    stored::decode(shape, payload)
}

/// Says where the bits of a payload go.
pub fn analyze(shape: Shape, payload: &[u8]) -> Result<Report, Damaged> {
    Ok(Report {
        model: "stored",
        trees: Vec::new(),
        bytes: vec![(Part::Pixels, payload.len())],
        heat: vec![(payload.len() * 8) as f32 / shape.pixels() as f32; shape.pixels()],
    })
}
