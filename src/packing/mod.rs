//! Samples ↔ bytes, as chains of reversible steps.

mod piece;

pub use piece::{LARGEST_PIECE, LOOKAHEAD, Packer, Piece, USUAL_PIECE, Unfit, Unpacker};
