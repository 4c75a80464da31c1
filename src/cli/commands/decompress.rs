//! `cse2d decompress`: restores files, or converts their images.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, ensure};

use super::batch::OnProgress;
use super::page_files;
use super::transfer::{self, Operation};
use crate::cli::args::{DecompressArgs, ImageArgs, Usage};
use crate::cli::files::{Fingerprinted, OpenInput, fingerprint};
use crate::cli::plan::{self, Direction, PageNames, PlanOptions, Transfer};
use crate::cli::report::Status;
use crate::pipeline::{self, Job, NamedType, Target, Unwritten};
use crate::{Options, Summary};

pub fn run(args: &DecompressArgs) -> Result<Status> {
    let (images, to) = (&args.images, args.images.to.as_ref());
    let options = PlanOptions { takes_all: false, extension: to.map(|to| to.extension.as_str()) };
    let plan = plan::transfers(&args.inputs, &args.outputs, Direction::Decompress, options)?;
    let decompress =
        Decompress { options: args.resources.options(), to: to.map(|to| to.target), images };
    for item in &plan.items {
        match (decompress.to, named_target(item)) {
            (Some(to), Ok(Some(named))) => ensure!(
                to.format() == named.format(),
                Usage("--to and the output's extension name different formats")
            ),
            (None, Ok(None)) => ensure!(
                !images.needs_conversion(),
                Usage("--page, --crop and --window need --to, or an output named like an image")
            ),
            _ => {}
        }
    }
    // Only a lone input can have a named output.
    if let [item] = &plan.items[..]
        && let (Ok(Some(target)), Some(name)) = (decompress.target(item), own_name(item))
        && let Some(names) = PageNames::of(name, item.input.endpoint.path())
    {
        return page_files::run(args, plan, &names, &images.export(target));
    }
    transfer::run(&decompress, plan, &args.outputs, args.resources.threads, &args.reports)
}

struct Decompress<'a> {
    options: Options,
    to: Option<Target>,
    images: &'a ImageArgs,
}

impl Decompress<'_> {
    fn target(&self, item: &Transfer) -> Result<Option<Target>, Unwritten> {
        Ok(self.to.or(named_target(item)?))
    }

    /// The format to convert to. `None` if the output will be the original's bytes.
    fn conversion(&self, item: &Transfer, input: &OpenInput) -> Result<Option<Target>> {
        let Ok(Some(target)) = self.target(item) else { return Ok(None) };
        Ok((!target.gives_original(input.read(pipeline::preamble)?)).then_some(target))
    }
}

/// The output's name, if the user chose it. A derived name asks for nothing, so a file with a
/// misleading extension comes back as it was.
fn own_name(item: &Transfer) -> Option<&Path> {
    item.output.path().filter(|_| item.is_named)
}

fn named_target(item: &Transfer) -> Result<Option<Target>, Unwritten> {
    own_name(item).map_or(Ok(None), Target::from_path)
}

impl Operation for Decompress<'_> {
    const VERB: &'static str = "restored";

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
        let promised = own_name(item).and_then(NamedType::promised_by);
        let warned = |mut summary: Summary, format, is_gzipped| {
            let written = NamedType { format, is_gzipped };
            summary.warnings.extend(promised.and_then(|promised| promised.warning(written)));
            summary
        };
        Ok(input.read(|input| match self.target(item) {
            Ok(Some(target)) => pipeline::convert(input, output, &self.images.export(target), job)
                .map(|summary| warned(summary, target.format(), false)),
            Ok(None) if promised.is_some() => pipeline::restore_with_preamble(input, output, job)
                .map(|(summary, original)| warned(summary, original.format, original.is_gzipped)),
            Ok(None) => pipeline::restore(input, output, job),
            Err(extension) if self.to.is_some() || self.images.needs_conversion() => {
                Err(extension.into())
            }
            Err(extension) => pipeline::restore_under(extension, input, output, job),
        })?)
    }

    fn compare(&self, item: &Transfer, input: &OpenInput, existing: &File) -> Result<()> {
        let Some(target) = self.conversion(item, input)? else {
            return transfer::check_pair(existing, input.rewound()?, &self.options);
        };
        let (mut converted, job) = (Fingerprinted::new(io::sink()), Job::new(&self.options));
        input.read(|input| {
            pipeline::convert(input, &mut converted, &self.images.export(target), job)
        })?;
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

    fn shortfall(&self) -> Option<&'static str> {
        match self.images.window {
            Some(_) => Some("a windowed output is only a picture of it"),
            None => self.images.needs_conversion().then_some("the output is only a part of it"),
        }
    }
}
