//! Compression by subblock enumeration, after Ota and Morita: the 2-D form of compression by
//! substring enumeration (CSE).
//!
//! An image is taken as a torus. The code lists how often each block occurs on it, from small
//! blocks to large, each count within the bounds that the earlier counts set. [`encode`] and
//! [`decode`] do that to the end, for the methods `full` and `lines`. [`code_root`] stops at a
//! small block, for the root of a census. [`Survey`] says where the bits go.
//!
//! Start at `enumeration.rs`, which has the one loop that all of them run, as writer or reader. For
//! each shape it builds the `candidates`, codes their counts within `bounds`, and keeps those that
//! occur as a `level`. `docs/method.md` has a worked example, and maps the paper's symbols to these
//! files.

mod block;
mod bounds;
mod candidates;
mod dictionary;
mod enumeration;
mod level;
mod naming;
mod root;
mod scheme;
mod survey;
mod tiles;
mod torus;

pub use block::BlockShape;
pub use root::code_root;
pub use scheme::{OpeningCounts, Scheme, alphabet, segment_rows, tile_side};
pub use survey::{ShapeTally, Survey};
pub use tiles::{decode, encode};

#[cfg(test)]
mod tests;
