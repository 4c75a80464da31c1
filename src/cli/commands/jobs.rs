//! What every command hands to the pipeline.

use super::batch;
use crate::Options;
use crate::cli::args::ResourceArgs;
use crate::cli::files::Input;
use crate::pipeline::Job;
use crate::stream;

/// The default options, with the user's limit on pixels.
pub fn limits(resources: &ResourceArgs) -> Options {
    let defaults = Options::default();
    Options { max_pixels: resources.max_pixels.unwrap_or(defaults.max_pixels), ..defaults }
}

/// Lets the pipeline read an input: in place if it is a regular file.
pub fn read<T>(input: &Input, read: impl FnOnce(stream::Input) -> T) -> T {
    match input.regular_file() {
        Some(file) => read(stream::Input::File(file)),
        None => read(stream::Input::Stream(&mut input.file())),
    }
}

pub fn job<'a>(options: &'a Options, progress: batch::Progress<'a>) -> Job<'a> {
    Job { progress, ..Job::new(options) }
}
