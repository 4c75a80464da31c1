//! Chooses the model of a plane, and writes the plane. No decoder depends on this code.
//!
//! Start at [`PlaneWriter`] in `write.rs`. A [`Probe`] of a few rows says which styles of model are
//! plausible, and `choice.rs` tries them on an excerpt. For the winner, `fitting.rs` fits the
//! linear predictors by weighted least squares, `sampling.rs` picks the alphabet and grows the tree
//! from sampled pixels, and `record.rs` counts every pixel, prunes the tree and writes. All that is
//! found out before writing is called the *study*. `settings.rs` has its limits at each effort.

mod choice;
mod excerpt;
mod fitting;
mod probe;
mod record;
mod runs;
mod sampling;
mod settings;
mod symbols;
mod write;

#[cfg(test)]
pub use choice::{Style, study_in_style};
pub use probe::{Probe, median_guess};
pub use runs::choose_tiling;
#[cfg(test)]
pub use settings::EffortSettings;
#[cfg(test)]
pub use symbols::{Tokenizer, Tokens};
pub use write::{PlaneWriter, SliceRunStudy};
