//! Running counts, mixed: `--best`. Writer and reader run the same code, and stay in step.

mod bank;
mod bit_model;
mod decision;
mod density;
mod least_squares;
mod plane;
mod subblocks;

pub use plane::code_learnt;
