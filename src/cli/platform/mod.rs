//! All that differs between Unix and Windows. Both folders offer the same items.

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
pub use info::{FileId, FileInfo, Kind, sync};
pub use names::{folder_of, is_temporary};
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
