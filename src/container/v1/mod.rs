//! Reads format 1, as `docs/format/version-1.md` specifies it: checksummed records of one segment.
//!
//! A [`Reader`] hands out only records whose checksum holds and whose segments fit their image.

mod reader;
mod record;
mod side;

pub use reader::Reader;
pub use record::{Image, Record, Segment};
