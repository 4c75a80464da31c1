//! The header that is sent before the pixels, and the walk from a pixel's context to its leaf.

mod classifier;
mod header;
mod root;

pub use classifier::{Classifier, INNER, corner_bit};
pub use header::RegionHeader;
pub use root::{ExcludedCounts, SHAPES, block_context, contexts_by_corner, root_count};
