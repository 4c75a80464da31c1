//! The reports of a batch: progress, a line or some JSON for each file, and the closing summary.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Error, Result};
use indicatif::ProgressBar;
use serde_json::{Value, json};

use super::outcome::{self, FileReport, MemberReport, bytes, counted, sizes};
use super::{Status, complain, print, progress, say};
use crate::cli::args::ReportArgs;
use crate::cli::escape;
use crate::cli::files::Endpoint;
use crate::cli::plan::{FileCount, PassedOver};
use crate::pipeline::Summary;

/// What the summary and the exit status are made from.
#[derive(Default)]
struct RunTotals {
    done: usize,
    skipped: usize,
    failed: usize,
    total: Summary,
    status: Status,
    /// The files that the progress bar counts: how many have ended, and how many there are.
    files: (usize, usize),
}

/// The reports of one run. Any thread may use it.
pub struct Console<'a> {
    args: &'a ReportArgs,
    bar: Option<ProgressBar>,
    started: Instant,
    totals: Mutex<RunTotals>,
}

impl<'a> Console<'a> {
    pub fn new(args: &'a ReportArgs) -> Self {
        Self { args, bar: None, started: Instant::now(), totals: Mutex::default() }
    }

    /// Shows progress through `length` bytes in so many files, on a terminal. A length of zero is unknown.
    pub fn with_progress(mut self, length: u64, files: usize) -> Self {
        self.bar = (!self.args.quiet && io::stderr().is_terminal()).then(|| progress::bar(length));
        self.totals().files = (0, files);
        self.count_files(0);
        self.bar.iter().for_each(|bar| bar.enable_steady_tick(Duration::from_millis(250)));
        self
    }

    pub fn advance(&self, bytes: u64) {
        self.bar.iter().for_each(|bar| bar.inc(bytes));
    }

    /// Counts one more file as ended. Its `unread` bytes, as of a file that was skipped, leave the
    /// bar's length: they took no time, and must not raise the rate.
    pub fn finish_input(&self, unread: u64) {
        self.bar.iter().for_each(|bar| bar.dec_length(unread));
        self.count_files(1);
    }

    fn count_files(&self, more: usize) {
        let Some(bar) = &self.bar else { return };
        let (ended, all) = &mut self.totals().files;
        *ended += more;
        bar.set_message(if *all > 1 { format!(", {ended}/{all} files") } else { String::new() });
    }

    /// Whether the reader of the output has gone, so that no more work should begin.
    pub fn is_closed(&self) -> bool {
        self.totals().status == Status::ClosedPipe
    }

    pub fn warn(&self, warning: &str) {
        if !self.args.quiet {
            self.above_bar(|| say(&format!("cse2d: {warning}")));
        }
    }

    pub fn passed_over(&self, passed: &PassedOver) {
        for endpoint in &passed.misnamed {
            self.warn(&format!(
                "{endpoint}: passed over; it is named like an image, but is not one"
            ));
        }
        for endpoint in &passed.devices {
            self.warn(&format!(
                "{endpoint}: passed over; an archive holds no FIFOs, sockets or devices"
            ));
        }
        let note = |count: usize, [one, many]: [&str; 2], rest: &str| match count {
            0 => {}
            1 => self.warn(&format!("passed over 1 {one}{rest}")),
            _ => self.warn(&format!("passed over {count} {many}{rest}")),
        };
        let PassedOver { other_files, documents, .. } = passed;
        let advice = |count: &FileCount| {
            let them = if count.files == 1 { "it" } else { "them" };
            format!(" ({}); --all takes {them}", bytes(count.bytes))
        };
        let not_images = ["file that is not an image", "files that are not images"];
        note(other_files.files, not_images, &advice(other_files));
        let holders = ["document or archive", "documents or archives"];
        note(documents.files, holders, &format!("{}, with the images inside", advice(documents)));
        note(passed.compressed, ["file that ends", "files that end"], " in .cse");
        note(passed.uncompressed, ["file that does", "files that do"], " not end in .cse");
        note(passed.special_files, ["special file", "special files"], " (links, FIFOs or devices)");
    }

    /// Reports the end of one input.
    pub fn outcome(&self, input: &Endpoint, output: Option<&Endpoint>, result: Result<FileReport>) {
        let done = match result {
            Ok(done) => done,
            Err(error) => return self.failure(input, output, error),
        };
        done.warnings.iter().for_each(|warning| self.warn(&format!("{input}: warning: {warning}")));
        if self.args.verbose {
            let arrow = output.map(|output| format!(" -> {output}")).unwrap_or_default();
            self.above_bar(|| say(&format!("{input}{arrow}: {}", done.line())));
            for line in outcome::uncoded_lines(done.uncoded()) {
                self.above_bar(|| say(&format!("{input}: {line}")));
            }
        }
        self.json(input, output, || done.json(output.is_some()));
        let mut totals = self.totals();
        let Some(summary) = done.summary else { return totals.skipped += 1 };
        totals.done += 1;
        totals.total.image_bytes += summary.image_bytes;
        totals.total.compressed_bytes += summary.compressed_bytes;
        totals.total.pixels += summary.pixels;
    }

    /// Reports the end of one member that is extracted from `archive`.
    pub fn member(
        &self,
        archive: &Endpoint,
        name: &Path,
        output: &Endpoint,
        result: Result<MemberReport>,
    ) {
        let member = Endpoint::Path(name.into());
        self.json(archive, Some(output), || {
            let mut fields = match &result {
                Ok(report) => report.json(),
                Err(error) => json!({ "status": "failed", "error": format!("{error:#}") }),
            };
            outcome::name_json("path", &member)
                .into_iter()
                .for_each(|(key, value)| fields[key] = value);
            fields
        });
        let report = match result {
            Ok(report) => report,
            Err(error) => {
                self.totals().failed += 1;
                return self.complain(&error.context(member).context(archive.clone()));
            }
        };
        report
            .warnings
            .iter()
            .for_each(|warning| self.warn(&format!("{member}: warning: {warning}")));
        if self.args.verbose {
            let what = if report.is_skipped { "skipped".into() } else { bytes(report.bytes) };
            self.above_bar(|| say(&format!("{member} -> {output}: {what}")));
        }
        let mut totals = self.totals();
        *if report.is_skipped { &mut totals.skipped } else { &mut totals.done } += 1;
        totals.total.image_bytes += report.bytes;
    }

    /// Names members of a damaged archive that cannot be restored. The archive's own failure follows.
    pub fn lost(&self, archive: &Endpoint, members: &str) {
        self.above_bar(|| say(&format!("cse2d: {archive}: {members}: lost")));
    }

    pub fn failure(&self, input: &Endpoint, output: Option<&Endpoint>, error: Error) {
        self.json(input, output, || json!({ "status": "failed", "error": format!("{error:#}") }));
        self.totals().failed += 1;
        self.complain(&error.context(input.clone()));
    }

    /// Prints a line about `input` if JSON was asked for. Returns false if that failed.
    pub fn json(
        &self,
        input: &Endpoint,
        output: Option<&Endpoint>,
        fields: impl FnOnce() -> Value,
    ) -> bool {
        if self.args.json {
            let mut line = outcome::name_json("input", input);
            line.extend(output.into_iter().flat_map(|output| outcome::name_json("output", output)));
            if let Value::Object(fields) = fields() {
                line.extend(fields);
            }
            return self.print(&escape::json(&Value::Object(line).to_string()));
        }
        true
    }

    /// Prints a line on standard output. Returns false if that failed, which has then been reported.
    pub fn print(&self, line: &str) -> bool {
        let printed = self.above_bar(|| print(format!("{}\n", escape::text(line))));
        printed.inspect_err(|error| self.complain(error)).is_ok()
    }

    /// Closes with a summary such as `compressed 2 files`, where one is wanted.
    pub fn summarise(&self, (verb, noun): (&str, &str), passed: &PassedOver) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        let totals = self.totals();
        if (self.args.verbose || self.bar.is_some()) && totals.status != Status::ClosedPipe {
            let seconds = self.started.elapsed().as_secs_f64();
            let mut line = format!("{verb} {} in {seconds:.2} s", counted(totals.done, noun));
            match &totals.total {
                _ if totals.done == 0 => {}
                // Members share their compressed bytes, so they have no count of those.
                Summary { compressed_bytes: 0, image_bytes, .. } => {
                    line += &format!(": {}", bytes(*image_bytes))
                }
                total => line += &format!(": {}", sizes(total)),
            }
            line.extend((totals.skipped > 0).then(|| format!("; {} skipped", totals.skipped)));
            line.extend((totals.failed > 0).then(|| format!("; {} failed", totals.failed)));
            let FileCount { files, bytes: left } = passed.left_to_all();
            if files > 0 {
                let whole = |own: u64| own as f64 + left as f64;
                let (before, after) = (totals.total.image_bytes, totals.total.compressed_bytes);
                line += &format!(
                    "; {:.1}% with the {} in {} passed over, which --all takes",
                    100.0 * whole(after).max(1.0) / whole(before).max(1.0),
                    bytes(left),
                    counted(files, "file"),
                );
            }
            say(&line);
        }
    }

    pub fn status(&self) -> Status {
        self.totals().status
    }

    fn complain(&self, error: &Error) {
        let status = self.above_bar(|| complain(error));
        let mut totals = self.totals();
        totals.status = totals.status.max(status);
    }

    fn above_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    fn totals(&self) -> MutexGuard<'_, RunTotals> {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
