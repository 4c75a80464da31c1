//! `cse2d` and `cse2d -d` without a command: the filters that `tar -I cse2d` runs.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read};

use anyhow::{Context, Result};
use clap::Parser;

use super::compress;
use crate::cli::args::FilterArgs;
use crate::cli::files::{Endpoint, OpenInput, OutputRules};
use crate::cli::report::Status;
use crate::cli::workers;
use crate::pipeline::{self, Job, Options};
use crate::stream;

/// `None` unless the arguments are a filter's, data comes in, and no terminal would get the result.
/// Otherwise the user has most likely left out the command.
pub fn try_run(arguments: &[OsString]) -> Option<Result<Status>> {
    let args =
        FilterArgs::try_parse_from(arguments).ok().filter(|_| !io::stdout().is_terminal())?;
    let (input, mut first) = (OpenInput::open(&Endpoint::Stdin).ok()?, [0]);
    input.file().read_exact(&mut first).ok()?;
    Some(run(&args, &input, first))
}

fn run(args: &FilterArgs, input: &OpenInput, first: [u8; 1]) -> Result<Status> {
    let options =
        compress::options(&args.coding, Options { all: true, ..args.resources.options() })?;
    let output = OutputRules::new([], false).open(&Endpoint::Stdout, Some(input), false);
    let output = output.context(Endpoint::Stdout)?;
    let filter = if args.decompress { pipeline::restore } else { pipeline::compress };
    let filtered = workers::on_pool(workers::thread_count(args.resources.threads), || {
        let mut bytes = first.chain(input.file());
        filter(stream::Input::Stream(&mut bytes), &mut output.stream(), Job::new(&options))
    })?;
    filtered.map(|_| Status::Success).context(Endpoint::Stdin)
}
