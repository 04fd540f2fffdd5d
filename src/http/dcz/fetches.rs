//! Asking a store once for each hash, however many requests name it.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::sync::Arc;
use core::future::poll_fn;
use core::panic::AssertUnwindSafe;
use core::pin::Pin;
use core::sync::atomic::AtomicBool;
use core::task::{Context, Poll};
use core::time::Duration;
use std::collections::HashMap;
use std::panic::catch_unwind;

use tokio::runtime::Handle;
use tokio::sync::Mutex;
use tokio::task::AbortHandle;
use tokio::time::Instant;

use super::{Dictionary, DictionaryHash};

/// How long a miss is believed: the delay before a replica uses a release that was stored late.
const MISS_LIFETIME: Duration = Duration::from_secs(10);
/// After this long a fetch is taken to be lost, and the next request starts another.
const FETCH_LIFETIME: Duration = Duration::from_secs(30);
/// Any client can name any hash, so both tables are bounded.
const MAX_MISSES: usize = 1024;
const MAX_FETCHES: usize = 256;

pub(super) type BoxFuture<T> = Pin<Box<dyn Future<Output = T> + Send>>;

/// One question to the store. Any of its waiters drives it, and the next takes over from one
/// that leaves.
#[derive(Clone)]
pub(super) struct Fetch {
    progress: Arc<Mutex<Progress>>,
    pub(super) is_answered: Answered,
}

/// Set once the store has answered, when only the checking of its content is left.
pub(super) type Answered = Arc<AtomicBool>;

enum Progress {
    Running(BoxFuture<Option<Dictionary>>),
    Done(Option<Dictionary>),
}

impl Fetch {
    pub(super) async fn outcome(self) -> Option<Dictionary> {
        let mut progress = self.progress.lock().await;
        let outcome = match &mut *progress {
            Progress::Done(outcome) => return outcome.clone(),
            Progress::Running(future) => future.await,
        };
        *progress = Progress::Done(outcome.clone());
        outcome
    }
}

/// The fetches under way, and those that have lately failed.
#[derive(Default)]
pub(super) struct Fetches {
    running: HashMap<DictionaryHash, Running>,
    /// The oldest first.
    misses: VecDeque<(DictionaryHash, Instant)>,
}

struct Running {
    fetch: Fetch,
    began: Instant,
    /// A waiter that never leaves, so that the next request profits from one that did not wait.
    task: Option<AbortHandle>,
}

impl Fetches {
    /// The fetch of `hash`, which `ask` becomes if there is none. `None` if the hash has lately
    /// been missed, or too many others are being fetched.
    pub(super) fn join(
        &mut self,
        hash: DictionaryHash,
        ask: impl Future<Output = Option<Dictionary>> + Send + 'static,
        is_answered: Answered,
    ) -> Option<Fetch> {
        let now = Instant::now();
        while self.misses.pop_front_if(|(_, at)| now - *at >= MISS_LIFETIME).is_some() {}
        self.running.retain(|_, running| {
            let is_lost = now - running.began >= FETCH_LIFETIME;
            running.task.iter().filter(|_| is_lost).for_each(AbortHandle::abort);
            !is_lost
        });
        if let Some(running) = self.running.get(&hash) {
            return Some(running.fetch.clone());
        }
        if self.running.len() >= MAX_FETCHES || self.misses.iter().any(|(it, _)| *it == hash) {
            return None;
        }
        let progress = Arc::new(Mutex::new(Progress::Running(Box::pin(ask))));
        let fetch = Fetch { progress, is_answered };
        let runtime = Handle::try_current().ok();
        let task = runtime.map(|runtime| runtime.spawn(fetch.clone().outcome()).abort_handle());
        self.running.insert(hash, Running { fetch: fetch.clone(), began: now, task });
        Some(fetch)
    }

    pub(super) fn finish(&mut self, hash: DictionaryHash, is_found: bool) {
        self.running.remove(&hash);
        if !is_found {
            if self.misses.len() == MAX_MISSES {
                self.misses.pop_front();
            }
            self.misses.push_back((hash, Instant::now()));
        }
    }
}

/// A store's answer, with a panic as a miss: it must not fail every request that shares it.
pub(super) async fn contain_panic<T>(mut answer: BoxFuture<Option<T>>) -> Option<T> {
    let poll = |cx: &mut Context<'_>| {
        catch_unwind(AssertUnwindSafe(|| answer.as_mut().poll(cx))).unwrap_or(Poll::Ready(None))
    };
    poll_fn(poll).await
}
