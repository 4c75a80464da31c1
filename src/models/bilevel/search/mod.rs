//! What only an encoder does: sample, fit, grow, choose and write. It may change freely: no decoder
//! depends on it.

mod fitting;
mod record;
mod sample;
mod sampler;
mod study;
mod write;

#[cfg(test)]
pub use study::{Budget, study_region};
pub use write::PageStudy;
