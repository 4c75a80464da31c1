//! Compresses and restores whole files, by joining the locators, packings, models and container.
//!
//! Each entry point takes an input, and most take a [`Job`] and return a [`Summary`]. `encode`
//! compresses and `decode` restores. `extract` decodes pages without restoring the file, `archive`
//! gives the members of a tar file, `inspect` reports on a file without decoding pixels, and
//! `verify` compares a file with its original. Each folder's `mod.rs` says where to start.
//!
//! The calling thread reads, packs and writes, in order, while the current rayon pool codes a
//! bounded number of groups (`ordered`), much as in pigz. With a pool of one thread, the calling
//! thread does all the work. Calls may be nested in a pool.

#[cfg(not(cse2d_decode_only))]
pub mod archive;
pub mod codec;
mod decode;
#[cfg(not(cse2d_decode_only))]
mod encode;
#[cfg(not(cse2d_decode_only))]
mod extract;
#[cfg(not(cse2d_decode_only))]
mod inspect;
mod job;
mod ordered;
#[cfg(not(cse2d_decode_only))]
mod recent;
#[cfg(not(cse2d_decode_only))]
mod unpacking;
#[cfg(not(cse2d_decode_only))]
mod verify;

#[cfg(not(cse2d_decode_only))]
pub use crate::convert::{FileContent, NamedType, Target, Unwritten, Window};
#[cfg(not(cse2d_decode_only))]
pub use crate::locate::{FileKind, sniff};
pub use decode::restore;
#[cfg(not(cse2d_decode_only))]
pub use encode::{compress, compress_located};
#[cfg(not(cse2d_decode_only))]
pub use extract::{
    Crop, Export, LiteralPages, Selection, convert, convert_each_page, extract, extract_located,
    literal_pages, located_shapes, restore_under, restore_with_preamble, test,
};
#[cfg(not(cse2d_decode_only))]
pub use inspect::{Info, inspect, preamble, walk};
pub use job::{Job, Options, Summary, Uncoded};
#[cfg(not(cse2d_decode_only))]
pub use verify::{restores, restores_bytes};
