//! The count tree: grow it, send it, and draw the pixels from it.
//!
//! A node stands for all the subblocks that pass the tests on its path, and holds how often each
//! symbol follows them. A node's counts are always the sum of its children's.

mod bit_urns;
mod cost;
mod grow;
mod histogram;
mod prune;
mod record;
mod send;
mod split_counts;
mod symbol_urns;
#[cfg(test)]
mod tests;
mod tree;

pub use bit_urns::{BitUrn, COUNTS_LEFT_OVER, RunUrn};
pub use cost::Thrift;
pub use grow::{Growth, Sample, grow, partition};
pub use histogram::Histogram;
pub use prune::Pruned;
pub use record::Draw;
pub use send::{code_counts, code_tests};
pub use symbol_urns::{DrawReader, Emptying, Lasting, Urn};
pub use tree::{Census, Node, NodeId, Test, Tree, Vocabulary};
