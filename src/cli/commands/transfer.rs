//! The steps that take one input to its output, in either direction.
//!
//! The order is what keeps data safe: write out of sight, verify, sync, publish, sync the name, and
//! only then remove the input. A run that is stopped between any two steps has lost nothing.

use std::fs::{self, File};
use std::io::Seek;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::batch::{self, Progress};
use crate::cli::args::{OutputArgs, ReportArgs, Usage};
use crate::cli::files::{self, Input, Occupied, Output, Outputs, Place, Stream};
use crate::cli::plan::{Plan, Transfer};
use crate::cli::report::{Done, Status};
use crate::pipeline::{self, Options, Summary};

/// What differs between compressing and decompressing.
pub trait Transform: Sync {
    /// Opens the closing summary.
    const VERB: &str;
    /// What [`Transform::verify`] needs to know of the bytes that were written.
    type Receipt;

    fn write(
        &self,
        task: &Transfer,
        input: &Input,
        output: Stream,
        progress: Progress,
    ) -> Result<(Summary, Self::Receipt)>;

    /// Reads back what was just written, and fails unless it holds the input.
    fn verify(&self, input: &Input, written: &File, receipt: Self::Receipt) -> Result<()>;

    /// Fails unless a file that was already there holds the input, which is a regular file.
    fn compare(&self, task: &Transfer, input: &Input, existing: &File) -> Result<()>;

    /// Why the output cannot stand in for this regular file without `--pixels-only`, if it cannot.
    /// `existing` is the output, if an earlier run wrote it.
    fn loss(
        &self,
        task: &Transfer,
        input: &Input,
        existing: Option<&File>,
    ) -> Result<Option<&'static str>>;

    /// Whether an output holds only some of its input's pixels.
    fn is_partial(&self) -> bool {
        false
    }
}

/// Fails unless `compressed` gives `image` back.
pub fn check_pair(image: &File, compressed: &File, options: &Options) -> Result<()> {
    let is_restored = pipeline::restores(image, compressed, options)?;
    ensure!(is_restored, "the compressed file does not restore the original");
    Ok(())
}

pub fn run<T: Transform>(
    transform: T,
    plan: Plan<Transfer>,
    args: &OutputArgs,
    threads: u16,
    reports: &ReportArgs,
) -> Result<Status> {
    // Only a lone input can have a stream as its output.
    if reports.json && matches!(&plan.tasks[..], [task] if task.output.is_stdout()) {
        bail!(Usage(
            "--json and the data cannot both go to standard output; name the output with -o"
        ));
    }
    let outputs = Outputs::new(plan.inputs.iter().copied(), args.force);
    let steps = Steps { transform, args, outputs };
    batch::run(plan, threads, reports, T::VERB, |task, progress| {
        let input = Input::open(&task.input.place)?;
        match steps.write(task, &input, progress) {
            Err(error) if args.skip_existing && error.is::<Occupied>() => steps.skip(task, &input),
            result => result,
        }
    })
}

struct Steps<'a, T> {
    transform: T,
    args: &'a OutputArgs,
    outputs: Outputs,
}

impl<T: Transform> Steps<'_, T> {
    fn write(&self, task: &Transfer, input: &Input, progress: Progress) -> Result<Done> {
        let output_name = || task.output.clone();
        let output = self.open_output(task, input).with_context(output_name)?;
        let written = self.transform.write(task, input, output.stream(), progress);
        // A file that changes can fail in any way, and this is the error that explains it.
        input.check_unchanged()?;
        let (summary, receipt) = written.map_err(|error| match error.downcast_ref() {
            Some(crate::Error::Write(_)) => error.context(output_name()),
            _ => error,
        })?;

        let mut done = Done::from(summary);
        let wants_removal = self.args.remove && output.is_file();
        if self.args.verify || wants_removal {
            output.file().rewind()?;
            self.transform.verify(input, output.file(), receipt).context("verification failed")?;
            done.verified = true;
        }
        if let Some(Err(error)) = input.metadata().map(|model| output.copy_metadata(model)) {
            done.warnings.push(format!("its time or permissions are not kept: {error}"));
        }
        let removes = wants_removal && self.may_remove(task, input, None, &mut done)?;
        let is_synced = removes && sync(output.file(), &mut done).with_context(output_name)?;
        let synced = is_synced.then(|| output.file().try_clone());
        let synced = synced.transpose().with_context(output_name)?;
        self.outputs.publish(output).with_context(output_name)?;
        if let Some(output) = synced {
            remove(task, input, &output, &mut done)?;
        }
        Ok(done)
    }

    fn open_output(&self, task: &Transfer, input: &Input) -> Result<Output> {
        // In a batch, a FIFO or a link to /dev/null that has an output's name must not swallow a file.
        let Some(derived) = task.output.path().filter(|_| !task.is_named) else {
            return self.outputs.open(&task.output, input, self.args.verify);
        };
        if self.args.output_dir.is_some() {
            fs::create_dir_all(files::folder_of(derived)).context("cannot make its folder")?;
        }
        self.outputs.open_file(derived, input)
    }

    /// Leaves an output that exists. An earlier run may have stopped just short of removing the
    /// input, so `--rm` does that now, but only if the output proves to hold it.
    fn skip(&self, task: &Transfer, input: &Input) -> Result<Done> {
        let mut done = Done::default();
        if self.args.remove {
            let existing = files::open_existing(&task.output);
            if self.may_remove(task, input, existing.as_ref().ok(), &mut done)? {
                let check = |existing: File| {
                    self.transform.compare(task, input, &existing)?;
                    Ok(existing)
                };
                let existing = existing.and_then(check);
                let existing = existing
                    .with_context(|| format!("kept, as {} is not a copy of it", task.output))?;
                done.verified = true;
                if sync(&existing, &mut done).with_context(|| task.output.clone())? {
                    remove(task, input, &existing, &mut done)?;
                }
            }
        } else if has_other_time(task) == Some(true) {
            done.warnings.push(format!(
                "skipped, but {} has another modification time and may be out of date",
                task.output
            ));
        }
        Ok(done)
    }

    /// Whether `--rm` applies to this input. If not, a warning says why.
    fn may_remove(
        &self,
        task: &Transfer,
        input: &Input,
        existing: Option<&File>,
        done: &mut Done,
    ) -> Result<bool> {
        let objection = match input.own_name() {
            None if task.input.place == Place::Stdin => return Ok(false),
            None => Some("kept, as it is a link or a special file".into()),
            Some(_) if self.transform.is_partial() => {
                Some("kept, as the output is only a part of it".into())
            }
            Some(_) if self.args.pixels_only => None,
            Some(_) => self
                .transform
                .loss(task, input, existing)?
                .map(|loss| format!("kept, as {loss}; --pixels-only lets --rm remove it")),
        };
        let is_allowed = objection.is_none();
        done.warnings.extend(objection);
        Ok(is_allowed)
    }
}

/// Whether `output` will survive a power cut. If nothing can make sure of that, a warning says so.
fn sync(output: &File, done: &mut Done) -> Result<bool> {
    let is_synced = files::sync(output)?;
    if !is_synced {
        done.warnings.push("kept, as the output's file system cannot sync".into());
    }
    Ok(is_synced)
}

/// Removes an input whose `output` is verified, synced and published.
fn remove(task: &Transfer, input: &Input, output: &File, done: &mut Done) -> Result<()> {
    let path = task.output.path().context("only a file can take the place of an input")?;
    files::sync_name(path, output)
        .with_context(|| task.output.clone())
        .and_then(|()| input.remove())
        .context("not removed")?;
    done.removed = true;
    Ok(())
}

/// An output has its input's time, so one that does not is from another file or an older state of it.
fn has_other_time(task: &Transfer) -> Option<bool> {
    /// FAT keeps times only to this.
    const PRECISION: Duration = Duration::from_secs(2);
    let time = |place: &Place| fs::metadata(place.path()?).ok()?.modified().ok();
    let (input, output) = (time(&task.input.place)?, time(&task.output)?);
    Some(input.max(output).duration_since(input.min(output)).ok()? > PRECISION)
}
