//! Fits the wavefront model to a canvas, and writes it.

mod fit;
mod least_squares;
mod levels;
mod load;
mod rans;
mod spikes;
mod stretch;
mod write;

pub use write::write;
