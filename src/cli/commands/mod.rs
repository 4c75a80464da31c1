//! The commands that work on files. Each plans its batch, hands the files to the pipeline, and reports.

pub mod analyze;
mod batch;
pub mod compress;
pub mod decompress;
pub mod info;
mod transfer;

use super::args::ResourceArgs;
use super::files::Input;
use crate::Options;
use crate::pipeline::Job;
use crate::stream;

/// The default options, with the user's limit on pixels.
fn limits(resources: &ResourceArgs) -> Options {
    let defaults = Options::default();
    Options { max_pixels: resources.max_pixels.unwrap_or(defaults.max_pixels), ..defaults }
}

/// Lets the pipeline read an input: in place if it is a regular file.
fn read<T>(input: &Input, read: impl FnOnce(stream::Input) -> T) -> T {
    match input.regular_file() {
        Some(file) => read(stream::Input::File(file)),
        None => read(stream::Input::Stream(&mut input.file())),
    }
}

fn job<'a>(options: &'a Options, progress: batch::Progress<'a>) -> Job<'a> {
    Job { progress, ..Job::new(options) }
}
