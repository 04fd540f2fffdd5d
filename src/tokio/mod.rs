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

use core::pin::Pin;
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
