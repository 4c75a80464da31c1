//! Deflate streams, bare or wrapped, as their plain bytes and corrections.
//!
//! A matcher of our own predicts what the writer did, and the corrections hold the departures.
//! Everything outside `encode/` is the format: see `docs/format/deflate.md`.

mod corrections;
mod emit;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod huffman;
mod matcher;
mod packer;
mod syntax;
#[cfg(test)]
mod tests;
mod wrapper;

#[cfg(not(cse2d_decode_only))]
pub use encode::DeflateUnpacker;
pub use packer::DeflatePacker;
pub use wrapper::Wrapper;
