//! Netpbm, P1 to P7, streamed in both directions. Every byte that is read comes back.

mod header;
mod raw;
mod reader;
mod writer;

pub use header::is_netpbm;
pub use reader::Reader;
pub use writer::Writer;
