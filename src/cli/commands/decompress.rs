//! `cse2d decompress`, and `cse2d test`, which is the same with the output thrown away.

use std::fs::File;
use std::io::{self, Write};

use anyhow::{Result, ensure};

use super::batch::{self, Progress};
use super::jobs::{job, limits, read};
use super::transfer::{self, Transform};
use crate::cli::args::{DecompressArgs, TestArgs, Usage};
use crate::cli::files::{Input, Stream};
use crate::cli::plan::{self, Choice, Direction, Found, Transfer};
use crate::cli::report::Status;
use crate::pipeline::{self, Job, Selection, Target, Unwritten};
use crate::stream::Fingerprint;
use crate::{Options, Summary};

pub fn run(args: &DecompressArgs) -> Result<Status> {
    let to = args.images.to.as_ref();
    let choice = Choice { takes_all: false, extension: to.map(|to| to.extension.as_str()) };
    let plan = plan::transfers(&args.inputs, &args.outputs, Direction::Decompress, choice)?;
    let selection = Selection { pages: args.images.page.clone(), crop: args.images.crop };
    let decompress =
        Decompress { options: limits(&args.resources), to: to.map(|to| to.target), selection };
    for task in &plan.tasks {
        match (decompress.to, named_target(task)) {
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
    transfer::run(decompress, plan, &args.outputs, args.resources.threads, &args.reports)
}

pub fn test(args: &TestArgs) -> Result<Status> {
    let options = limits(&args.resources);
    let check = |found: &Found, progress: Progress| {
        let input = Input::open(&found.place)?;
        Ok(read(&input, |input| pipeline::test(input, job(&options, progress)))?.into())
    };
    batch::run(
        plan::readings(&args.inputs)?,
        args.resources.threads,
        &args.reports,
        "checked",
        check,
    )
}

struct Decompress {
    options: Options,
    to: Option<Target>,
    selection: Selection,
}

impl Decompress {
    fn target(&self, task: &Transfer) -> Result<Option<Target>, Unwritten> {
        Ok(self.to.or(named_target(task)?))
    }

    /// The target, unless the output is the original.
    fn conversion(&self, task: &Transfer, input: &Input) -> Result<Option<Target>> {
        let Ok(Some(target)) = self.target(task) else { return Ok(None) };
        Ok((!target.gives_original(read(input, pipeline::preamble)?)).then_some(target))
    }
}

/// The format that the user's own choice of name asks for. A derived name asks for none, so a file
/// with a misleading extension comes back as it was.
fn named_target(task: &Transfer) -> Result<Option<Target>, Unwritten> {
    task.output.path().filter(|_| task.is_named).map_or(Ok(None), Target::from_path)
}

impl Transform for Decompress {
    const VERB: &str = "restored";
    /// The decoder has checked what it wrote against the original. What is left to show is that the
    /// file holds it.
    type Receipt = Fingerprint;

    fn write(
        &self,
        task: &Transfer,
        input: &Input,
        output: Stream,
        progress: Progress,
    ) -> Result<(Summary, Fingerprint)> {
        let mut output = Fingerprinted::new(output);
        let job = job(&self.options, progress);
        let summary = read(input, |input| match self.target(task) {
            Ok(Some(target)) => pipeline::convert(input, &mut output, target, &self.selection, job),
            Ok(None) => pipeline::restore(input, &mut output, job),
            Err(extension) if self.to.is_some() || self.is_partial() => Err(extension.into()),
            Err(extension) => pipeline::restore_under(extension, input, &mut output, job),
        })?;
        Ok((summary, output.finish()))
    }

    fn verify(&self, _: &Input, written: &File, expected: Fingerprint) -> Result<()> {
        ensure!(
            fingerprint(written)? == expected,
            "the output does not read back as it was written"
        );
        Ok(())
    }

    fn compare(&self, task: &Transfer, input: &Input, existing: &File) -> Result<()> {
        let Some(target) = self.conversion(task, input)? else {
            return transfer::check_pair(existing, input.rewound()?, &self.options);
        };
        let (mut converted, job) = (Fingerprinted::new(io::sink()), Job::new(&self.options));
        read(input, |input| {
            pipeline::convert(input, &mut converted, target, &self.selection, job)
        })?;
        ensure!(fingerprint(existing)? == converted.finish(), "the conversion gives other bytes");
        Ok(())
    }

    fn loss(
        &self,
        task: &Transfer,
        input: &Input,
        existing: Option<&File>,
    ) -> Result<Option<&'static str>> {
        if self.conversion(task, input)?.is_some() {
            return Ok(Some("a converted file cannot give the original back"));
        }
        // A file that is no copy at all fails the comparison.
        let may_lack_metadata = |existing| -> Result<bool> {
            Ok(!read(input, pipeline::preamble)?.is_exact()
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

fn fingerprint(mut file: &File) -> io::Result<Fingerprint> {
    let mut found = Fingerprinted::new(io::sink());
    io::copy(&mut file, &mut found)?;
    Ok(found.finish())
}

/// A writer that takes the fingerprint of what passes through it.
struct Fingerprinted<W> {
    inner: W,
    length: u64,
    hasher: crc32fast::Hasher,
}

impl<W> Fingerprinted<W> {
    fn new(inner: W) -> Self {
        Self { inner, length: 0, hasher: crc32fast::Hasher::new() }
    }

    fn finish(self) -> Fingerprint {
        Fingerprint { length: self.length, checksum: self.hasher.finalize() }
    }
}

impl<W: Write> Write for Fingerprinted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        self.length += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
