//! Writes TIFF and BigTIFF. A page's side data is every tag but those that say where its pixels lie.

mod compression;
mod directory;
mod header;
mod writer;

pub use header::{describe, new_header};
pub use writer::Writer;
