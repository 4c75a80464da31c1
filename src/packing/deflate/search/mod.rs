//! What only the encoder does: read a stream, and guess how it was written. Free to change.

mod bits;
mod blocks;
mod guess;
mod inflate;
mod unpacker;

pub use unpacker::DeflateUnpacker;
