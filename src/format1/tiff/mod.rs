//! TIFF and BigTIFF. A page's side data is all its [`tags`] but those that say where its pixels lie.
//! [`meaning`] reads colours and resolution from them, and [`Writer`] makes a file of pages and tags.

mod compression;
pub mod meaning;
mod side_data;
pub mod tags;
mod writer;

pub use side_data::{describe, to_side};
pub use writer::Writer;
