//! Pixels in memory: what the file formats hand to the codecs, and get back.

mod bitmap;
#[allow(dead_code)]
mod coefficients;
pub mod packed;
mod samples;

pub use bitmap::Bitmap;
#[allow(unused_imports)]
pub use coefficients::{Block, CoefficientShape, Coefficients, Component, ComponentShape};
pub use samples::{Raster, Samples, Shape};
