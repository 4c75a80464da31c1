//! Samples ↔ bytes, as chains of reversible steps.

pub mod bmp_runs;
pub mod deflate;
pub mod fax;
pub mod lzw;
pub mod packbits;
mod piece;
mod walk;

pub use piece::{LARGEST_PIECE, LOOKAHEAD, Packer, Piece, USUAL_PIECE, Unfit, Unpacker};
