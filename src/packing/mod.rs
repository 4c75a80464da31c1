//! Samples ↔ bytes, as chains of reversible steps. `docs/format/packings.md` specifies them.
//!
//! A packer's every operation is the file format. An unpacker may choose other corrections.

pub mod bit_fields;
pub mod bmp_runs;
pub mod deflate;
#[cfg(not(cse2d_decode_only))]
mod encode;
pub mod fax;
mod layout;
pub mod lzw;
pub mod packbits;
pub mod palette;
mod piece;
pub mod plain;
pub mod png;
pub mod predictor;
mod reversed_bits;
mod step;
mod units;
mod utf16;
mod walk;

pub use layout::Layout;
pub use piece::{LARGEST_PIECE, LOOKAHEAD, Packer, Unfit, Unpacker};
pub use step::Step;
pub use units::{InPlace, LONGEST_ROW};
