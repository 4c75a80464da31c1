//! The model for photographs and measurements: linear prediction along a wavefront, with sixteen
//! rows in the lanes of a vector and the residuals drawn from sent counts.

pub mod census;
pub mod model;
pub mod predictor;
pub mod rans;
mod read;
pub mod scan;
pub mod spikes;
pub mod step;
pub mod symbols;
pub mod tile;
pub mod transfer;

pub use read::read;
