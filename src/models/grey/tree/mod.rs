//! Turns a pixel into a context and a symbol.
//!
//! The [`PlaneHeader`], sent before the pixels, holds the predictor, the [`Alphabet`] and the
//! decision tree. The alphabet maps values to symbols plus raw bits, like the hybrid integers of
//! JPEG XL. The [`Classifier`] is the tree, compiled to find the leaves of 16 pixels at once. Start
//! at `header.rs`.

mod alphabet;
mod classifier;
mod header;

pub use alphabet::{
    Alphabet, AlphabetSpec, CANDIDATE, LITERAL, MAX_LITERALS, MAX_SPIKES, NEGATIVE, SMALL, bin_bits,
};
pub use classifier::Classifier;
pub use header::{FLAT_LEAF, PlaneHeader, ROOT, feature_space};
