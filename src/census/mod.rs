//! The census: a context tree with the count of every symbol at every node, which is sent before
//! the pixels.
//!
//! This is two-pass, semi-static coding. A [`Tree`] sorts the pixels into classes by tests on their
//! known neighbourhood, like the MA trees of JPEG XL. A node stands for all the subblocks that pass
//! the tests on its path, and a [`Census`] holds how often each symbol follows them. A node's
//! counts are the sum of its children's, so only one child's are sent, bounded by the parent's as
//! in the paper.
//!
//! Each pixel is then *drawn* from the *urn* of its leaf: coded with the counts that remain there,
//! and removed from them. That is enumerative coding, done one symbol at a time.
//!
//! Start at `tree.rs`. `send.rs` codes the tree and its counts, the two `urns` files draw, and
//! `encode/` grows and prunes. The models supply the features, the symbols and the counts of the
//! roots.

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
