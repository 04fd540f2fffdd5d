//! Jobs that run side by side on rayon's pool, and come back in order.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::sync::{Arc, Weak};
use core::any::Any;
use core::mem;
use core::sync::atomic::{AtomicBool, Ordering};
use core::task::{Context, Poll, Waker};
use core::time::Duration;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::Threads;
use crate::{Error, ErrorKind};

/// The longest that one call blocks: a few slices of work, so that waking up costs little.
const LONGEST_WAIT: Duration = Duration::from_millis(1);

pub(crate) trait Job: Send + 'static {
    /// Does a slice of work, and returns whether that was the last.
    fn run_slice(&mut self) -> bool;
}

/// The owner [`push`](Self::push)es jobs while there is room and [`pop`](Self::pop)s them when they
/// are done. When it can do neither, it calls [`wait`](Self::wait) and returns `Yielded`.
///
/// Dropping the crew stops each job at the end of its slice.
pub(crate) struct Crew<J> {
    pub(crate) threads: Threads,
    queue: VecDeque<Entry<J>>,
    signal: Arc<Signal>,
    /// The signal's count when `pop` last looked at the queue.
    seen: u64,
    /// Whether the owner has found nothing to do since then.
    is_waiting: bool,
    /// Whether the owner has had the chance to `poll`, and has let it pass.
    may_block: bool,
    has_lost_job: bool,
}

struct Entry<J> {
    ticket: Arc<Ticket<J>>,
    is_spawned: bool,
    /// Whether the owner runs the job, for as long as no worker does.
    is_adopted: bool,
}

/// Workers hold it only during a slice.
struct Ticket<J> {
    /// `None` once the owner has it back. `Err` holds a panic.
    job: Mutex<Option<Result<J, Box<dyn Any + Send>>>>,
    has_worker: AtomicBool,
    is_done: AtomicBool,
}

/// Tells the owner that a job is done.
#[derive(Default)]
struct Signal {
    /// The jobs done so far, and the task to wake at the next.
    state: Mutex<(u64, Option<Waker>)>,
    changed: Condvar,
}

impl<J: Job> Crew<J> {
    pub(crate) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// There is a job for each thread, and one that the first to finish can start at once.
    pub(crate) fn is_full(&self) -> bool {
        !self.is_empty() && self.queue.len() > self.threads.usable()
    }

    /// Adds a job. One that `is_small` and has none beside it would gain nothing from the pool, and
    /// runs in [`wait`](Self::wait).
    pub(crate) fn push(&mut self, job: J, is_small: bool) {
        let (has_worker, is_done) = Default::default();
        let ticket = Arc::new(Ticket { job: Mutex::new(Some(Ok(job))), has_worker, is_done });
        let is_adopted = is_small && self.is_empty();
        self.queue.push_back(Entry { ticket, is_spawned: false, is_adopted });
        self.spawn_due();
    }

    /// The oldest job, if it is done. If it has panicked, so does this.
    pub(crate) fn pop(&mut self) -> Option<J> {
        self.is_waiting = false;
        if self.is_empty() {
            return None;
        }
        self.seen = lock(&self.signal.state).0;
        self.spawn_due();
        let entry = self.queue.pop_front_if(|entry| entry.ticket.is_done())?;
        self.may_block = false;
        let outcome = lock(&entry.ticket.job).take()?;
        Some(outcome.unwrap_or_else(|payload| {
            self.clear();
            self.has_lost_job = true;
            panic::resume_unwind(payload)
        }))
    }

    /// Fails from a job's panic until [`clear`](Self::clear), for an owner that has caught it.
    pub(crate) fn check(&self) -> crate::Result<()> {
        let message = "a worker has panicked, and its part of the stream is lost: call `reset`";
        if self.has_lost_job { Err(Error::new(ErrorKind::Misuse, message)) } else { Ok(()) }
    }

    pub(crate) fn clear(&mut self) {
        self.queue.clear();
        (self.is_waiting, self.may_block, self.has_lost_job) = (false, false, false);
    }

    /// Runs a slice of a job that has no worker, or else leaves it to the owner to
    /// [`poll`](Self::poll). If the owner comes back without doing so, this blocks for a moment.
    pub(crate) fn wait(&mut self) {
        // A thread of the pool must not wait for a job that may need this very thread.
        let is_worker = self.threads.include_this_one();
        let is_ours = |entry: &&Entry<J>| (entry.is_adopted || is_worker) && entry.ticket.is_idle();
        if let Some(entry) = self.queue.iter().find(is_ours) {
            entry.ticket.run_slice(&self.signal);
            return;
        }
        self.is_waiting = true;
        if mem::replace(&mut self.may_block, true) {
            let Signal { state, changed } = &*self.signal;
            let is_same = |state: &mut (u64, _)| state.0 == self.seen;
            let outcome = changed.wait_timeout_while(lock(state), LONGEST_WAIT, is_same);
            // The pool may be full of tasks that wait for this thread.
            if outcome.is_ok_and(|(_, wait)| wait.timed_out())
                && let Some(oldest) = self.queue.front_mut()
            {
                oldest.is_adopted = true;
            }
        }
    }

    /// `Pending` from a [`wait`](Self::wait) that found nothing to run, until a job is done.
    pub(crate) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.may_block = false;
        let mut state = lock(&self.signal.state);
        if !self.is_waiting || state.0 != self.seen {
            return Poll::Ready(());
        }
        state.1 = Some(cx.waker().clone());
        Poll::Pending
    }

    /// Only the owner spawns, and only a job at a time, so that streams take turns on a pool.
    fn spawn_due(&mut self) {
        let is_running = |entry: &&Entry<J>| entry.is_spawned && !entry.ticket.is_done();
        let running = self.queue.iter().filter(is_running).count();
        let due = self.queue.iter_mut().filter(|entry| !entry.is_spawned && !entry.is_adopted);
        for (entry, running) in due.zip(running..) {
            // A pool that is no larger than the count keeps to it by itself.
            let usable = self.threads.usable();
            if running >= usable && usable < self.threads.pool_size() {
                return;
            }
            entry.is_spawned = true;
            let (ticket, signal) = (Arc::downgrade(&entry.ticket), Arc::clone(&self.signal));
            self.threads.spawn(move || work(&ticket, &signal));
        }
    }
}

impl<J> Default for Crew<J> {
    fn default() -> Self {
        let (threads, queue, signal, seen, is_waiting, may_block, has_lost_job) =
            Default::default();
        Self { threads, queue, signal, seen, is_waiting, may_block, has_lost_job }
    }
}

impl<J: Job> Ticket<J> {
    fn is_done(&self) -> bool {
        self.is_done.load(Ordering::Acquire)
    }

    fn is_idle(&self) -> bool {
        !self.has_worker.load(Ordering::Relaxed) && !self.is_done()
    }

    /// Returns whether the job is done.
    fn run_slice(&self, signal: &Signal) -> bool {
        let mut slot = lock(&self.job);
        let Some(Ok(job)) = slot.as_mut().filter(|_| !self.is_done()) else { return true };
        match panic::catch_unwind(AssertUnwindSafe(|| job.run_slice())) {
            Ok(false) => return false,
            Ok(true) => {}
            Err(payload) => *slot = Some(Err(payload)),
        }
        self.is_done.store(true, Ordering::Release);
        drop(slot);
        signal.raise();
        true
    }
}

impl Signal {
    fn raise(&self) {
        let mut state = lock(&self.state);
        state.0 += 1;
        let waker = state.1.take();
        drop(state);
        self.changed.notify_one();
        waker.into_iter().for_each(Waker::wake);
    }
}

/// Runs a job until it is done or its owner has let go of it.
fn work<J: Job>(ticket: &Weak<Ticket<J>>, signal: &Signal) {
    while let Some(ticket) = ticket.upgrade() {
        ticket.has_worker.store(true, Ordering::Relaxed);
        if ticket.run_slice(signal) {
            return;
        }
    }
}

/// A job's panic is caught inside its lock, and nothing else that is locked can be left half done.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use core::sync::atomic::AtomicUsize;
    use std::sync::mpsc;

    use super::*;

    struct Slices(Box<dyn FnMut() -> bool + Send>);

    impl Job for Slices {
        fn run_slice(&mut self) -> bool {
            self.0()
        }
    }

    fn crew(count: usize, pool_size: usize) -> Crew<Slices> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(pool_size).build().unwrap();
        Crew { threads: Threads { count: Some(count), pool: Some(pool.into()) }, ..Crew::default() }
    }

    fn next(crew: &mut Crew<Slices>) -> std::thread::Result<()> {
        panic::catch_unwind(AssertUnwindSafe(|| {
            while crew.pop().is_none() {
                crew.wait();
            }
        }))
    }

    #[test]
    fn a_workers_panic_reaches_the_owner_in_its_turn() {
        let mut crew = crew(2, 2);
        crew.push(Slices(Box::new(|| true)), false);
        crew.push(Slices(Box::new(|| panic::resume_unwind(Box::new("lost")))), false);
        assert!(next(&mut crew).is_ok());
        assert_eq!(next(&mut crew).err().unwrap().downcast_ref(), Some(&"lost"));
        assert!(crew.check().is_err());
    }

    #[test]
    fn dropping_the_crew_stops_an_endless_job() {
        let (mut crew, (sender, slices)) = (crew(2, 2), mpsc::sync_channel(0));
        crew.push(Slices(Box::new(move || sender.send(()).is_err())), false);
        slices.recv().unwrap();
        drop(crew);
        assert!(slices.iter().take(2).count() < 2);
    }

    #[test]
    fn no_more_jobs_run_than_the_count_allows() {
        static RUNNING: AtomicUsize = AtomicUsize::new(0);
        let job = || {
            assert!(RUNNING.fetch_add(1, Ordering::SeqCst) < 2);
            std::thread::sleep(Duration::from_millis(5));
            RUNNING.fetch_sub(1, Ordering::SeqCst) > 0
        };
        let mut crew = crew(2, 8);
        (0..8).for_each(|_| crew.push(Slices(Box::new(job)), false));
        (0..8).for_each(|_| assert!(next(&mut crew).is_ok()));
    }
}
