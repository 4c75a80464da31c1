//! Netpbm, P1 to P7, which format 1 restores byte for byte. [`HeaderParser`] turns the text of a header
//! into a [`Header`], and [`Writer`] writes a file from records, a few rows at a time.

mod header;
mod writer;

pub use header::{Encoding, Header, HeaderParser, is_netpbm, quote};
pub use writer::{Writer, describe, is_bilevel, put_raw, spell_header, usual_tuple_type};
