//! How many threads to use, and whose.

use alloc::sync::Arc;
use core::panic::{RefUnwindSafe, UnwindSafe};

use rayon::ThreadPool;

#[derive(Clone, Debug, Default)]
pub(crate) struct Threads {
    /// 0 means all of the pool's. Unset, that is so for a given pool, and otherwise it is 1.
    pub(crate) count: Option<usize>,
    /// `None` for rayon's current pool, which is the global one outside any other.
    pub(crate) pool: Option<Arc<ThreadPool>>,
}

// The pool is only ever given jobs, so a panic cannot leave it half changed.
impl UnwindSafe for Threads {}
impl RefUnwindSafe for Threads {}

impl Threads {
    /// This must not depend on the machine, since the bytes depend on it.
    pub(crate) fn are_several(&self) -> bool {
        self.count.map_or(self.pool.is_some(), |count| count != 1)
    }

    /// The most jobs that can run at once. Asking starts the global pool.
    pub(crate) fn usable(&self) -> usize {
        let size = self.pool_size();
        self.count.filter(|&count| count != 0).map_or(size, |count| count.min(size))
    }

    pub(super) fn pool_size(&self) -> usize {
        self.pool
            .as_deref()
            .map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
    }

    pub(super) fn include_this_one(&self) -> bool {
        let pool = self.pool.as_deref();
        pool.map_or_else(rayon::current_thread_index, ThreadPool::current_thread_index).is_some()
    }

    pub(super) fn spawn(&self, task: impl FnOnce() + Send + 'static) {
        match &self.pool {
            Some(pool) => pool.spawn_fifo(task),
            None => rayon::spawn_fifo(task),
        }
    }
}
