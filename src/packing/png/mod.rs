//! The steps of PNG around its deflate stream: the filters inside, and the chunks outside.

mod chunks;
mod filter;
mod filtered_rows;
mod search;

pub use chunks::{Chunker, DataChunk};
pub use filter::Filter;
pub use filtered_rows::{FilteredRows, Filterer};
