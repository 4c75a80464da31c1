//! The run lengths of BMP, RLE4 and RLE8. The plain bytes are whole rows of one byte a pixel.
//!
//! Start at [`BmpRunsPacker`], which encodes rows as a typical writer would. A few settings describe the
//! actual writer, and corrections cover each byte that still differs, as preflate does for deflate. The
//! unpacker in `encode.rs` decodes the runs and finds the settings.

#[cfg(not(cse2d_decode_only))]
mod encode;
mod packer;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::BmpRunsUnpacker;
pub use packer::{BmpRuns, BmpRunsPacker};
