//! The two steps of PNG around its deflate stream: [`Filterer`] for the row filters inside it, and
//! [`Chunker`] for the IDAT or fdAT chunks outside it. Their corrections are the filter types, the
//! chunk sizes and any wrong CRCs.

mod chunks;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod filter;
mod filtered_rows;

pub use chunks::{Chunker, DataChunk};
pub use filter::Filter;
pub use filtered_rows::{FilteredRows, Filterer};
