//! Shares the threads between the files of a batch and the segments of each file.
//!
//! A file's memory grows with the threads of the pool that it runs on. Files that run side by side
//! have pools of their own, which add up to the threads asked for. So memory follows the threads,
//! however long the batch is.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::{Context, Result};
use rayon::ThreadPoolBuilder;

/// As much as a main thread has, so that what works on one thread works on many.
const STACK_BYTES: usize = 8 << 20;
const NO_THREADS: &str = "cannot start the threads; try a smaller --threads";

/// The threads to use when the user asked for `requested`, where 0 means one for each core.
pub fn thread_count(requested: u16) -> usize {
    match requested {
        0 => thread::available_parallelism().map_or(1, NonZeroUsize::get),
        count => count.into(),
    }
}

/// Runs `work` with a pool of `threads`. A pool of one is the calling thread itself, which starts
/// nothing; a thread can become such a pool only once.
pub fn on_pool<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    let builder = if threads == 1 { builder.use_current_thread() } else { builder };
    Ok(builder.build().context(NO_THREADS)?.install(work))
}

/// Runs `work` on every task. With one thread, it runs them in order.
pub fn for_each<T: Sync>(
    tasks: &[T],
    threads: usize,
    size: impl Fn(&T) -> u64,
    work: impl Fn(&T) + Sync,
) -> Result<()> {
    // A file that is more than a thread's share of the batch would keep one thread busy after the
    // rest had finished, so it has them all. A small file has too few segments to use them.
    const SMALL_BYTES: u64 = 4 << 20;
    let share = tasks.iter().map(&size).fold(0, u64::saturating_add) / threads as u64;
    let (large, rest): (Vec<&T>, Vec<&T>) =
        tasks.iter().partition(|task| size(task) > share.max(SMALL_BYTES));
    side_by_side(&large, 1, threads, &work)?;
    side_by_side(&rest, threads.min(rest.len()), threads, &work)
}

/// Runs `lanes` tasks at a time, and deals the threads out between the lanes.
fn side_by_side<T: Sync>(
    tasks: &[&T],
    lanes: usize,
    threads: usize,
    work: &(impl Fn(&T) + Sync),
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let run_lane = |lane: usize| {
        on_pool((threads + lane) / lanes, || {
            while let Some(task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
                work(task);
            }
        })
    };
    match (tasks.len(), lanes) {
        (0, _) => Ok(()),
        (_, 1) => run_lane(0),
        _ => thread::scope(|scope| {
            let start = |lane| {
                thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || run_lane(lane))
            };
            let running =
                (0..lanes).map(start).collect::<Result<Vec<_>, _>>().context(NO_THREADS)?;
            running.into_iter().try_for_each(|lane| {
                lane.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    /// The size of each task, and the threads of the pool that it ran on.
    fn pools(sizes: &[u64], threads: usize) -> Vec<(u64, usize)> {
        let seen = Mutex::new(Vec::new());
        let note = |&size: &u64| seen.lock().unwrap().push((size, rayon::current_num_threads()));
        for_each(sizes, threads, |&size| size, note).unwrap();
        let mut seen = seen.into_inner().unwrap();
        seen.sort_unstable();
        seen
    }

    #[test]
    fn files_that_run_side_by_side_share_the_threads() {
        assert_eq!(pools(&[1], 4), [(1, 4)]);
        assert_eq!(pools(&[1, 2], 4), [(1, 2), (2, 2)]);
        assert_eq!(pools(&[1, 2, 3], 2), [(1, 1), (2, 1), (3, 1)]);
    }

    #[test]
    fn a_file_that_dwarfs_the_batch_has_every_thread() {
        assert_eq!(pools(&[1, 1 << 30, 2], 2), [(1, 1), (2, 1), (1 << 30, 2)]);
    }
}
