//! The reports of a batch: progress, a line or some JSON for each file, and the closing summary.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Error, Result};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use super::outcome::{self, Done, counted, sizes};
use super::streams::{Status, complain, print, say};
use crate::cli::args::ReportArgs;
use crate::cli::escape;
use crate::cli::files::Place;
use crate::cli::plan::{Direction, PassedOver};
use crate::pipeline::Summary;

#[derive(Default)]
struct Tally {
    done: usize,
    skipped: usize,
    failed: usize,
    total: Summary,
    status: Status,
}

/// The reports of one run. Any thread may use it.
pub struct Console<'a> {
    args: &'a ReportArgs,
    bar: Option<ProgressBar>,
    started: Instant,
    tally: Mutex<Tally>,
}

impl<'a> Console<'a> {
    pub fn new(args: &'a ReportArgs) -> Self {
        Self { args, bar: None, started: Instant::now(), tally: Mutex::default() }
    }

    /// Shows progress through `length` bytes of input on a terminal. A length of zero is unknown.
    pub fn with_progress(self, length: u64) -> Self {
        let bar = (!self.args.quiet && io::stderr().is_terminal()).then(|| {
            let template = match length {
                0 => "{decimal_bytes} read in {elapsed}",
                _ => "[{wide_bar}] {percent:>3}% of {decimal_total_bytes}, {elapsed} so far",
            };
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            let bar = ProgressBar::new(length).with_style(style.progress_chars("=> "));
            bar.tick();
            bar.enable_steady_tick(Duration::from_millis(250));
            bar
        });
        Self { bar, ..self }
    }

    pub fn advance(&self, bytes: u64) {
        self.bar.iter().for_each(|bar| bar.inc(bytes));
    }

    /// Whether the reader of the output has gone, so that no more work should begin.
    pub fn is_closed(&self) -> bool {
        self.tally().status == Status::ClosedPipe
    }

    pub fn warn(&self, warning: &str) {
        if !self.args.quiet {
            self.above_bar(|| say(&format!("cse2d: {warning}")));
        }
    }

    pub fn passed_over(&self, passed: &PassedOver) {
        for place in &passed.misnamed {
            self.warn(&format!("{place}: passed over; it is named like an image, but is not one"));
        }
        let wanted = match (passed.direction, passed.other_files) {
            (Direction::Compress, 1) if passed.takes_all => "ends in .cse",
            (Direction::Compress, _) if passed.takes_all => "end in .cse",
            (Direction::Compress, 1) => "is not an image of a kind that cse2d reads",
            (Direction::Compress, _) => "are not images of a kind that cse2d reads",
            (Direction::Decompress, 1) => "does not end in .cse",
            (Direction::Decompress, _) => "do not end in .cse",
        };
        if passed.other_files > 0 {
            self.warn(&format!(
                "passed over {} that {wanted}",
                counted(passed.other_files, "file")
            ));
        }
        if passed.special_files > 0 {
            self.warn(&format!(
                "passed over {} (links, FIFOs or devices)",
                counted(passed.special_files, "special file")
            ));
        }
    }

    /// Reports the end of one input.
    pub fn outcome(&self, input: &Place, output: Option<&Place>, result: Result<Done>) {
        let done = match result {
            Ok(done) => done,
            Err(error) => return self.failure(input, output, error),
        };
        done.warnings.iter().for_each(|warning| self.warn(&format!("{input}: warning: {warning}")));
        if self.args.verbose {
            let arrow = output.map(|output| format!(" -> {output}")).unwrap_or_default();
            self.above_bar(|| say(&format!("{input}{arrow}: {}", done.line())));
            for uncoded in done.uncoded() {
                self.above_bar(|| say(&format!("{input}: {}", outcome::uncoded_line(uncoded))));
            }
        }
        self.json(input, output, || done.json(output.is_some()));
        let mut tally = self.tally();
        let Some(summary) = done.summary else { return tally.skipped += 1 };
        tally.done += 1;
        tally.total.image_bytes += summary.image_bytes;
        tally.total.compressed_bytes += summary.compressed_bytes;
        tally.total.pixels += summary.pixels;
    }

    pub fn failure(&self, input: &Place, output: Option<&Place>, error: Error) {
        self.json(input, output, || json!({ "status": "failed", "error": format!("{error:#}") }));
        self.tally().failed += 1;
        self.complain(&error.context(input.clone()));
    }

    /// Prints a line about `input` if JSON was asked for.
    pub fn json(&self, input: &Place, output: Option<&Place>, fields: impl FnOnce() -> Value) {
        if self.args.json {
            let mut line = outcome::name_json("input", input);
            line.extend(output.into_iter().flat_map(|output| outcome::name_json("output", output)));
            if let Value::Object(fields) = fields() {
                line.extend(fields);
            }
            self.print(&escape::json(&Value::Object(line).to_string()));
        }
    }

    /// Prints a line on standard output.
    pub fn print(&self, line: &str) {
        if let Err(error) = self.above_bar(|| print(format!("{}\n", escape::text(line)))) {
            self.complain(&error);
        }
    }

    /// Closes with a summary such as `compressed 2 files`, where one is wanted.
    pub fn summarise(&self, verb: &str) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        let tally = self.tally();
        if (self.args.verbose || self.bar.is_some()) && tally.status != Status::ClosedPipe {
            let seconds = self.started.elapsed().as_secs_f64();
            let mut line = format!("{verb} {} in {seconds:.2} s", counted(tally.done, "file"));
            line.extend((tally.done > 0).then(|| format!(": {}", sizes(&tally.total))));
            line.extend((tally.skipped > 0).then(|| format!("; {} skipped", tally.skipped)));
            line.extend((tally.failed > 0).then(|| format!("; {} failed", tally.failed)));
            say(&line);
        }
    }

    pub fn status(&self) -> Status {
        self.tally().status
    }

    fn complain(&self, error: &Error) {
        let status = self.above_bar(|| complain(error));
        let mut tally = self.tally();
        tally.status = tally.status.max(status);
    }

    fn above_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
