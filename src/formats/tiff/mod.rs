//! TIFF and BigTIFF. A page's side data is every tag but those that say where its pixels lie.
//!
//! To keep any tag and to write fax pages back, the structure is handled here and not by the
//! `tiff` crate. The `fax`, `weezl` and `flate2` crates do the compression.

mod compression;
mod directory;
mod fax;
mod meaning;
mod pixels;
mod reader;
mod tags;
mod writer;

pub use meaning::{look, new_header};
pub use reader::Reader;
pub use writer::Writer;
