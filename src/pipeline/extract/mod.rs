//! Decodes pages of a `.cse` file as images, for conversions and crops, much as a TIFF reader
//! fetches only the tiles that it needs. A [`Selection`] says which. Start at [`extract`], in
//! `pages.rs`.
//!
//! The `index` finds the groups that hold the wanted samples from the block headers, and only those
//! groups are read, checked and decoded. The `assembler` puts their segments together, and hands
//! rows to an [`ImageSink`](crate::convert::ImageSink). For the usual JPEG page, `sequential` makes a
//! stream of its coefficients, which `jpeg` decodes. If a page stayed literal or is any other JPEG, the
//! whole original is restored, and `located` reads the page from that. `export` joins an
//! extraction to the writers of `convert`.

mod assembler;
mod damage;
mod export;
mod index;
mod jpeg;
mod located;
mod pages;
mod selection;
mod sequential;
mod version1;
mod visits;

pub use damage::test;
pub use export::{Export, convert, convert_each_page, restore_under, restore_with_preamble};
pub(super) use index::PageIndex;
pub(super) use located::located_images;
pub use located::{extract_located, located_shapes};
pub(super) use pages::decode_pages;
pub use pages::{LiteralPages, extract, literal_pages};
pub use selection::{Crop, Selection};
pub(super) use version1::images as version1_images;
