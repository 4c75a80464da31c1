//! Byte input and output: random access to files and pipes alike, and the fields of headers.
//!
//! A caller's [`Input`] becomes a [`Source`], which is a [`Store`]: bytes that can be read at any
//! offset. Parsers see a store through a [`View`], a cheap slice of it, much as they would use a
//! memory map. A pipe gets random access from a [`Spool`], which buffers in memory and then in a
//! temporary file. [`Output`] buffers and checksums what is written, and [`Fields`] and
//! [`PutFields`] read and write varints. Start at `view.rs`.

mod byte_order;
pub mod fields;
mod file;
mod output;
mod spool;
mod view;

pub use byte_order::ByteOrder;
pub use fields::{Fields, PutFields};
pub use file::{Input, Seekable, Source};
pub use output::{CHUNK, Fingerprint, Output};
pub use spool::Spool;
pub use view::{Store, View, reserve};
