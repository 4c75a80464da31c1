//! Compression by subblock enumeration, after Ota and Morita: how often each block of a flat torus
//! occurs, from small blocks to large, each count coded within the bounds that earlier ones set.
//!
//! One walk, in `enumeration`, serves the `full` and `lines` methods and the root of a census, for
//! writer and reader alike. For each shape it joins `candidates`, codes their counts within
//! `bounds`, and keeps those that occur as a `level`.

mod block;
mod bounds;
mod candidates;
mod dictionary;
mod enumeration;
mod heat;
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
