//! The commands that work on files. Each plans its batch, hands the files to the pipeline, and reports.

pub mod analyze;
mod batch;
pub mod compress;
pub mod decompress;
pub mod info;
mod transfer;

use std::fs::Metadata;

use super::args::ResourceArgs;
use super::files::Input;
use crate::Options;
use crate::pipeline::Job;

/// The default options, with the user's limit on pixels.
fn limits(resources: &ResourceArgs) -> Options {
    let defaults = Options::default();
    Options { max_pixels: resources.max_pixels.unwrap_or(defaults.max_pixels), ..defaults }
}

fn job<'a>(options: &'a Options, input: &Input, progress: batch::Progress<'a>) -> Job<'a> {
    Job { options, input_length: input.metadata().map(Metadata::len), progress }
}
