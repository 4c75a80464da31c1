//! The count tree: grow it, send it, and draw the pixels from it.
//!
//! A node stands for all the subblocks that pass the tests on its path, and holds how often each
//! symbol follows them. A node's counts are always the sum of its children's.

mod bit_urns;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod send;
mod split_counts;
mod symbol_urns;
#[cfg(test)]
mod tests;
mod tree;

pub use bit_urns::{BitUrn, COUNTS_LEFT_OVER, RunUrn};
pub use send::{code_counts, code_tests};
pub use symbol_urns::{DepletingUrn, DrawReader, FixedUrn, Urn};
pub use tree::{Census, FeatureSpace, NodeId, Tree};
