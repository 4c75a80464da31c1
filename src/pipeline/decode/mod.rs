//! A `.cse` file to its original. Nothing is searched for here.

mod canvases;
mod restore;
mod steps;
mod supply;
pub mod version1;

use super::job::{Job, Summary};
use crate::container::{self, Opened};
use crate::convert::Unwritten;
use crate::error::Result;
use crate::stream::Input;
use std::io::{self, Write};

pub fn restore(input: Input, output: &mut dyn Write, job: Job) -> Result<Summary> {
    input.read_through(|input| match container::open(input, job.options.max_pixels)? {
        Opened::First(mut reader) => version1::restore(&mut reader, output, job, |_| Ok(())),
        Opened::Current(reader) => restore::restore(reader, output, job),
    })
}

/// Restores a file under an extension that no conversion writes, unless that would mislead.
pub fn restore_under(
    extension: Unwritten,
    input: Input,
    output: &mut dyn Write,
    job: Job,
) -> Result<Summary> {
    input.read_through(|input| match container::open(input, job.options.max_pixels)? {
        Opened::Current(reader) if extension.may_name_original(reader.preamble) => {
            restore::restore(reader, output, job)
        }
        _ => Err(extension.into()),
    })
}

/// Restores a file without keeping it, so that what passes also decompresses.
pub fn test(input: Input, job: Job) -> Result<Summary> {
    restore(input, &mut io::sink(), job)
}
