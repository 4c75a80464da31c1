//! `cse2d compress`.

use std::fs::File;

use anyhow::{Result, ensure};

use super::batch::Progress;
use super::jobs::{job, limits, read};
use super::transfer::{self, Transform};
use crate::cli::args::{CodingArgs, CompressArgs, MethodName, Usage};
use crate::cli::files::{Input, Stream};
use crate::cli::plan::{self, Choice, Direction, Transfer};
use crate::cli::report::{Console, Status};
use crate::pipeline::{self, Job};
use crate::stream;
use crate::{Effort, Method, Options, Summary};

pub fn run(args: &CompressArgs) -> Result<Status> {
    let options = options(&args.coding, Options { all: args.all, ..limits(&args.resources) })?;
    let plan = plan::transfers(
        &args.inputs,
        &args.outputs,
        Direction::Compress,
        Choice { takes_all: args.all, extension: None },
    )?;
    if options.method != Method::Census {
        Console::new(&args.reports)
            .warn("note: this method is for study, and usually expands an image");
    }
    transfer::run(Compress(options), plan, &args.outputs, args.resources.threads, &args.reports)
}

/// `base` with the method, effort and tile that the arguments ask for.
pub fn options(args: &CodingArgs, base: Options) -> Result<Options> {
    let method = match args.method {
        MethodName::Census => Method::Census,
        MethodName::Full => Method::Full,
        MethodName::Lines => Method::Lines,
    };
    let effort = match (args.fast, args.best) {
        (true, _) => Effort::Fast,
        (_, true) => Effort::Best,
        _ => Effort::Default,
    };
    if method == Method::Census {
        ensure!(args.tile.is_none(), Usage("--tile needs --method full or --method lines"));
    } else {
        ensure!(effort == Effort::Default, Usage("--fast and --best go with --method census only"));
    }
    Ok(Options { method, effort, tile: args.tile.map(|tile| tile as usize), ..base })
}

struct Compress(Options);

impl Transform for Compress {
    const VERB: &str = "compressed";
    /// The `.cse` file has a checksum of its own.
    type Receipt = ();

    fn write(
        &self,
        _: &Transfer,
        input: &Input,
        mut output: Stream,
        progress: Progress,
    ) -> Result<(Summary, ())> {
        let job = job(&self.0, progress);
        Ok((read(input, |input| pipeline::compress(input, &mut output, job))?, ()))
    }

    fn verify(&self, input: &Input, written: &File, (): ()) -> Result<()> {
        if input.metadata().is_some() {
            return transfer::check_pair(input.rewound()?, written, &self.0);
        }
        // A stream cannot be read again, so the checksum that was taken as it passed stands in for it.
        pipeline::test(stream::Input::File(written), Job::new(&self.0))?;
        Ok(())
    }

    fn compare(&self, _: &Transfer, input: &Input, existing: &File) -> Result<()> {
        transfer::check_pair(input.rewound()?, existing, &self.0)
    }

    fn loss(
        &self,
        _: &Transfer,
        _: &Input,
        existing: Option<&File>,
    ) -> Result<Option<&'static str>> {
        // One that cannot be read at all fails the comparison.
        let preamble = existing.and_then(|file| pipeline::preamble(stream::Input::File(file)).ok());
        let is_inexact = preamble.is_some_and(|preamble| !preamble.is_exact());
        Ok(is_inexact
            .then_some("its output is of format 1, which has its pixels but not its exact bytes"))
    }
}
