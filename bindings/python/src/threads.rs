//! Runs one call without the GIL, on a rayon pool of its own whose first worker is the calling thread.
//!
//! A pool that outlived its call would lose its threads in a fork, and the child's first call would wait
//! for them for ever. Here a call's threads end with it, and a call on one thread starts no other.

use crate::{Failure, failure};
use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPoolBuilder};
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock, Weak, mpsc};
use std::thread;
use std::time::Duration;

/// As much as a main thread has, so that what works on one thread works on many.
const STACK_BYTES: usize = 8 << 20;

/// Starting a thread would add much to the time of a smaller input, which is seldom more than one group.
const SMALL_BYTES: u64 = 1 << 16;
/// How long the other workers wait. By then the calling thread has taken the first group, whose data are
/// in its own cache, and a short call is over.
const HEAD_START: Duration = Duration::from_millis(1);

/// Counting them reads several files.
static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZeroUsize::get));

/// The threads for an input of so many bytes. If the caller has `asked` for 0, a large one gets every core.
pub fn count(asked: usize, bytes: u64) -> usize {
    match asked {
        0 if bytes < SMALL_BYTES => 1,
        0 => *CORES,
        asked => asked,
    }
}

/// Calls `work` with so many threads. `state` comes back with the result, so that the Python objects in
/// it are dropped under the GIL.
pub fn run<State: Send + 'static, T: Send + 'static>(
    py: Python,
    threads: usize,
    mut state: State,
    work: impl FnOnce(&mut State) -> Result<T, cse2d::Error> + Send + 'static,
) -> PyResult<(State, T)> {
    let (sender, receiver) = mpsc::channel();
    let job = move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut state)));
        _ = sender.send((state, outcome));
    };
    py.detach(|| on_new_pool(threads, Box::new(job)));
    match receiver.try_recv() {
        Ok((state, Ok(outcome))) => Ok((state, outcome.map_err(failure)?)),
        _ => Err(Failure::new_err(("other", "an internal error of cse2d; please report it"))),
    }
}

fn on_new_pool(threads: usize, job: Box<dyn FnOnce() + Send>) {
    // A Python file's method may itself call cse2d, and a thread can be in only one pool.
    if rayon::current_thread_index().is_some() {
        return job();
    }
    let mut workers = Vec::new();
    let builder = ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|worker| {
        workers.push(worker);
        Ok(())
    });
    let (Ok(pool), Some(own)) = (builder.build(), workers.pop()) else { return };
    pool.spawn(move || {
        let is_running = Arc::new(());
        start(workers, Arc::downgrade(&is_running), HEAD_START);
        job();
    });
    // A worker returns once its pool is dropped and the pool's jobs are done.
    drop(pool);
    own.run();
}

/// Starts a worker, which starts the next. So a short call pays for one thread, however many it may
/// use. If the system has no more threads, those that there are do the work.
fn start(mut workers: Vec<ThreadBuilder>, is_running: Weak<()>, delay: Duration) {
    if let Some(worker) = workers.pop().filter(|_| is_running.strong_count() > 0) {
        _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            thread::sleep(delay);
            start(workers, is_running, Duration::ZERO);
            worker.run();
        });
    }
}
