//! The `--fast` payload for groups of grey and colour segments, made for vector lanes.
//!
//! The segments are stacked into one canvas and share one set of sent counts. The payload is
//! specified in `docs/format/lanes.md`.

mod canvas;
mod costs;
mod counts;
mod read;
mod runs;
mod search;
mod sections;
#[cfg(test)]
mod tests;
mod wavefront;

pub use read::{analyze, decode};
pub use search::write::{encode, joins};
