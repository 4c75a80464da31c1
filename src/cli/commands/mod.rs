//! The commands that work on files. Each has a `run` that takes its parsed arguments and returns the
//! exit status.
//!
//! `batch` runs a command's work for each input, and reports how it went. `transfer` adds the steps that
//! make writing an output and removing an input safe; `compress` and `decompress` each give it an
//! [`transfer::Operation`]. `archive` takes the same steps for a whole folder, and `list` and `extract`
//! read what it wrote. Start at `compress.rs`.

pub mod analyze;
pub mod archive;
mod batch;
pub mod compress;
pub mod decompress;
pub mod extract;
pub mod filter;
pub mod info;
pub mod list;
mod page_files;
pub mod test;
mod transfer;
