//! `cse2d compress`.

use std::fs::File;

use anyhow::{Result, ensure};

use super::batch::Progress;
use super::transfer::{self, Transform};
use super::{job, limits};
use crate::cli::args::{CodingArgs, CompressArgs, MethodName, Usage};
use crate::cli::files::{Input, Stream};
use crate::cli::plan::{self, Direction, Transfer};
use crate::cli::report::{Console, Status};
use crate::pipeline::{self, Content, Job};
use crate::{Effort, Method, Options, Summary};

pub fn run(args: &CompressArgs) -> Result<Status> {
    let options = options(&args.coding, limits(&args.resources))?;
    let plan = plan::transfers(&args.inputs, &args.outputs, Direction::Compress)?;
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
        Ok((pipeline::compress(&mut input.file(), &mut output, job(&self.0, input, progress))?, ()))
    }

    fn verify(&self, input: &Input, mut written: &File, (): ()) -> Result<()> {
        if input.metadata().is_some() {
            return self.compare(input, written);
        }
        // A stream cannot be read again, so the checksum that was taken as it passed stands in for it.
        pipeline::test(&mut written, Job::new(&self.0))?;
        Ok(())
    }

    fn compare(&self, input: &Input, existing: &File) -> Result<()> {
        transfer::check_pair(input.rewound()?, existing, &self.0)
    }

    fn loss(&self, _: &Transfer, input: &Input) -> Result<Option<&'static str>> {
        let is_exact = matches!(pipeline::sniff(&mut input.rewound()?)?, Content::Image(format) if format.is_exact());
        Ok((!is_exact).then_some("its pixels come back but not its exact bytes"))
    }
}
