//! Runs the tasks of a plan. One that fails is reported, and the others are still done.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, anyhow};

use crate::cli::args::ReportArgs;
use crate::cli::plan::{Plan, Task};
use crate::cli::report::{Console, Done, Status};
use crate::cli::workers;

/// Told how many more bytes of an input are done with.
pub type Progress<'a> = &'a dyn Fn(u64);

/// Does `work` for each task. `verb` opens the summary, as in `compressed 2 files`.
pub fn run<T: Task>(
    plan: Plan<T>,
    threads: u16,
    reports: &ReportArgs,
    verb: &str,
    work: impl Fn(&T, Progress) -> Result<Done> + Sync,
) -> Result<Status> {
    let size = |task: &T| task.input().bytes;
    let console = Console::new(reports)
        .with_progress(plan.tasks.iter().map(size).fold(0, u64::saturating_add));
    plan.failed.into_iter().for_each(|(input, error)| console.failure(&input, None, error));
    workers::for_each(&plan.tasks, workers::thread_count(threads), size, |task| {
        if console.is_closed() {
            return;
        }
        let left = Cell::new(size(task));
        let progress = |bytes| {
            left.set(left.get().saturating_sub(bytes));
            console.advance(bytes);
        };
        let result = catch_unwind(AssertUnwindSafe(|| work(task, &progress)))
            .unwrap_or_else(|_| Err(anyhow!("internal error; please report it with this file")));
        console.advance(left.get());
        console.outcome(&task.input().place, task.output(), result);
    })?;
    console.passed_over(&plan.passed_over);
    console.summarise(verb);
    Ok(console.status())
}
