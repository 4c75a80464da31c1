//! Bytes in and out: files and pipes that can be read at any offset, and the fields of a record.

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
pub use view::{Store, View};
