//! Deflate streams, bare or wrapped, as their plain bytes and corrections.
//!
//! A matcher of our own predicts what the writer did, and the corrections hold the departures.
//! Everything outside `search/` is the format: see `docs/format/deflate.md`.

mod corrections;
mod emit;
mod huffman;
mod matcher;
mod packer;
mod search;
mod syntax;
#[cfg(test)]
mod tests;
mod wrapper;

pub use packer::DeflatePacker;
pub use search::DeflateUnpacker;
pub use wrapper::Wrapper;
