//! Tells the user what happens, and works out the exit status.
//!
//! Every line is escaped here and written in one piece, so the lines of parallel runs do not mix.
//! Standard output carries only what a command was asked to print.

mod console;
mod outcome;
mod streams;

pub use console::Console;
pub use outcome::{Done, counted, sizes, summary_json, uncoded_json, uncoded_line};
pub use streams::{Status, complain, print};
