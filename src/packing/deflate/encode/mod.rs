//! What only the encoder does: read a stream, and guess how it was written. Free to change.

mod bits;
mod blocks;
mod boundaries;
mod guess;
mod inflate;
mod sample;
mod unpacker;

pub use unpacker::DeflateUnpacker;
#[cfg(test)]
pub use {boundaries::boundaries, inflate::Inflater};
