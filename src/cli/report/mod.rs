//! Tells the user what happens, and works out the exit status.
//!
//! A command gives the [`Console`] a [`FileReport`] or an error for each input. The console prints a
//! line or some JSON for it, moves the progress bar, and closes with a summary and a [`Status`]. Start
//! at `console.rs`.
//!
//! Every line is escaped here and written in one piece, so the lines of parallel runs do not mix.
//! Standard output carries only what a command was asked to print.

mod console;
mod outcome;
mod progress;

pub use console::Console;
pub use outcome::{
    FileReport, MemberReport, counted, name_json, sizes, summary_json, uncoded_json, uncoded_lines,
};

use std::io::{self, Write};

use anyhow::{Context, Error, Result};

use crate::cli::escape;
use crate::cli::files::Endpoint;
use crate::cli::platform::Blocking;

/// The exit statuses, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Success = 0,
    Failure = 1,
    Usage = 2,
    /// What a shell shows for a program that SIGPIPE ended, as it ends `xz` and `zstd`.
    ClosedPipe = 141,
}

/// Writes to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = Blocking(io::stdout().lock());
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).context(Endpoint::Stdout)
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn say(line: &str) {
    _ = Blocking(io::stderr().lock()).write_all(format!("{}\n", escape::text(line)).as_bytes());
}

/// Shows an error, unless it is only that a reader has gone away.
pub fn complain(error: &Error) -> Status {
    let is_broken_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    let is_closed_pipe = error.chain().any(|cause| match cause.downcast_ref() {
        Some(crate::Error::Write(cause)) => is_broken_pipe(cause),
        _ => cause.downcast_ref().is_some_and(is_broken_pipe),
    });
    if is_closed_pipe {
        return Status::ClosedPipe;
    }
    say(&format!("cse2d: {error:#}"));
    Status::Failure
}
