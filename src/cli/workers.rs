//! Shares the threads between the files of a batch, and within each file.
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

/// Runs `work` with a pool of `threads`. A pool of one uses the calling thread and starts no other.
/// Rayon allows that only once for each thread.
pub fn on_pool<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    let builder = if threads == 1 { builder.use_current_thread() } else { builder };
    Ok(builder.build().context(NO_THREADS)?.install(work))
}

/// Runs `work` on every item. With one thread, it runs them in order.
pub fn for_each<'a, T: Sync>(
    items: &'a [T],
    threads: usize,
    size: impl Fn(&T) -> u64,
    work: impl Fn(&'a T) + Sync,
) -> Result<()> {
    // A file larger than one thread's share of the batch would still be running on one thread when
    // all others had finished. It runs alone on all threads, unless it is too small to keep them busy.
    const SMALL_BYTES: u64 = 4 << 20;
    let share = items.iter().map(&size).fold(0, u64::saturating_add) / threads as u64;
    let (large, rest): (Vec<&T>, Vec<&T>) =
        items.iter().partition(|item| size(item) > share.max(SMALL_BYTES));
    side_by_side(&large, 1, threads, &work)?;
    side_by_side(&rest, threads.min(rest.len()), threads, &work)
}

/// Runs `slots` items at a time, and divides the threads between the slots.
fn side_by_side<'a, T: Sync>(
    items: &[&'a T],
    slots: usize,
    threads: usize,
    work: &(impl Fn(&'a T) + Sync),
) -> Result<()> {
    let next = AtomicUsize::new(0);
    let run_slot = |slot: usize| {
        on_pool((threads + slot) / slots, || {
            while let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
                work(item);
            }
        })
    };
    match (items.len(), slots) {
        (0, _) => Ok(()),
        (_, 1) => run_slot(0),
        _ => thread::scope(|scope| {
            let start = |slot| {
                thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || run_slot(slot))
            };
            let running =
                (0..slots).map(start).collect::<Result<Vec<_>, _>>().context(NO_THREADS)?;
            running.into_iter().try_for_each(|slot| {
                slot.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    /// The size of each item, and the threads of the pool that it ran on.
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
