//! `cse2d decompress`, and `cse2d test`, which is the same with the output thrown away.

use std::fs::File;
use std::io::{self, Write};

use anyhow::{Result, ensure};

use super::batch::{self, Progress};
use super::transfer::{self, Transform};
use super::{job, limits};
use crate::cli::args::{DecompressArgs, TestArgs};
use crate::cli::files::{Input, Stream};
use crate::cli::plan::{self, Direction, Found, Transfer};
use crate::cli::report::Status;
use crate::pipeline::{self, Target};
use crate::{Options, Summary};

pub fn run(args: &DecompressArgs) -> Result<Status> {
    let plan = plan::transfers(&args.inputs, &args.outputs, Direction::Decompress)?;
    transfer::run(
        Decompress(limits(&args.resources)),
        plan,
        &args.outputs,
        args.resources.threads,
        &args.reports,
    )
}

pub fn test(args: &TestArgs) -> Result<Status> {
    let options = limits(&args.resources);
    let check = |found: &Found, progress: Progress| {
        let input = Input::open(&found.place)?;
        Ok(pipeline::test(&mut input.file(), job(&options, &input, progress))?.into())
    };
    batch::run(
        plan::readings(&args.inputs)?,
        args.resources.threads,
        &args.reports,
        "checked",
        check,
    )
}

struct Decompress(Options);

/// The format that the user's own choice of name asks for. A derived name asks for none, so a file
/// with a misleading extension comes back as it was.
fn target(task: &Transfer) -> Result<Option<Target>> {
    Ok(task.output.path().filter(|_| task.is_named).map_or(Ok(None), Target::from_path)?)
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
        let summary = pipeline::decompress(
            &mut input.file(),
            &mut output,
            target(task)?,
            job(&self.0, input, progress),
        )?;
        Ok((summary, output.finish()))
    }

    fn verify(&self, _: &Input, mut written: &File, expected: Fingerprint) -> Result<()> {
        let mut found = Fingerprinted::new(io::sink());
        io::copy(&mut written, &mut found)?;
        ensure!(found.finish() == expected, "the output does not read back as it was written");
        Ok(())
    }

    fn compare(&self, input: &Input, existing: &File) -> Result<()> {
        transfer::check_pair(existing, input.rewound()?, &self.0)
    }

    fn loss(&self, task: &Transfer, input: &Input) -> Result<Option<&'static str>> {
        let Some(target) = target(task)? else { return Ok(None) };
        let is_converted = pipeline::inspect(&mut input.rewound()?)?.format != target.format();
        Ok(is_converted.then_some("a converted file cannot give the original back"))
    }
}

#[derive(PartialEq, Eq)]
struct Fingerprint {
    length: u64,
    checksum: u32,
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
