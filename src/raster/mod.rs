//! Pixels in memory: what the file formats hand to the codecs, and get back.

mod bitmap;
mod coefficients;
pub mod packed;
mod samples;

pub use bitmap::Bitmap;
pub use coefficients::{
    Block, CoefficientShape, Coefficients, Component, ComponentShape, Sampling,
};
pub use samples::{Raster, Samples, Shape};
