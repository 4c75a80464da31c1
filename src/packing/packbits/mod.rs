//! PackBits, the run lengths of TIFF and of DICOM's RLE segments.

mod packer;
mod search;
#[cfg(test)]
mod tests;

pub use packer::PackBitsPacker;
pub use search::PackBitsUnpacker;
