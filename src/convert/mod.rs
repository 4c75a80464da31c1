//! Writes images as Netpbm, PNG, TIFF or BMP: for conversions, and to restore files of format 1.
//!
//! A writer is told about an image in the terms of format 1's side data. The pixels that such a file
//! gives must stay the same, and with them the items of `locate` that are imported here.

mod bmp;
mod converter;
mod netpbm;
mod page;
mod plan;
mod png;
mod recolouring;
mod target;
mod tiff;
pub mod version1;

pub use converter::{Converter, ImageSink};
pub use plan::Plan;
pub use target::{Target, Unwritten};
