//! Predicts each token as a writer with some parameters would choose it.
//!
//! A prediction depends only on the plain bytes, the parameters and the earlier tokens, so both ends
//! make the same one. It is always a true match within the lookahead, or a literal.

mod chains;
mod lazy;
mod longest;
mod medium;
mod parameters;
mod predictor;
mod sparse;
mod text;

pub use parameters::{Family, Parameters, Preset};
pub use predictor::{Matcher, Prediction};
pub use text::{Buffer, Text};
