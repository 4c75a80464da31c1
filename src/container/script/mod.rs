//! A block's script: the program that rebuilds the original's bytes from pixels, literals and
//! corrections.
//!
//! [`write_script`] serialises [`Instruction`]s and [`Script`] parses them, both in
//! `instruction.rs`. `pipeline/decode` runs them. As in VCDIFF, each instruction takes its data
//! from the front of a separate section.
//!
//! An instruction emits bytes to the innermost open step, or to the file if none is open. The
//! pixels of a small PNG file are: open chunks, open deflate, open filters, emit the rows, then
//! pack and close each step from the inside out. Regions are delta-coded, so regular strips repeat
//! the same few bytes.

mod instruction;
mod scans;
mod steps;

pub use instruction::{Instruction, Rows, Script, Table, TableOf, write_script};
pub use scans::{CanvasScan, Definition};
