//! Yielding so that tokio serves its timers and sockets, without hanging where it cannot.
//!
//! A task that wakes itself goes straight back on the run queue, and tokio then polls its driver
//! only once in 61 turns. `yield_now` leaves the waker with the scheduler instead, until after the
//! driver's turn. But another executor that blocks inside a tokio task keeps the scheduler from
//! running, and a waker of its own would lie there for ever. So only the waker of a tokio task is
//! left there, and any other wakes itself. Either way the yield lasts until a marker is back from
//! the scheduler or is overdue: being polled again proves nothing, as hyper does that within a turn.

use alloc::sync::Arc;
use alloc::task::Wake;
use core::future::poll_fn;
use core::pin::pin;
use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicU16, Ordering::Relaxed};
use core::task::{Context, Poll, RawWakerVTable, Waker};
use std::sync::OnceLock;

use tokio::runtime::Handle;

/// Four times tokio's default `event_interval`, as a combinator may poll twice in one turn.
const MAX_IDLE_POLLS: u16 = 4 * 61;

/// A yield that lasts until the runtime has polled its driver.
#[derive(Debug, Default)]
pub(super) struct DriverWait(Option<Arc<Marker>>);

#[derive(Debug)]
struct Marker {
    is_back: AtomicBool,
    idle_polls: AtomicU16,
    /// The tokio task that sleeps until the marker is back.
    task: Option<Waker>,
}

impl Wake for Marker {
    fn wake(self: Arc<Self>) {
        self.is_back.store(true, Relaxed);
        self.task.iter().for_each(Waker::wake_by_ref);
    }
}

impl Marker {
    fn will_wake(&self, waker: &Waker) -> bool {
        self.task.as_ref().is_some_and(|task| task.will_wake(waker))
    }
}

impl DriverWait {
    /// Arranges a wake-up. The caller returns `Pending`.
    pub(super) fn begin(&mut self, waker: &Waker) {
        let task = is_of_tokio_task(waker).then(|| waker.clone());
        if task.is_none() {
            waker.wake_by_ref();
        }
        let marker = Marker { is_back: false.into(), idle_polls: 0.into(), task };
        wake_after_driver(&Waker::from(Arc::clone(self.0.insert(Arc::new(marker)))));
    }

    #[inline]
    pub(super) fn poll(&mut self, waker: &Waker) -> Poll<()> {
        let Some(marker) = &self.0 else { return Poll::Ready(()) };
        if marker.is_back.load(Relaxed) || marker.idle_polls.fetch_add(1, Relaxed) >= MAX_IDLE_POLLS
        {
            self.0 = None;
            return Poll::Ready(());
        }
        if !marker.will_wake(waker) {
            waker.wake_by_ref();
        }
        Poll::Pending
    }
}

/// The first poll of `yield_now` hands the waker over, so the future need not be kept. Outside a
/// runtime it wakes at once.
fn wake_after_driver(waker: &Waker) {
    let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(waker));
}

/// All tokio tasks share one table of waker functions, which a task is spawned once to look up.
/// Until it has run the answer is no, which costs only idle polls.
pub(super) fn is_of_tokio_task(waker: &Waker) -> bool {
    static VTABLE: OnceLock<&'static RawWakerVTable> = OnceLock::new();
    static IS_ASKED: AtomicBool = AtomicBool::new(false);

    if let Some(&vtable) = VTABLE.get() {
        return ptr::eq(vtable, waker.vtable());
    }
    if let Ok(runtime) = Handle::try_current()
        && !IS_ASKED.swap(true, Relaxed)
    {
        runtime.spawn(poll_fn(|cx| Poll::Ready(VTABLE.set(cx.waker().vtable()))));
    }
    false
}
