//! The read and write loops over [`Encode`](crate::Encode) and [`Decode`](crate::Decode).
//!
//! An adapter wraps its reader in a [`Source`] or its writer in a [`Sink`] for the length of one
//! call, and hands that to a [`ReadPump`] or a [`WritePump`]. Blocking I/O is the case that is
//! never `Pending`.

mod buffer;
#[cfg(any(feature = "tokio", feature = "codec"))]
pub(crate) mod connection;
#[cfg(feature = "tokio")]
mod driver;
mod engine;
pub(crate) mod formats;
pub(crate) mod methods;
mod read;
mod stall;
mod transform;
mod turns;
mod write;

use core::task::Poll;
use std::io;

#[cfg(any(feature = "tokio", feature = "futures", feature = "codec"))]
pub(crate) use buffer::Buffer;
#[cfg(feature = "tokio")]
pub(crate) use engine::Engine;
#[cfg(feature = "codec")]
pub(crate) use engine::Growth;
#[cfg(feature = "http")]
pub(crate) use read::Flushing;
pub(crate) use read::ReadPump;
#[cfg(any(feature = "futures", feature = "tokio"))]
pub(crate) use transform::Transform;
pub(crate) use transform::{Decoding, Encoding};
pub(crate) use turns::{Executor, Turns};
pub(crate) use write::WritePump;

/// The caller of a pump.
pub(crate) trait Task {
    fn executor(&self) -> Executor<'_>;
}

/// A buffered reader, as `BufRead` has it: an empty slice is the end.
pub(crate) trait Source: Task {
    fn fill(&mut self) -> Poll<io::Result<&[u8]>>;
    fn consume(&mut self, count: usize);

    /// Whether the empty slice from `fill` was the end, and not just an empty chunk.
    fn has_ended(&self) -> bool {
        true
    }
}

/// A writer, as `Write` has it.
pub(crate) trait Sink: Task {
    fn write(&mut self, bytes: &[u8]) -> Poll<io::Result<usize>>;
    fn flush(&mut self) -> Poll<io::Result<()>>;
}
