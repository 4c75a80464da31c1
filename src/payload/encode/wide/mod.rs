//! Finds out what wide samples really are, from a survey of a few thousand, and writes them.

mod bins;
mod fit;
mod lattice;
mod levels;
mod low_bits;
mod survey;
mod write;

pub use write::encode_wide;
