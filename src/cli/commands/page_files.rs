//! `cse2d decompress` to a name with `%d`: one input goes in, and a file for each page comes out.
//!
//! Each file appears as any output does, whole or not at all. The first that fails ends the run, and
//! those before it stay.

use anyhow::{Context, Result};

use super::batch::{self, OnProgress};
use super::transfer::staleness;
use crate::cli::args::DecompressArgs;
use crate::cli::files::{Endpoint, Fingerprinted, Occupied, OpenInput, OutputRules};
use crate::cli::plan::{Batch, PageNames, Transfer};
use crate::cli::report::{FileReport, Status};
use crate::pipeline::{self, Export, FileContent, Job};

pub fn run(
    args: &DecompressArgs,
    plan: Batch<Transfer>,
    names: &PageNames,
    export: &Export,
) -> Result<Status> {
    let outputs = OutputRules::new(plan.inputs.iter().copied(), args.outputs.force);
    let (threads, summary) = (args.resources.threads, ("restored", "file"));
    batch::run(plan, threads, &args.reports, summary, |item, progress, _| {
        let (input, (warning, written)) =
            (OpenInput::open(&item.input.endpoint)?, Default::default());
        PageWriting { args, outputs: &outputs, names, input: &input, warning, written }
            .write_all(export, progress)
    })
}

struct PageWriting<'a> {
    args: &'a DecompressArgs,
    outputs: &'a OutputRules,
    names: &'a PageNames,
    input: &'a OpenInput,
    /// The first warning about a file. All files share their folder and their input, so others would
    /// only repeat it.
    warning: Option<String>,
    /// How many files were written, and not passed over.
    written: u64,
}

impl PageWriting<'_> {
    fn write_all(mut self, export: &Export, progress: OnProgress) -> Result<FileReport> {
        let (options, input, mut failure) = (self.args.resources.options(), self.input, None);
        let mut make_file = |page: usize, content: FileContent| {
            let output = Endpoint::Path(self.names.path(page));
            let outcome = match self.write(&output, content) {
                Err(error) if self.args.outputs.skip_existing && error.is::<Occupied>() => {
                    self.skip(&output);
                    Ok(())
                }
                outcome => outcome.context(output),
            };
            // The pipeline knows only its own errors, so this one waits here while it stops.
            outcome.map_err(|error| {
                failure = Some(error);
                crate::Error::Write(std::io::ErrorKind::Interrupted.into())
            })
        };
        let job = Job { progress, ..Job::new(&options) };
        let converted =
            input.read(|input| pipeline::convert_each_page(input, &mut make_file, export, job));
        input.check_unchanged()?;
        failure.map_or(Ok(()), Err)?;
        let summary = converted?;
        let mut report = if self.written > 0 { summary.into() } else { FileReport::default() };
        report.verified = self.args.outputs.verify && self.written > 0;
        report.warnings.extend(self.warning);
        if self.args.outputs.remove && input.own_name().is_some() {
            report.warnings.push("kept, as each output is only a part of it".into());
        }
        Ok(report)
    }

    fn write(&mut self, name: &Endpoint, content: FileContent) -> Result<()> {
        // As in a batch, a FIFO or a device that has such a name must not swallow a page.
        let path = name.path().context("is no file")?;
        let output = self.outputs.open_file(path, Some(self.input))?;
        let mut writer = Fingerprinted::new(output.stream());
        content(&mut writer)?;
        self.input.check_unchanged()?;
        if self.args.outputs.verify {
            output.read_back(writer.finish()).context("verification failed")?;
        }
        if let Err(error) = output.copy_metadata(self.input) {
            self.warning.get_or_insert(format!("its time or permissions are not kept: {error}"));
        }
        self.outputs.publish(output)?;
        self.written += 1;
        Ok(())
    }

    fn skip(&mut self, output: &Endpoint) {
        let input_time = self.input.metadata().and_then(|input| input.modified().ok());
        let output_time = output.path().and_then(|path| path.metadata().ok()?.modified().ok());
        self.warning = self.warning.take().or(staleness(input_time, output_time, output));
    }
}
