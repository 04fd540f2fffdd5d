//! Adapters for the `futures` traits, on any executor.
//!
//! | Job | Adapter |
//! |---|---|
//! | Read the compressed or decompressed form of a reader | [`bufread`] |
//! | Compress or decompress into a writer | [`write`](mod@write) |
//! | Map a `Stream` of `Bytes` | [`stream`] |
//!
//! Reads and writes are cancel-safe. After each slice of work an adapter wakes its task and
//! returns `Pending`, so that other tasks run.

pub mod bufread;
pub mod stream;
pub mod write;

use core::pin::Pin;
use core::task::{Context, Poll};
use std::io;

use futures_io::{AsyncBufRead, AsyncWrite};

use crate::pump::{Executor, Task, methods};

methods::polled!();

impl<Io> Task for Polled<'_, '_, Io> {
    fn executor(&self) -> Executor<'_> {
        Executor::Any(self.cx.waker())
    }
}
