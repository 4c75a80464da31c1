//! Builds a census and writes its draws. No decoder depends on this code.
//!
//! [`grow`] makes a tree from sampled pixels, by greedy splits as in CART. The model then counts
//! all its pixels into the tree, and [`Census::prune`](super::Census::prune) removes the tests that
//! do not pay for their own description.

mod cost;
mod draw;
mod grow;
mod histogram;
mod prune;
mod scatter;
mod write;

pub use cost::{SplitPenalty, draw_bits};
pub use draw::Draw;
pub use grow::{Growth, Sample, grow, partition};
pub use histogram::Histogram;
#[cfg(test)]
pub use prune::Pruned;
pub use scatter::scatter;
