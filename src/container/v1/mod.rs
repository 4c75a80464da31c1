//! Reads format 1, as `docs/format/version-1.md` specifies it: checksummed records of one segment.
//!
//! A `.cse` file's bytes go in, and [`Record`]s come out, each with its payload still coded. Start at
//! [`RecordReader::next_record`], which checks a record's checksum and that its segment fits its image. The
//! framing is like PNG's chunks. `format1` turns the decoded records into a file.

mod reader;
mod record;
mod side_data;

pub use reader::RecordReader;
pub use record::{Image, Record, Segment};
