//! LZW as TIFF and PDF have it: codes of 9 to 12 bits over bytes.

mod codes;
mod dictionary;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod packer;
#[cfg(test)]
mod tests;

pub use codes::LzwKind;
#[cfg(not(cse2d_decode_only))]
pub use encode::LzwUnpacker;
pub use packer::LzwPacker;
