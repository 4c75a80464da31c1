//! The unpackers of PNG's steps.

mod chunks;
mod filtered_rows;
