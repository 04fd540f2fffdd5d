//! Sharing a thread with the executor's other tasks.

use core::task::{Poll, Waker};

/// Who runs the task that calls a pump.
#[derive(Clone, Copy)]
pub(crate) enum Executor<'a> {
    /// Nobody: the call blocks.
    None,
    /// An executor of which nothing is known.
    #[cfg_attr(not(feature = "futures"), allow(dead_code))]
    Any(&'a Waker),
    /// Most likely tokio, whose timers and sockets are to be served at each yield.
    #[cfg(feature = "tokio")]
    Tokio(&'a Waker),
}

impl<'a> Executor<'a> {
    pub(crate) fn waker(self) -> Option<&'a Waker> {
        match self {
            Self::None => None,
            Self::Any(waker) => Some(waker),
            #[cfg(feature = "tokio")]
            Self::Tokio(waker) => Some(waker),
        }
    }
}

/// A task's debt to its executor. Call [`poll`](Self::poll) before each piece of work.
#[derive(Debug, Default)]
pub(crate) struct Turns {
    /// A call that moved bytes must report them, so the yield that it earned waits for the next.
    owes_yield: bool,
    chunks: u16,
    current: Yield,
}

impl Turns {
    /// The chunks that count as a slice of work, whatever their size: each costs its producer
    /// some 200 ns that no codec sees. A connection's two directions together take twice this.
    const MAX_CHUNKS: u16 = 1000;

    /// Notes that a slice of work is done.
    pub(crate) fn owe_yield(&mut self) {
        self.owes_yield = true;
    }

    pub(super) fn count_chunk(&mut self) {
        self.chunks += 1;
        self.owes_yield |= self.chunks >= Self::MAX_CHUNKS;
    }

    /// `Pending`, with a wake-up arranged, until other tasks have had the turn that they are owed.
    #[inline]
    pub(crate) fn poll(&mut self, executor: Executor<'_>) -> Poll<()> {
        if self.owes_yield {
            (self.owes_yield, self.chunks) = (false, 0);
            return self.current.begin(executor);
        }
        self.current.poll(executor)
    }
}

/// One turn for the other tasks.
#[derive(Debug, Default)]
pub(super) struct Yield {
    #[cfg(feature = "tokio")]
    driver: super::driver::DriverWait,
}

impl Yield {
    /// `Pending` with a wake-up arranged, or `Ready` where there is no executor.
    pub(super) fn begin(&mut self, executor: Executor<'_>) -> Poll<()> {
        match executor {
            Executor::None => return Poll::Ready(()),
            Executor::Any(waker) => waker.wake_by_ref(),
            #[cfg(feature = "tokio")]
            Executor::Tokio(waker) => self.driver.begin(waker),
        }
        Poll::Pending
    }

    /// As [`begin`](Self::begin), but without idle polls, for a turn that is taken with each
    /// message and need not include the driver's.
    pub(super) fn begin_briefly(&mut self, executor: Executor<'_>) -> Poll<()> {
        *self = Self::default();
        self.begin(match executor {
            #[cfg(feature = "tokio")]
            Executor::Tokio(waker) if !super::driver::is_of_tokio_task(waker) => {
                Executor::Any(waker)
            }
            executor => executor,
        })
    }

    /// `Pending` for as long as the turn is known not to be over.
    #[inline]
    pub(super) fn poll(&mut self, executor: Executor<'_>) -> Poll<()> {
        match executor {
            #[cfg(feature = "tokio")]
            Executor::Tokio(waker) => self.driver.poll(waker),
            _ => Poll::Ready(()),
        }
    }
}
