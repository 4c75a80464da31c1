//! Maps a stream in parallel and keeps its order, with a bounded amount in flight.
//!
//! The calling thread feeds and drains. It waits only for a task that another thread has already
//! begun, or, if it is outside the pool, for the pool. So nested calls cannot deadlock.
//!
//! Where no thread can be started, as in a browser, rayon's pool is the calling thread alone.

use crate::error::{Error, Result};
use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, mpsc};

/// Limits on the work in flight. Each thread gets a task and a spare, which keeps it busy while the
/// calling thread does other work. Further tasks are accepted only below both limits.
const WEIGHT_PER_THREAD: u64 = 1 << 23;
const TASKS_PER_THREAD: usize = 8;

type Work<'a, Task, Done> = &'a (dyn Fn(Task) -> Result<Done> + Sync);
type Waiting<Task, Done> = Mutex<VecDeque<(Task, mpsc::Sender<Result<Done>>)>>;

/// Tasks go in, and their results come out in the same order.
pub struct InOrder<'a, Task, Done> {
    /// Asks the pool to take a waiting task. `None` if the pool has one thread: the caller then
    /// does the work.
    wake: Option<&'a dyn Fn()>,
    waiting: &'a Waiting<Task, Done>,
    work: Work<'a, Task, Done>,
    in_flight: VecDeque<(mpsc::Receiver<Result<Done>>, usize)>,
    weight: u64,
    /// Why feeding stopped. It is given out after the results of the tasks before it.
    feed_error: Option<Error>,
}

/// Calls `run` with a queue that applies `work` to each task. Tasks that have not begun when `run`
/// returns are dropped.
pub fn in_order<Task: Send, Done: Send, Outcome>(
    work: impl Fn(Task) -> Result<Done> + Sync,
    run: impl FnOnce(InOrder<Task, Done>) -> Outcome,
) -> Outcome {
    let (waiting, work) = (&Mutex::new(VecDeque::new()), &work);
    rayon::in_place_scope(|scope| {
        let wake = || scope.spawn(move |_| _ = work_on_one(waiting, work));
        let wake = (rayon::current_num_threads() > 1).then_some(&wake as &dyn Fn());
        let outcome = run(InOrder {
            wake,
            waiting,
            work,
            in_flight: VecDeque::new(),
            weight: 0,
            feed_error: None,
        });
        lock(waiting).clear();
        outcome
    })
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("nothing panics while it holds the queue")
}

fn work_on_one<Task, Done>(waiting: &Waiting<Task, Done>, work: Work<Task, Done>) -> bool {
    let next = lock(waiting).pop_front();
    // A send fails only once an error has ended the stream.
    next.map(|(task, result)| result.send(work(task))).is_some()
}

impl<Task, Done> InOrder<'_, Task, Done> {
    /// `weight` is the task's size in samples or bytes.
    pub fn push(&mut self, task: Task, weight: usize) {
        let (sender, receiver) = mpsc::channel();
        self.weight += weight as u64;
        self.in_flight.push_back((receiver, weight));
        lock(self.waiting).push_back((task, sender));
        self.wake.inspect(|wake| wake());
    }

    /// Whether a result should be taken before another task is pushed.
    pub fn is_full(&self) -> bool {
        let (threads, count) = (rayon::current_num_threads(), self.in_flight.len());
        // Tasks of zero weight are too small to keep a thread busy.
        let busy = self.in_flight.iter().filter(|(_, weight)| *weight > 0).count();
        match threads {
            1 => count > 0,
            _ => {
                count >= threads * TASKS_PER_THREAD
                    || busy >= 2 * threads && self.weight >= threads as u64 * WEIGHT_PER_THREAD
            }
        }
    }

    /// Waits for the result of the oldest task. `None` if no task is in flight.
    pub fn pop(&mut self) -> Result<Option<Done>> {
        let Some((oldest, weight)) = self.in_flight.pop_front() else { return Ok(None) };
        let may_work = self.wake.is_none() || rayon::current_thread_index().is_some();
        self.weight -= weight as u64;
        loop {
            match oldest.try_recv() {
                Ok(done) => return done.map(Some),
                Err(_) if may_work && work_on_one(self.waiting, self.work) => {}
                Err(_) => return oldest.recv().expect("a worker panicked").map(Some),
            }
        }
    }

    /// Fills the queue with tasks and their weights from `feed`, then returns the oldest result.
    pub fn next(
        &mut self,
        mut feed: impl FnMut() -> Result<Option<(Task, usize)>>,
    ) -> Result<Option<Done>> {
        while !self.is_full() && self.feed_error.is_none() {
            match feed() {
                Ok(Some((task, weight))) => self.push(task, weight),
                Ok(None) => break,
                Err(error) => self.feed_error = Some(error),
            }
        }
        match self.pop()? {
            None => self.feed_error.take().map_or(Ok(None), Err),
            done => Ok(done),
        }
    }
}

/// Applies `work` in parallel to each task from `feed`, and passes the results to `drain` in order.
/// Stops at the first error.
pub fn map_in_order<Task: Send, Done: Send>(
    mut feed: impl FnMut() -> Result<Option<Task>>,
    weigh: impl Fn(&Task) -> usize,
    work: impl Fn(Task) -> Result<Done> + Sync,
    mut drain: impl FnMut(Done) -> Result<()>,
) -> Result<()> {
    let mut weighed =
        || Ok(feed()?.map(|task| (weigh(&task), task)).map(|(weight, task)| (task, weight)));
    in_order(work, |mut queue| {
        while let Some(done) = queue.next(&mut weighed)? {
            drain(done)?;
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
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
    fn an_error_in_feeding_comes_after_the_results_before_it() {
        let (mut numbers, mut results) = (0..5, Vec::new());
        let feed = || numbers.next().map(Some).ok_or(Error::NotCompressed);
        let drain = |number| {
            results.push(number);
            Ok(())
        };
        assert!(pool(3).install(|| map_in_order(feed, |_| 1, Ok, drain)).is_err());
        assert_eq!(results, [0, 1, 2, 3, 4]);
    }

    #[test]
    fn fewer_tasks_are_in_flight_when_they_are_heavy() {
        assert_eq!(pool(2).install(|| squares(1, None).2), 2 * TASKS_PER_THREAD);
        assert_eq!(pool(2).install(|| squares(2 * WEIGHT_PER_THREAD as usize, None).2), 4);
    }
}
