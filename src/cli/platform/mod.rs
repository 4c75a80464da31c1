//! All that differs between Unix and Windows. `unix` and `windows` offer the same items, and the files
//! beside them hold what both use.
//!
//! [`FileInfo`] tells what a name leads to and whether it has changed, and [`Access`] who may use it.
//! [`Staged`] is the usual atomic write: a temporary file that gets its name in one step. [`Blocking`]
//! makes reads and writes wait on any stream. Start at `info.rs`.

mod blocking;
mod info;
mod names;
#[cfg(test)]
mod tests;
#[cfg(unix)]
mod unix;
#[cfg(any(windows, test))]
mod wildcards;
#[cfg(windows)]
mod windows;

pub use blocking::Blocking;
pub use info::{Access, FileId, FileInfo, FileKind, FileState, sync};
pub use names::{folder_of, is_temporary, temporary_names};
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
