//! `cse2d compress`.

use std::fs::File;
use std::io::Write;

use anyhow::{Result, ensure};

use super::batch::OnProgress;
use super::transfer::{self, Operation};
use crate::cli::args::{CodingArgs, CompressArgs, MethodName, Usage};
use crate::cli::files::OpenInput;
use crate::cli::plan::{self, Direction, PlanOptions, Transfer};
use crate::cli::report::{Console, Status};
use crate::pipeline::{self, Job};
use crate::stream;
use crate::{Effort, Method, Options, Summary};

pub fn run(args: &CompressArgs) -> Result<Status> {
    let options = options(&args.coding, Options { all: args.all, ..args.resources.options() })?;
    let plan = plan::transfers(
        &args.inputs,
        &args.outputs,
        Direction::Compress,
        PlanOptions { takes_all: args.all, extension: None },
    )?;
    if options.method != Method::Census {
        Console::new(&args.reports)
            .warn("note: this method is for study, and usually expands an image");
    }
    let compress = Compress { options, verifies_by_default: !args.coding.fast && !args.no_verify };
    transfer::run(compress, plan, &args.outputs, args.resources.threads, &args.reports)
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

struct Compress {
    options: Options,
    verifies_by_default: bool,
}

impl Operation for Compress {
    const VERB: &str = "compressed";

    fn write(
        &self,
        _: &Transfer,
        input: &OpenInput,
        output: &mut dyn Write,
        verifies: bool,
        progress: OnProgress,
    ) -> Result<Summary> {
        let job = Job { progress, ..Job::new(&self.options) };
        if !verifies {
            return Ok(input.read(|input| pipeline::compress(input, output, job))?);
        }
        let mut coded = tempfile::tempfile()?;
        let summary = input.read(|input| pipeline::compress(input, &mut coded, job))?;
        match input.rewound() {
            Ok(original) => transfer::check_pair(original, &coded, &self.options)?,
            Err(_) => _ = pipeline::test(stream::Input::File(&coded), Job::new(&self.options))?,
        }
        std::io::Seek::rewind(&mut coded)?;
        std::io::copy(&mut coded, output).map_err(crate::Error::Write)?;
        Ok(summary)
    }

    fn verifies_by_default(&self) -> bool {
        self.verifies_by_default
    }

    fn compare(&self, _: &Transfer, input: &OpenInput, existing: &File) -> Result<()> {
        transfer::check_pair(input.rewound()?, existing, &self.options)
    }

    fn loss(
        &self,
        _: &Transfer,
        _: &OpenInput,
        existing: Option<&File>,
    ) -> Result<Option<&'static str>> {
        // An existing output that cannot be read is no loss here: `compare` will reject it.
        let preamble = existing.and_then(|file| pipeline::preamble(stream::Input::File(file)).ok());
        let is_inexact = preamble.is_some_and(|preamble| !preamble.is_exact());
        Ok(is_inexact
            .then_some("its output is of format 1, which has its pixels but not its exact bytes"))
    }
}
