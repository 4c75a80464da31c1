//! `cse2d archive`: folders go in, and the `.cse` file of a tar stream comes out.
//!
//! The plan has listed each folder as [`TreeEntry`]s. `order` sorts them so that like follows like,
//! `tar_stream` reads them as one pax stream with the headers of `header`, and the pipeline compresses
//! that as it does any tar file. `removal` does `--rm`. The nearest known tool is tarlz. Start at
//! [`Archiver::write`], whose steps are those of `transfer.rs`.

mod header;
mod order;
mod removal;
mod tar_stream;

use std::fs::{self, File};
use std::time::SystemTime;

use anyhow::{Context, Result, bail};

use super::batch::{self, OnProgress};
use super::{compress, transfer};
use crate::cli::args::ArchiveArgs;
use crate::cli::files::{self, Fingerprinted, Occupied, OutputRules, SyncedFolders};
use crate::cli::plan::{self, PlannedArchive, TreeEntry};
use crate::cli::platform::Access;
use crate::cli::report::{Console, FileReport, Status};
use crate::pipeline::{self, Job, Options, Summary};
use crate::stream;
use tar_stream::TarStream;

pub fn run(args: &ArchiveArgs) -> Result<Status> {
    let options = compress::options(&args.coding, args.resources.options())?;
    let plan = plan::archives(&args.paths, &args.outputs)?;
    transfer::check_json(&plan, &args.reports)?;
    compress::warn_of_method(&options, &args.reports);
    let outputs = OutputRules::new(plan.inputs.iter().copied(), args.outputs.force);
    let archiver = Archiver { args, options, outputs };
    batch::run(
        plan,
        args.resources.threads,
        &args.reports,
        ("wrote", "archive"),
        |item, progress, console| match archiver.write(item, progress, console) {
            Err(error) if error.is::<Occupied>() => archiver.meet_existing(item, console, error),
            result => result,
        },
    )
}

struct Archiver<'a> {
    args: &'a ArchiveArgs,
    options: Options,
    outputs: OutputRules,
}

impl Archiver<'_> {
    fn write(
        &self,
        item: &PlannedArchive,
        progress: OnProgress,
        console: &Console,
    ) -> Result<FileReport> {
        let (args, output_name) = (self.args, || item.transfer.output.clone());
        let output = transfer::open_output(&self.outputs, &args.outputs, &item.transfer, None)
            .with_context(output_name)?;
        let wants_removal = args.outputs.remove && output.is_file();
        let verifies = args.outputs.verify
            || wants_removal
            || (output.is_file() && !args.coding.fast && !args.no_verify);

        let order = order::sorted(&item.entries);
        let mut members = TarStream::new(&order, console);
        let mut writer = Fingerprinted::new(output.stream());
        let job =
            Job { progress, verifies, separates_members: args.separate, ..Job::new(&self.options) };
        let summary = pipeline::compress(stream::Input::Stream(&mut members), &mut writer, job);
        let contents = members.finish();
        if contents.held.is_empty() && contents.has_failures {
            bail!("nothing in it could be read");
        }
        let summary =
            summary.map_err(|error| transfer::naming_output(error.into(), &item.transfer))?;

        // The headers and padding of the stream would flatter the ratio.
        let mut report = FileReport::from(Summary { image_bytes: contents.file_bytes, ..summary });
        if verifies {
            output.read_back(writer.finish()).context("verification failed")?;
            report.verified = true;
        }
        let access = Access::of(output.file()).map(|own| own.narrowed_to(&contents.accesses));
        if let Err(error) =
            access.and_then(|access| output.set_metadata(access, newest(&item.entries)))
        {
            report.warnings.push(format!("its time or permissions are not kept: {error}"));
        }
        let removes = wants_removal && may_remove(item, &mut report);
        let synced = transfer::publish(&self.outputs, output, removes, &mut report);
        if let Some(archive) = synced.with_context(output_name)? {
            remove(item, &contents.held, &archive, console, &mut report)?;
        }
        Ok(report)
    }

    /// Handles an archive that exists. With `--skip-existing --rm`, this finishes a run that was stopped
    /// while it removed files.
    fn meet_existing(
        &self,
        item: &PlannedArchive,
        console: &Console,
        occupied: anyhow::Error,
    ) -> Result<FileReport> {
        let (args, output, mut report) =
            (&self.args.outputs, &item.transfer.output, FileReport::default());
        match (args.skip_existing, args.remove) {
            (false, false) => return Err(occupied),
            (false, true) => bail!(
                "{output}: already exists, and may hold files that were removed; \
                 --skip-existing finishes an earlier run, and -f replaces it"
            ),
            (true, false) => {
                let made = output.path().and_then(|path| fs::metadata(path).ok()?.modified().ok());
                report.warnings.extend(transfer::staleness(
                    Some(newest(&item.entries)),
                    made,
                    output,
                ));
            }
            (true, true) if may_remove(item, &mut report) => {
                let check = |archive: File| {
                    Ok((removal::find_all(&item.entries, &archive, &self.options)?, archive))
                };
                let (held, archive) = files::open_existing(output)
                    .and_then(check)
                    .with_context(|| format!("kept, as {output} is not a copy of it"))?;
                report.verified = true;
                if transfer::sync(&archive, &mut report).with_context(|| output.clone())? {
                    remove(item, &held, &archive, console, &mut report)?;
                }
            }
            (true, true) => {}
        }
        Ok(report)
    }
}

/// The time that an archive gets, so that any change to its folders shows it to be out of date.
fn newest(entries: &[TreeEntry]) -> SystemTime {
    entries.iter().map(|entry| entry.modified).max().unwrap_or(SystemTime::UNIX_EPOCH)
}

fn may_remove(item: &PlannedArchive, report: &mut FileReport) -> bool {
    report.warnings.extend(item.follows_link.then(|| "kept, as it is named by a link".into()));
    !item.follows_link
}

/// Removes the entries that `archive` holds. It is verified, synced and published.
fn remove(
    item: &PlannedArchive,
    held: &[&TreeEntry],
    archive: &File,
    console: &Console,
    report: &mut FileReport,
) -> Result<()> {
    transfer::sync_name(&item.transfer, archive, &mut SyncedFolders::default())
        .context("not removed")?;
    report.removed = removal::remove(held, console, &mut report.warnings);
    Ok(())
}
