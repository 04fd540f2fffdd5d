//! Adapters for `std::io::Read` and `std::io::Write`.
//!
//! Use [`read`] or [`bufread`] to read the compressed or decompressed form of a reader, and
//! [`write`](mod@write) to compress or decompress into a writer. A call that fails with
//! `WouldBlock` or `TimedOut` has lost nothing, and may be repeated.

pub mod bufread;
mod on_drop;
pub mod read;
pub mod seekable;
pub mod write;

use core::task::Poll;
use std::io::{self, BufRead, Write};

use crate::pump::{Executor, Sink, Source, Task};

/// A reader or writer as a source or sink that is never `Pending`.
struct Blocking<'a, Io>(&'a mut Io);

impl<Io> Task for Blocking<'_, Io> {
    fn executor(&self) -> Executor<'_> {
        Executor::None
    }
}

impl<Io: BufRead> Source for Blocking<'_, Io> {
    fn fill(&mut self) -> Poll<io::Result<&[u8]>> {
        Poll::Ready(self.0.fill_buf())
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl<Io: Write> Sink for Blocking<'_, Io> {
    fn write(&mut self, bytes: &[u8]) -> Poll<io::Result<usize>> {
        // Callers repeat an interrupted `write`, but not the `flush` or `finish` that made it.
        loop {
            match self.0.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return Poll::Ready(outcome),
            }
        }
    }

    fn flush(&mut self) -> Poll<io::Result<()>> {
        Poll::Ready(self.0.flush())
    }
}

/// The outcome of a pump's call on [`Blocking`] I/O.
fn now<T>(poll: Poll<T>) -> T {
    match poll {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => unreachable!("a pump is pending only when its I/O is"),
    }
}

/// `Write` for each named adapter, straight to the wrapped value.
macro_rules! pass_writes {
    ($($name:ident),*) => {$(
        impl<Io: Write, C> Write for $name<Io, C> {
            fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
                self.io.write(buf)
            }

            fn write_vectored(&mut self, bufs: &[io::IoSlice<'_>]) -> io::Result<usize> {
                self.io.write_vectored(bufs)
            }

            fn flush(&mut self) -> io::Result<()> {
                self.io.flush()
            }
        }
    )*};
}
use pass_writes;
