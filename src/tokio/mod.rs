//! Adapters for tokio's `AsyncRead` and `AsyncWrite`.
//!
//! | Job | Adapter |
//! |---|---|
//! | Both directions of a connection | [`ZstdStream`], [`Lz4Stream`] |
//! | Read the compressed or decompressed form of a reader | [`bufread`] |
//! | Compress or decompress into a writer | [`write`](mod@write) |
//!
//! Reads and writes are cancel-safe. After each slice of work an adapter yields as
//! `tokio::task::yield_now` does, so the thread's timers and sockets are served.

pub mod bufread;
mod builder;
mod directions;
mod duplex;
mod idle;
pub(crate) mod seekable;
pub mod write;

use core::pin::{Pin, pin};
use core::task::{Context, Poll};
use std::io;

use tokio::io::{AsyncBufRead, AsyncWrite};

pub use self::builder::StreamBuilder;
pub use self::duplex::{CompressedStream, Lz4Stream, ZstdStream};
pub(crate) use self::idle::IdleTimer;
pub use crate::pump::connection::Totals;
use crate::pump::{Executor, Task, methods};

methods::polled!();

impl<Io> Task for Polled<'_, '_, Io> {
    fn executor(&self) -> Executor<'_> {
        Executor::Tokio(self.cx.waker())
    }
}

/// Has the task polled again after the runtime has polled its driver.
///
/// A task that wakes itself would go straight back on the run queue, and tokio would look at
/// sockets and timers only once in 61 turns. The first poll of `yield_now` leaves the waker with
/// the scheduler instead, so the future need not be kept.
pub(crate) fn poll_yield(cx: &mut Context<'_>) -> Poll<()> {
    pin!(tokio::task::yield_now()).poll(cx)
}
