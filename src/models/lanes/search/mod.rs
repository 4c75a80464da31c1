//! What only an encoder does: choose a model, fit it and write it. It may change freely.

pub mod probe;
mod runs;
mod sample;
mod wavefront;
pub mod write;
