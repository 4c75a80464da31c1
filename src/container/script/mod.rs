//! A block's instructions for making the original's bytes.
//!
//! Bytes go to the innermost open step, or to the file if none is open. A strip is written relative
//! to the one before, so a regular run of them repeats the same few bytes.

mod instruction;
mod scans;
mod steps;

pub use instruction::{Instruction, Rows, Script, Table, TableOf, write_script};
pub use scans::{CanvasScan, Definition};
