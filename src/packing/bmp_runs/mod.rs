//! The run lengths of BMP, RLE4 and RLE8. The plain bytes are whole rows of one byte a pixel.

mod packer;
mod search;
#[cfg(test)]
mod tests;

pub use packer::{BmpRuns, BmpRunsPacker};
pub use search::BmpRunsUnpacker;
