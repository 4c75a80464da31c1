//! The model for photographs and measurements: linear prediction, with the residuals coded by
//! interleaved rANS in a context of local activity.
//!
//! The pixels of one diagonal do not depend on each other, so sixteen rows are coded at once in the
//! lanes of a vector, as in wavefront-parallel video coding. Start with `tile.rs` for the geometry,
//! then `scan.rs` and `packet.rs`.

pub mod histograms;
pub mod model;
pub mod packet;
pub mod predictor;
pub mod rans;
mod read;
pub mod scan;
pub mod symbols;
pub mod tile;
pub mod transfer;

pub use read::read;
