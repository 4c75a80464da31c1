//! Pixels and JPEG coefficients in memory, in the form in which the models take and return them.
//!
//! A [`Raster`] has a [`Shape`] and unsigned samples of up to 16 bits, as a Netpbm image does. It
//! is a [`Bitmap`] if it is bilevel, and else interleaved [`Samples`]. [`Coefficients`] holds the
//! quantised DCT blocks of a JPEG image. Nothing here says what the samples mean: colours, signs
//! and wider samples are in `picture`. Start at `samples.rs`.

mod bitmap;
mod coefficients;
pub mod packed;
mod samples;

pub use bitmap::Bitmap;
pub use coefficients::{
    CoefficientShape, Coefficients, Component, ComponentShape, DctBlock, Sampling,
};
pub use samples::{Raster, Samples, Shape};
