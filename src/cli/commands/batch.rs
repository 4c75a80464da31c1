//! Runs the items of a batch. One that fails is reported, and the others are still done.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, anyhow};

use crate::cli::args::ReportArgs;
use crate::cli::plan::{Batch, BatchItem};
use crate::cli::report::{Console, FileReport, Status};
use crate::cli::{platform, workers};

/// How many items may be deferred, and how many bytes their inputs may have. Each keeps two files
/// open and takes room on the disk, and its work is lost if the run is stopped.
const MOST_DEFERRED: u64 = 32;
const MOST_DEFERRED_BYTES: u64 = 16 << 20;

/// Told how many more bytes of an input are done with.
pub type OnProgress<'a> = &'a dyn Fn(u64);

/// What the work on one item has come to.
pub enum Worked<Rest> {
    Done(FileReport),
    /// The rest is cheaper when it is done for many items at once.
    Deferred(Rest),
}

/// Does `work` for each item. `summary` has the verb and the noun that open the summary, as in
/// `compressed 2 files`.
pub fn run<T: BatchItem>(
    plan: Batch<T>,
    threads: u16,
    reports: &ReportArgs,
    summary: (&str, &str),
    work: impl Fn(&T, OnProgress, &Console) -> Result<FileReport> + Sync,
) -> Result<Status> {
    let work = |item: &T, progress: OnProgress, console: &Console| {
        work(item, progress, console).map(Worked::<()>::Done)
    };
    run_deferring(plan, threads, reports, summary, work, |_| Vec::new())
}

/// The same, for work that may be deferred. `finish` completes some items, and says how each ended.
pub fn run_deferring<T: BatchItem, Rest: Send>(
    plan: Batch<T>,
    threads: u16,
    reports: &ReportArgs,
    summary: (&str, &str),
    work: impl Fn(&T, OnProgress, &Console) -> Result<Worked<Rest>> + Sync,
    finish: impl Fn(Vec<(&T, Rest)>) -> Vec<Result<FileReport>> + Sync,
) -> Result<Status> {
    let size = |item: &T| item.input().bytes;
    let console = Console::new(reports)
        .with_progress(plan.items.iter().map(size).fold(0, u64::saturating_add), plan.items.len());
    plan.failed.into_iter().for_each(|(input, error)| console.failure(&input, None, error));
    let report = |item: &T, result| console.outcome(&item.input().endpoint, item.output(), result);

    let deferred = Mutex::new(Vec::<(&T, Rest)>::new());
    let lock = || deferred.lock().unwrap_or_else(PoisonError::into_inner);
    // Returns whether any item was waiting.
    let finish_deferred = || {
        let all = std::mem::take(&mut *lock());
        let items = Vec::from_iter(all.iter().map(|&(item, _)| item));
        items.iter().zip(finish(all)).for_each(|(item, result)| report(item, result));
        !items.is_empty()
    };
    let most_deferred =
        platform::most_open_files().map_or(MOST_DEFERRED, |files| MOST_DEFERRED.min(files / 8));
    let make_room = |bytes: u64| {
        let waiting = lock();
        let bytes = waiting.iter().map(|(item, _)| size(item)).fold(bytes, u64::saturating_add);
        let is_full = waiting.len() as u64 >= most_deferred || bytes > MOST_DEFERRED_BYTES;
        drop(waiting);
        _ = is_full && finish_deferred();
    };

    let ran = workers::for_each(&plan.items, workers::thread_count(threads), size, |item| {
        // A stream has no known size, and may take any time.
        make_room(if size(item) == 0 { u64::MAX } else { size(item) });
        if console.is_closed() {
            return;
        }
        let left = Cell::new(size(item));
        let progress = |bytes| {
            left.set(left.get().saturating_sub(bytes));
            console.advance(bytes);
        };
        let attempt = || {
            catch_unwind(AssertUnwindSafe(|| work(item, &progress, &console)))
                .unwrap_or_else(|_| Err(anyhow!("internal error; please report it with this file")))
        };
        // The deferred items may have held the disk space that this one lacked.
        let result = attempt().or_else(|error| {
            if finish_deferred() && size(item) > 0 { attempt() } else { Err(error) }
        });
        console.finish_input(left.get());
        match result {
            Ok(Worked::Deferred(rest)) => {
                lock().push((item, rest));
                make_room(0);
            }
            Ok(Worked::Done(done)) => {
                // This keeps the reports of one thread in order.
                finish_deferred();
                report(item, Ok(done));
            }
            Err(error) => report(item, Err(error)),
        }
    });
    finish_deferred();
    ran?;
    console.passed_over(&plan.passed_over);
    console.summarise(summary, &plan.passed_over);
    Ok(console.status())
}
