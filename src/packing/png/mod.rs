//! The steps of PNG around its deflate stream: the filters inside, and the chunks outside.

mod chunks;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod filter;
mod filtered_rows;

pub use chunks::{Chunker, DataChunk};
pub use filter::Filter;
pub use filtered_rows::{FilteredRows, Filterer};
