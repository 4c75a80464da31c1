//! Running counts, mixed: `--best`. Writer and reader run the same code, and stay in step.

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
