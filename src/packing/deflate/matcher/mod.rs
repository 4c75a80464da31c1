//! Predicts each token as a writer with some parameters would choose it.
//!
//! A prediction depends only on the plain bytes, the parameters and the earlier tokens, so both
//! ends make the same one. It is always a true match within the lookahead, or a literal.

mod budget;
mod chains;
mod greedy;
mod lazy;
mod longest;
mod parameters;
mod prediction;
mod predictor;
mod presets;
mod rung;
mod sparse;
mod supply;
#[cfg(test)]
mod tests;
mod text;

pub use longest::REPEAT_STEPS;
pub use parameters::Parameters;
pub use prediction::Prediction;
pub use predictor::Matcher;
pub use presets::{Family, Preset, Strategy};
pub use text::{Buffer, Text};
