//! The command line, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod batches;
mod commands;
mod interruptions;
mod outputs;
mod removal;
mod reports;
mod terminal;
