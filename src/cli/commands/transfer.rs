//! The steps that take one input to its output, in either direction.
//!
//! The order is what keeps data safe: write out of sight, verify, sync, publish, sync the name, and
//! only then remove the input. A run that is stopped between any two steps has lost nothing. A sync
//! is slow however little it writes, so the steps from the first sync on are taken for many files at once.

use std::fs::{self, File};
use std::io::Write;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Error, Result, ensure};

use super::batch::{self, OnProgress, Worked};
use crate::cli::args::{OutputArgs, ReportArgs, Usage};
use crate::cli::files::{
    self, Endpoint, Fingerprinted, Occupied, OpenInput, OpenOutput, OutputRules, SyncedFolders,
};
use crate::cli::plan::{Batch, BatchItem, Transfer};
use crate::cli::report::{Console, FileReport, Status};
use crate::pipeline::{self, Options, Summary};

/// What differs between compressing and decompressing.
pub trait Operation: Sync {
    /// Opens the closing summary.
    const VERB: &str;

    /// Turns the input into the output. If it `verifies`, it fails unless the bytes that it gives to
    /// `output` hold the input; the caller then checks that the file holds those bytes.
    fn write(
        &self,
        item: &Transfer,
        input: &OpenInput,
        output: &mut dyn Write,
        verifies: bool,
        progress: OnProgress,
    ) -> Result<Summary>;

    /// Whether an output that is a regular file is verified without `--verify` or `--rm`.
    fn verifies_by_default(&self) -> bool {
        false
    }

    /// Fails unless a file that was already there holds the input, which is a regular file.
    fn compare(&self, item: &Transfer, input: &OpenInput, existing: &File) -> Result<()>;

    /// Why the output cannot stand in for this regular file without `--pixels-only`, if it cannot.
    /// `existing` is the output, if an earlier run wrote it.
    fn loss(
        &self,
        item: &Transfer,
        input: &OpenInput,
        existing: Option<&File>,
    ) -> Result<Option<&'static str>>;

    /// Why an output does not even hold all its input's pixels, if it does not.
    fn shortfall(&self) -> Option<&'static str> {
        None
    }
}

/// Fails unless `compressed` gives `image` back.
pub fn check_pair(image: &File, compressed: &File, options: &Options) -> Result<()> {
    let is_restored = pipeline::restores(image, compressed, options)?;
    ensure!(is_restored, "the compressed file does not restore the original");
    Ok(())
}

pub fn run<T: Operation>(
    operation: &T,
    plan: Batch<Transfer>,
    args: &OutputArgs,
    threads: u16,
    reports: &ReportArgs,
) -> Result<Status> {
    check_json(&plan, reports)?;
    let outputs = OutputRules::new(plan.inputs.iter().copied(), args.force);
    let steps = SafeTransfer { operation, args, outputs };
    let work = |item: &Transfer, progress: OnProgress, _: &Console| {
        let input = OpenInput::open(&item.input.endpoint)?;
        let (report, output) = match steps.write(item, &input, progress) {
            Err(error) if steps.skips(&error) => steps.skip(item, &input),
            result => result,
        }?;
        Ok(match output {
            Some(output) => Worked::Deferred(Removal { input, output, report }),
            None => Worked::Done(report),
        })
    };
    batch::run_deferring(plan, threads, reports, (T::VERB, "file"), work, |all| steps.finish(all))
}

/// An input that is to be removed once its output is safely on the disk.
struct Removal {
    input: OpenInput,
    output: Verified,
    report: FileReport,
}

/// An output that holds its input, and is not yet synced.
enum Verified {
    Unpublished(OpenOutput),
    /// An earlier run wrote it.
    Existing(File),
}

/// Takes each input of a run through the steps above.
struct SafeTransfer<'a, T> {
    operation: &'a T,
    args: &'a OutputArgs,
    outputs: OutputRules,
}

impl<T: Operation> SafeTransfer<'_, T> {
    /// Writes the output and publishes it. If the input is to be removed, it returns the output instead.
    fn write(
        &self,
        item: &Transfer,
        input: &OpenInput,
        progress: OnProgress,
    ) -> Result<(FileReport, Option<Verified>)> {
        let output_name = || item.output.clone();
        let output =
            open_output(&self.outputs, self.args, item, Some(input)).with_context(output_name)?;
        let wants_removal = self.args.remove && output.is_file();
        let verifies = self.args.verify
            || wants_removal
            || (output.is_file() && self.operation.verifies_by_default());
        let mut writer = Fingerprinted::new(output.stream());
        let written = self.operation.write(item, input, &mut writer, verifies, progress);
        // A file that changes can fail in any way, and this is the error that explains it.
        input.check_unchanged()?;
        let summary = written.map_err(|error| naming_output(error, item))?;

        let mut report = FileReport::from(summary);
        if verifies {
            output.read_back(writer.finish()).context("verification failed")?;
            report.verified = true;
        }
        if let Err(error) = output.copy_metadata(input) {
            report.warnings.push(format!("its time or permissions are not kept: {error}"));
        }
        if wants_removal && self.may_remove(item, input, None, &mut report)? {
            return Ok((report, Some(Verified::Unpublished(output))));
        }
        self.outputs.publish(output).with_context(output_name)?;
        Ok((report, None))
    }

    fn skips(&self, error: &Error) -> bool {
        self.args.skip_existing && error.is::<Occupied>()
    }

    /// Syncs and publishes all the outputs, and then removes their inputs.
    fn finish(&self, removals: Vec<(&Transfer, Removal)>) -> Vec<Result<FileReport>> {
        for (_, Removal { output, .. }) in &removals {
            if let Verified::Unpublished(output) = output {
                files::start_sync(output.file());
            }
        }
        let secured = removals.into_iter().map(|(item, Removal { input, output, report })| {
            let outcome = self.secure(item, &input, output, report);
            (item, input, outcome)
        });
        // Every name must be there before any folder is synced, since each is synced only once.
        let (secured, mut folders) = (Vec::from_iter(secured), SyncedFolders::default());
        let remove =
            |(item, input, outcome): (_, OpenInput, Result<(FileReport, Option<File>)>)| {
                let (report, output) = outcome?;
                let Some(output) = output else { return Ok(report) };
                let removed = sync_name(item, &output, &mut folders).and_then(|()| input.remove());
                removed.context("not removed").map(|()| FileReport { removed: true, ..report })
            };
        secured.into_iter().map(remove).collect()
    }

    /// Syncs and publishes an output. Returns its file, unless that could not be synced.
    fn secure(
        &self,
        item: &Transfer,
        input: &OpenInput,
        output: Verified,
        mut report: FileReport,
    ) -> Result<(FileReport, Option<File>)> {
        let synced = match output {
            Verified::Unpublished(output) => publish(&self.outputs, output, true, &mut report),
            Verified::Existing(file) => {
                sync(&file, &mut report).map(|is_synced| is_synced.then_some(file))
            }
        };
        match synced {
            Err(error) if self.skips(&error) => match self.skip(item, input)? {
                (report, Some(existing)) => self.secure(item, input, existing, report),
                (report, None) => Ok((report, None)),
            },
            synced => Ok((report, synced.with_context(|| item.output.clone())?)),
        }
    }

    /// Leaves an output that exists. An earlier run may have stopped just short of removing the
    /// input, so with `--rm` it returns the output, but only if that proves to hold the input.
    fn skip(&self, item: &Transfer, input: &OpenInput) -> Result<(FileReport, Option<Verified>)> {
        let mut report = FileReport::default();
        if self.args.remove {
            let existing = files::open_existing(&item.output);
            if self.may_remove(item, input, existing.as_ref().ok(), &mut report)? {
                let check = |existing: File| {
                    self.operation.compare(item, input, &existing)?;
                    Ok(existing)
                };
                let existing = existing.and_then(check);
                let existing = existing
                    .with_context(|| format!("kept, as {} is not a copy of it", item.output))?;
                report.verified = true;
                return Ok((report, Some(Verified::Existing(existing))));
            }
        } else {
            let time = |endpoint: &Endpoint| fs::metadata(endpoint.path()?).ok()?.modified().ok();
            report.warnings.extend(staleness(
                time(&item.input.endpoint),
                time(&item.output),
                &item.output,
            ));
        }
        Ok((report, None))
    }

    /// Whether `--rm` applies to this input. If not, a warning says why.
    fn may_remove(
        &self,
        item: &Transfer,
        input: &OpenInput,
        existing: Option<&File>,
        report: &mut FileReport,
    ) -> Result<bool> {
        let shortfall = self.operation.shortfall();
        let objection = match input.own_name() {
            None if item.input.endpoint == Endpoint::Stdin => return Ok(false),
            None => Some("kept, as it is a link or a special file".into()),
            Some(_) if shortfall.is_some() => shortfall.map(|reason| format!("kept, as {reason}")),
            Some(_) if self.args.pixels_only => None,
            Some(_) => self
                .operation
                .loss(item, input, existing)?
                .map(|loss| format!("kept, as {loss}; --pixels-only lets --rm remove it")),
        };
        let is_allowed = objection.is_none();
        report.warnings.extend(objection);
        Ok(is_allowed)
    }
}

/// Only a lone input can have standard output as its output, which `--json` needs for itself.
pub fn check_json(plan: &Batch<impl BatchItem>, reports: &ReportArgs) -> Result<()> {
    let sends_data =
        matches!(&plan.items[..], [item] if item.output().is_some_and(Endpoint::is_stdout));
    ensure!(
        !(reports.json && sends_data),
        Usage("--json and the data cannot both go to standard output; name the output with -o")
    );
    Ok(())
}

pub fn open_output(
    outputs: &OutputRules,
    args: &OutputArgs,
    item: &Transfer,
    input: Option<&OpenInput>,
) -> Result<OpenOutput> {
    // In a batch, a FIFO or a link to /dev/null that has an output's name must not swallow a file.
    let Some(derived) = item.output.path().filter(|_| !item.is_named) else {
        return outputs.open(&item.output, input, args.verify);
    };
    if args.output_dir.is_some() {
        fs::create_dir_all(files::folder_of(derived)).context("cannot make its folder")?;
    }
    outputs.open_file(derived, input)
}

/// Adds the output's name to an error in writing it.
pub fn naming_output(error: Error, item: &Transfer) -> Error {
    match error.downcast_ref() {
        Some(crate::Error::Write(_)) => error.context(item.output.clone()),
        _ => error,
    }
}

/// Whether `output` will survive a power cut. If nothing can make sure of that, a warning says so.
pub fn sync(output: &File, report: &mut FileReport) -> Result<bool> {
    let is_synced = files::sync(output)?;
    if !is_synced {
        report.warnings.push("kept, as the output's file system cannot sync".into());
    }
    Ok(is_synced)
}

/// Makes a finished output appear. If its input is to be removed, the output is synced first, and
/// returned if that worked.
pub fn publish(
    outputs: &OutputRules,
    output: OpenOutput,
    removes: bool,
    report: &mut FileReport,
) -> Result<Option<File>> {
    let is_synced = removes && sync(output.file(), report)?;
    let synced = is_synced.then(|| output.file().try_clone()).transpose()?;
    outputs.publish(output).map(|()| synced)
}

/// The last step before anything is removed: makes sure that the output's name will survive a power cut.
pub fn sync_name(item: &Transfer, output: &File, folders: &mut SyncedFolders) -> Result<()> {
    let path = item.output.path().context("only a file can take the place of an input")?;
    files::sync_name(path, output, folders).with_context(|| item.output.clone())
}

/// The warning for a skipped output that lacks its input's time. Every output gets that time, so this
/// one is from another file, or from an older state of the same.
pub fn staleness(
    input_time: Option<SystemTime>,
    output_time: Option<SystemTime>,
    output: &Endpoint,
) -> Option<String> {
    /// FAT keeps times only to this.
    const PRECISION: Duration = Duration::from_secs(2);
    let (one, other) = input_time.zip(output_time)?;
    (one.max(other).duration_since(one.min(other)).ok()? > PRECISION).then(|| {
        format!("skipped, but {output} has another modification time and may be out of date")
    })
}
