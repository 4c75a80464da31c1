//! PackBits, the run lengths of TIFF and of DICOM's RLE segments.

#[cfg(not(cse2d_decode_only))]
mod encode;
mod packer;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::PackBitsUnpacker;
pub use packer::PackBitsPacker;
