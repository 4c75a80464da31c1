//! Writes Netpbm, P1 to P7, a few rows at a time.

mod spelling;
mod writer;

pub use spelling::{describe, new_header, raw_depth};
pub use writer::{Writer, put_raw};
