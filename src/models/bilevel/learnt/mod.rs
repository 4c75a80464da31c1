//! Running counts, mixed: `--best`. Writer and reader run the same code, and stay in step.

mod region;
mod subblocks;

pub use region::code_learnt;
