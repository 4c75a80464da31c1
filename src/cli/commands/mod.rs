//! The commands that work on files. Each plans its batch, hands the files to the pipeline, and reports.

pub mod analyze;
mod batch;
pub mod compress;
pub mod decompress;
pub mod info;
mod jobs;
mod transfer;
