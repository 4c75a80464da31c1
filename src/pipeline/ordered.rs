//! Maps a stream in parallel and keeps its order, with a bounded amount in flight.
//!
//! The calling thread feeds and drains. It waits only for a task that another thread has already
//! begun, or, if it is outside the pool, for the pool. So nested calls cannot deadlock.

use crate::error::Result;
use std::collections::VecDeque;
use std::sync::{Mutex, mpsc};

/// Beyond one task a thread and one in reserve, more are read only while these are not reached.
const WEIGHT_PER_THREAD: usize = 1 << 23;
const TASKS_PER_THREAD: usize = 8;

/// Hands `drain` the `work` done on each task from `feed`, in order. Stops at the first error.
/// `weigh` gives a task's size in samples or bytes.
pub fn map_in_order<Task: Send, Done: Send>(
    mut feed: impl FnMut() -> Result<Option<Task>>,
    weigh: impl Fn(&Task) -> usize,
    work: impl Fn(Task) -> Result<Done> + Sync,
    mut drain: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let threads = rayon::current_num_threads();
    if threads == 1 {
        while let Some(task) = feed()? {
            drain(work(task)?)?;
        }
        return Ok(());
    }
    let waiting = Mutex::new(VecDeque::<(Task, mpsc::Sender<Result<Done>>)>::new());
    let queue = || waiting.lock().expect("nothing panics while it holds the queue");
    let work_on_one = || {
        let next = queue().pop_front();
        // A send fails only once an error has ended the stream.
        next.map(|(task, result)| result.send(work(task))).is_some()
    };
    let in_pool = rayon::current_thread_index().is_some();
    rayon::in_place_scope(|scope| {
        let mut in_flight = VecDeque::new();
        let (mut weight, mut fed_all) = (0, false);
        let mut run = || loop {
            let has_room = in_flight.len() <= threads
                || in_flight.len() < threads * TASKS_PER_THREAD
                    && weight < threads * WEIGHT_PER_THREAD;
            if has_room && !fed_all {
                let Some(task) = feed()? else {
                    fed_all = true;
                    continue;
                };
                let (sender, receiver) = mpsc::channel();
                weight += weigh(&task);
                in_flight.push_back((receiver, weigh(&task)));
                queue().push_back((task, sender));
                scope.spawn(|_| _ = work_on_one());
            } else if let Some((oldest, its_weight)) = in_flight.pop_front() {
                let done = loop {
                    match oldest.try_recv() {
                        Ok(done) => break done,
                        Err(_) if in_pool && work_on_one() => {}
                        Err(_) => break oldest.recv().expect("a worker panicked"),
                    }
                };
                weight -= its_weight;
                drain(done?)?;
            } else {
                return Ok(());
            }
        };
        let outcome = run();
        queue().clear();
        outcome
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;
    use rayon::prelude::*;
    use std::cell::Cell;

    fn pool(threads: usize) -> rayon::ThreadPool {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap()
    }

    /// Squares `0..200`. Returns the results, how the run ended and the most tasks ever in flight.
    fn squares(weight: usize, failing: Option<u64>) -> (Vec<u64>, Result<()>, usize) {
        let (mut numbers, mut results) = (0..200u64, Vec::new());
        let (in_flight, most) = (Cell::new(0), Cell::new(0));
        let outcome = map_in_order(
            || {
                let number = numbers.next();
                in_flight.set(in_flight.get() + usize::from(number.is_some()));
                most.set(most.get().max(in_flight.get()));
                Ok(number)
            },
            |_| weight,
            |number| {
                if Some(number) == failing {
                    Err(Error::NotCompressed)
                } else {
                    Ok(number * number)
                }
            },
            |square| {
                in_flight.set(in_flight.get() - 1);
                results.push(square);
                Ok(())
            },
        );
        (results, outcome, most.get())
    }

    #[test]
    fn results_keep_their_order_however_calls_are_nested() {
        let expected: Vec<u64> = (0..200).map(|number| number * number).collect();
        assert_eq!(squares(1, None).0, expected);
        for threads in [1, 2, 5] {
            let nested = || (0..20).into_par_iter().all(|_| squares(1, None).0 == expected);
            assert!(pool(threads).install(nested));
        }
    }

    #[test]
    fn an_error_ends_the_stream_at_its_place() {
        let (results, outcome, _) = pool(3).install(|| squares(1, Some(77)));
        assert!(matches!(outcome, Err(Error::NotCompressed)));
        assert_eq!(results.len(), 77);
    }

    #[test]
    fn fewer_tasks_are_in_flight_when_they_are_heavy() {
        assert_eq!(pool(2).install(|| squares(1, None).2), 2 * TASKS_PER_THREAD);
        assert_eq!(pool(2).install(|| squares(2 * WEIGHT_PER_THREAD, None).2), 3);
    }
}
