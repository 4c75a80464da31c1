//! Turns samples back into the exact bytes that a file had, and those bytes into samples.
//!
//! A file's pixel data is described by a [`Layout`] (samples ↔ uncompressed rows) and a chain of
//! [`Step`]s (bytes ↔ bytes), such as PNG's filters, deflate and IDAT chunks. Each step has an
//! `Unpacker`, which decodes *packed* bytes into *plain* bytes, and a [`Packer`], which encodes
//! them again. Since many encodings decode to the same bytes, the unpacker also gives
//! *corrections*: whatever the file's writer did that the packer would not do by itself. precomp
//! and preflate work in the same way.
//!
//! Start with `piece.rs` for the two traits, then `step.rs`. What a packer computes is part of the
//! format, and `docs/format/packings.md` specifies it. An unpacker is free to find other
//! corrections.

pub mod bit_fields;
pub mod bmp_runs;
pub mod deflate;
mod dicom_items;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
pub mod fax;
pub mod jpeg;
mod layout;
pub mod lossless_jpeg;
pub mod lzw;
pub mod packbits;
pub mod palette;
mod piece;
pub mod plain;
pub mod png;
pub mod predictor;
mod raw;
pub mod rice;
pub mod sparse;
mod step;
mod sub_blocks;
pub mod transposition;
mod units;
mod utf16;
mod walk;

pub use layout::Layout;
pub use piece::{LARGEST_PIECE, LOOKAHEAD, Packer, Unfit, Unpacker};
pub use step::Step;
pub use units::{InPlace, LONGEST_ROW};
