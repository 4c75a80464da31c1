//! The header that is sent before the pixels, and the walk from a pixel's context to its leaf.

mod alphabet;
mod classifier;
mod header;

pub use alphabet::{
    Alphabet, AlphabetSpec, CANDIDATE, LITERAL, MAX_LITERALS, MAX_SPIKES, NEGATIVE, SMALL, bin_bits,
};
pub use classifier::Classifier;
pub use header::{FLAT_LEAF, PlaneHeader, ROOT, feature_space};
