//! What only an encoder does: choose a model, fit it and write it. It may change freely.

pub mod probe;
mod runs;
mod sample;
pub mod source;
mod wavefront;
pub mod write;
