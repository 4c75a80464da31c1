//! Runs the items of a batch. One that fails is reported, and the others are still done.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, anyhow};

use crate::cli::args::ReportArgs;
use crate::cli::plan::{Batch, BatchItem};
use crate::cli::report::{Console, FileReport, Status};
use crate::cli::workers;

/// Told how many more bytes of an input are done with.
pub type OnProgress<'a> = &'a dyn Fn(u64);

/// Does `work` for each item. `summary` has the verb and the noun that open the summary, as in
/// `compressed 2 files`.
pub fn run<T: BatchItem>(
    plan: Batch<T>,
    threads: u16,
    reports: &ReportArgs,
    summary: (&str, &str),
    work: impl Fn(&T, OnProgress, &Console) -> Result<FileReport> + Sync,
) -> Result<Status> {
    let size = |item: &T| item.input().bytes;
    let console = Console::new(reports)
        .with_progress(plan.items.iter().map(size).fold(0, u64::saturating_add), plan.items.len());
    plan.failed.into_iter().for_each(|(input, error)| console.failure(&input, None, error));
    workers::for_each(&plan.items, workers::thread_count(threads), size, |item| {
        if console.is_closed() {
            return;
        }
        let left = Cell::new(size(item));
        let progress = |bytes| {
            left.set(left.get().saturating_sub(bytes));
            console.advance(bytes);
        };
        let result = catch_unwind(AssertUnwindSafe(|| work(item, &progress, &console)))
            .unwrap_or_else(|_| Err(anyhow!("internal error; please report it with this file")));
        console.finish_input(left.get());
        console.outcome(&item.input().endpoint, item.output(), result);
    })?;
    console.passed_over(&plan.passed_over);
    console.summarise(summary, &plan.passed_over);
    Ok(console.status())
}
