//! PDF, after ISO 32000-1. Each image XObject is an image, and other streams are opened if that pays.
//!
//! Objects are found by a scan from front to back, never through a cross-reference table. So no
//! offset in the file can cause a loop, and a broken table does no harm.

mod colour;
mod cursor;
mod document;
mod filters;
mod finds;
mod image;
mod order;
mod parser;
mod reader;
mod scan;
mod value;

pub use finds::{is_pdf, locate};
