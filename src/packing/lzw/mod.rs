//! LZW as TIFF and PDF have it: codes of 9 to 12 bits over bytes.

mod codes;
mod dictionary;
mod packer;
mod search;
#[cfg(test)]
mod tests;

pub use codes::LzwKind;
pub use packer::LzwPacker;
pub use search::LzwUnpacker;
