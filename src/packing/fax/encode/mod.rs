//! Reads the fax codes. A damaged line is an error: to patch it would be to invent pixels.

mod lines;
mod pieces;
mod unpacker;
mod words;

pub use unpacker::FaxUnpacker;
