//! The `--fast` payload for groups of grey and colour segments, made for vector lanes.
//!
//! The segments are stacked into one canvas and share one set of sent counts. The payload is
//! specified in `docs/format/lanes.md`.

mod canvas;
mod costs;
mod counts;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod read;
mod runs;
mod sections;
#[cfg(test)]
mod tests;
mod wavefront;

#[cfg(not(cse2d_decode_only))]
pub use encode::write::{encode, joins};
pub use read::{analyze, decode};
