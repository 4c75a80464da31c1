//! The locator of PDF, after ISO 32000-1.
//!
//! A document goes in. Out come its image XObjects as pages, in the order in which they are drawn, and
//! its other compressed streams, which are unpacked if that pays. Start at `finds.rs`. `scan.rs` collects
//! every object ([`Value`](value::Value)) into a [`Document`](document::Document), `image.rs` turns an
//! image's dictionary into a shape and a packing, and `order.rs` runs the pages' content streams.
//!
//! Objects are found by a scan from front to back, as when qpdf or MuPDF repair a file, and never
//! through a cross-reference table. So no offset in the file can cause a loop, and a broken table does
//! no harm. The reference for what a conversion gives is the page as a viewer draws it.

mod colour;
mod cursor;
mod document;
mod filters;
mod finds;
mod image;
mod order;
mod parser;
mod scan;
mod streams;
mod value;

pub use finds::{is_pdf, locate};
