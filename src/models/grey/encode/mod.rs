//! What only an encoder does: probe, fit, sample, choose and write. It may change freely: no
//! decoder depends on it.

mod choice;
mod excerpt;
mod fitting;
mod moments;
mod probe;
mod record;
mod runs;
mod sampling;
mod settings;
mod symbols;
mod tokens;
mod write;

#[cfg(test)]
pub use choice::{Style, study_in_style};
pub use probe::{Probe, median_guess};
pub use runs::choose_tiling;
#[cfg(test)]
pub use settings::EffortSettings;
#[cfg(test)]
pub use tokens::{Tokenizer, Tokens};
pub use write::{PlaneWriter, RunStudy};
