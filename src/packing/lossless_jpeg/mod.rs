//! The scans of lossless JPEG (ITU-T T.81, annex H) and of JPEG-LS (T.87) ↔ rows of samples.
//! `docs/format/lossless-jpeg.md` specifies the packers.
//!
//! Each step covers the entropy-coded data of one scan. The marker segments around it stay literal,
//! and the step's parameters hold what they say of it. The two standards code a row differently
//! ([`huffman`] and [`ls`]), but share the rest: rows, restart intervals and the stuffing after an
//! FF. Start at `scan.rs`, which has that rest.

mod bits;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
pub mod huffman;
pub mod ls;
mod scan;
#[cfg(test)]
mod tests;

pub use scan::{MOST_COMPONENTS, Rows, ScanPacker};
