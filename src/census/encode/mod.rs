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

pub use cost::{SplitPenalty, draw_bits};
pub use draw::Draw;
pub use grow::{Growth, Sample, grow, partition};
pub use histogram::Histogram;
#[cfg(test)]
pub use prune::Pruned;

/// The fractional part of `index` times the golden ratio, in units of 2⁻³². Samples that are picked
/// by it spread evenly, where a fixed stride could fall in step with a pattern in the image.
#[inline(always)]
pub fn scatter(index: u32) -> u32 {
    index.wrapping_mul(0x9e37_79b9)
}
