//! `--best` for a plane of many levels: context mixing, as in paq, over a learnt density, as in
//! TMW.
//!
//! No counts are sent. Writer and reader run the same adaptive models on the same scan as the
//! default effort, and so stay in step. Start at [`code_learnt`] in `plane.rs`. For each pixel:
//!
//! 1. `bank.rs` adds predictions by local least squares to the sent predictor's.
//! 2. `density.rs` has a small neural network shape a mixture of logistic distributions, the
//!    *curves*. `comb.rs` corrects it for a histogram with gaps.
//! 3. `decision.rs` breaks the value into binary decisions.
//! 4. `bit_model.rs` codes each decision, by mixing the curves' odds with the counts of the
//!    contexts in `subblocks.rs`, and in a plane with matches, with the inputs of `repeats.rs`.

mod bank;
mod bit_model;
mod comb;
mod curves;
mod decision;
mod density;
mod inputs;
mod least_squares;
mod lookback;
mod plane;
mod recent;
mod repeats;
mod subblocks;
mod tallies;

pub use plane::code_learnt;
