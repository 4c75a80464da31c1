//! Lossless image compression by two-dimensional subblock enumeration.

mod coding;
mod models;
mod random;
mod raster;
