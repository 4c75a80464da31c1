//! The Huffman-coded scans of JPEG (ITU-T T.81) ↔ quantised coefficients. `docs/format/jpeg.md`
//! specifies the writer.
//!
//! A scan is no [`Step`](super::Step), because what it packs is not bytes: the [`ScanWriter`] takes
//! blocks straight from the model, and the encoder's reader puts them straight into a canvas. The
//! marker segments around a scan stay literal, and a [`Scan`] holds what they say of it.
//!
//! T.81 leaves a writer few choices. The [`habits`] name them, and the corrections say where a
//! habit changes. The reader notes those changes as it goes and gives up at any code that the writer
//! would not write, so a scan is not written again to check it. Start at `scan.rs`, then `write.rs`.

mod bits;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod habits;
mod huffman;
mod scan;
#[cfg(test)]
mod tests;
mod write;

pub use bits::find_ff;
pub use huffman::{HuffmanTable, Slot};
pub use scan::{End, Grid, Pass, Scan, ScanComponent, ScanComponents, Start};
pub use write::{Codebook, ScanWriter};
