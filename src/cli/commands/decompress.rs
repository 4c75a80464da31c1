//! `cse2d decompress`: restores files, or converts their images.

use std::fs::File;
use std::io::{self, Write};

use anyhow::{Result, ensure};

use super::batch::OnProgress;
use super::transfer::{self, Operation};
use crate::cli::args::{DecompressArgs, Usage};
use crate::cli::files::{Fingerprinted, OpenInput, fingerprint};
use crate::cli::plan::{self, Direction, PlanOptions, Transfer};
use crate::cli::report::Status;
use crate::pipeline::{self, Job, Selection, Target, Unwritten};
use crate::{Options, Summary};

pub fn run(args: &DecompressArgs) -> Result<Status> {
    let to = args.images.to.as_ref();
    let options = PlanOptions { takes_all: false, extension: to.map(|to| to.extension.as_str()) };
    let plan = plan::transfers(&args.inputs, &args.outputs, Direction::Decompress, options)?;
    let selection = args.images.selection();
    let decompress =
        Decompress { options: args.resources.options(), to: to.map(|to| to.target), selection };
    for item in &plan.items {
        match (decompress.to, named_target(item)) {
            (Some(to), Ok(Some(named))) => ensure!(
                to.format() == named.format(),
                Usage("--to and the output's extension name different formats")
            ),
            (None, Ok(None)) => ensure!(
                decompress.selection.is_all(),
                Usage("--page and --crop need --to, or an output named like an image")
            ),
            _ => {}
        }
    }
    transfer::run(&decompress, plan, &args.outputs, args.resources.threads, &args.reports)
}

struct Decompress {
    options: Options,
    to: Option<Target>,
    selection: Selection,
}

impl Decompress {
    fn target(&self, item: &Transfer) -> Result<Option<Target>, Unwritten> {
        Ok(self.to.or(named_target(item)?))
    }

    /// The format to convert to. `None` if the output will be the original's bytes.
    fn conversion(&self, item: &Transfer, input: &OpenInput) -> Result<Option<Target>> {
        let Ok(Some(target)) = self.target(item) else { return Ok(None) };
        Ok((!target.gives_original(input.read(pipeline::preamble)?)).then_some(target))
    }
}

/// The format that the user's own choice of name asks for. A derived name asks for none, so a file
/// with a misleading extension comes back as it was.
fn named_target(item: &Transfer) -> Result<Option<Target>, Unwritten> {
    item.output.path().filter(|_| item.is_named).map_or(Ok(None), Target::from_path)
}

impl Operation for Decompress {
    const VERB: &str = "restored";

    /// The decoder always checks what it gives against the original's checksum.
    fn write(
        &self,
        item: &Transfer,
        input: &OpenInput,
        output: &mut dyn Write,
        _verifies: bool,
        progress: OnProgress,
    ) -> Result<Summary> {
        let job = Job { progress, ..Job::new(&self.options) };
        Ok(input.read(|input| match self.target(item) {
            Ok(Some(target)) => pipeline::convert(input, output, target, &self.selection, job),
            Ok(None) => pipeline::restore(input, output, job),
            Err(extension) if self.to.is_some() || self.is_partial() => Err(extension.into()),
            Err(extension) => pipeline::restore_under(extension, input, output, job),
        })?)
    }

    fn compare(&self, item: &Transfer, input: &OpenInput, existing: &File) -> Result<()> {
        let Some(target) = self.conversion(item, input)? else {
            return transfer::check_pair(existing, input.rewound()?, &self.options);
        };
        let (mut converted, job) = (Fingerprinted::new(io::sink()), Job::new(&self.options));
        input
            .read(|input| pipeline::convert(input, &mut converted, target, &self.selection, job))?;
        ensure!(fingerprint(existing)? == converted.finish(), "the conversion gives other bytes");
        Ok(())
    }

    fn loss(
        &self,
        item: &Transfer,
        input: &OpenInput,
        existing: Option<&File>,
    ) -> Result<Option<&'static str>> {
        if self.conversion(item, input)?.is_some() {
            return Ok(Some("a converted file cannot give the original back"));
        }
        // An existing output with other pixels is no loss here: `compare` will reject it.
        let may_lack_metadata = |existing| -> Result<bool> {
            Ok(!input.read(pipeline::preamble)?.is_exact()
                && !pipeline::restores_bytes(existing, input.rewound()?, &self.options)?
                && pipeline::restores(existing, input.rewound()?, &self.options)?)
        };
        Ok(existing.is_some_and(|existing| may_lack_metadata(existing).unwrap_or(false)).then_some(
            "it is of format 1, and its output has its pixels but perhaps not its metadata",
        ))
    }

    fn is_partial(&self) -> bool {
        !self.selection.is_all()
    }
}
