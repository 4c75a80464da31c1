//! The run lengths of BMP, RLE4 and RLE8. The plain bytes are whole rows of one byte a pixel.

#[cfg(not(cse2d_decode_only))]
mod encode;
mod packer;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::BmpRunsUnpacker;
pub use packer::{BmpRuns, BmpRunsPacker};
