//! Writes PNG and APNG. Each frame is a page.

mod chunks;
mod header;
mod writer;

pub use header::{describe, new_header};
pub use writer::Writer;
