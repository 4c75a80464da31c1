//! Pixels in memory: what the file formats hand to the codecs, and get back.

mod bitmap;
pub mod packed;
mod samples;

pub use bitmap::Bitmap;
pub use samples::{Raster, Samples, Shape};
