//! Where an archive's bytes come from.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;
use std::io::{self, SeekFrom};

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeek, AsyncSeekExt};
use tokio::runtime::Handle;
use tokio::sync::Mutex;

use crate::seekable::cursor::MAX_FETCH;
use crate::seekable::view::exactly;
use crate::{Error, ErrorKind};

/// Bytes that can be fetched by range: memory, a file, or an object in a store.
///
/// The bytes must not change while a [`Reader`](super::Reader) is open. Its clones may fetch at
/// the same time, and a fetch may be dropped before it ends.
pub trait RangeSource: Send + Sync + 'static {
    /// The number of bytes. A reader asks once, when it opens.
    fn size(&self) -> impl Future<Output = io::Result<u64>> + Send;

    /// Exactly the bytes in `range`. A reader asks for 1 byte to 8 MiB, within the size.
    fn fetch(&self, range: Range<u64>) -> impl Future<Output = io::Result<Bytes>> + Send;
}

impl RangeSource for Bytes {
    async fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    async fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
        if range.start > range.end || range.end > self.len() as u64 {
            let message = format!("cannot fetch {range:?} of {} bytes", self.len());
            return Err(Error::new(ErrorKind::Misuse, message).into());
        }
        Ok(self.slice(range.start as usize..range.end as usize))
    }
}

impl<S: RangeSource> RangeSource for Arc<S> {
    fn size(&self) -> impl Future<Output = io::Result<u64>> + Send {
        S::size(self)
    }

    fn fetch(&self, range: Range<u64>) -> impl Future<Output = io::Result<Bytes>> + Send {
        S::fetch(self, range)
    }
}

/// A [`RangeSource`] over a file, or anything else that reads and seeks. Fetches take turns.
///
/// ```no_run
/// # async fn run() -> std::io::Result<()> {
/// use zwire::seekable::{IoSource, Reader};
///
/// let file = tokio::fs::File::open("events.zst").await?;
/// let first = Reader::open(IoSource::new(file)).await?.read_range(0..4096).await?;
/// # Ok(())
/// # }
/// ```
#[derive(Debug)]
pub struct IoSource<T>(Arc<Mutex<T>>);

impl<T> IoSource<T> {
    /// The archive is all of `io`, whatever its position.
    pub fn new(io: T) -> Self {
        Self(Arc::new(Mutex::new(io)))
    }
}

impl<T: AsyncRead + AsyncSeek + Unpin + Send + 'static> RangeSource for IoSource<T> {
    async fn size(&self) -> io::Result<u64> {
        let io = Arc::clone(&self.0);
        detached(async move { io.lock().await.seek(SeekFrom::End(0)).await }).await
    }

    async fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
        let (io, length) = (Arc::clone(&self.0), range.end.saturating_sub(range.start));
        let read = async move {
            let mut io = io.lock().await;
            io.seek(SeekFrom::Start(range.start)).await?;
            let mut bytes = Vec::with_capacity(length.min(MAX_FETCH) as usize);
            let mut part = (&mut *io).take(length);
            while part.limit() > 0 && part.read_buf(&mut bytes).await? > 0 {}
            Ok(exactly(&range, bytes.into())?)
        };
        detached(read).await
    }
}

/// Runs `work` as a task of its own, where there is a runtime. An abandoned `AsyncRead` call keeps
/// its fetch without polling it, and a lock held in there would stop every clone of the reader.
async fn detached<T: Send + 'static>(
    work: impl Future<Output = io::Result<T>> + Send + 'static,
) -> io::Result<T> {
    match Handle::try_current() {
        Ok(runtime) => runtime.spawn(work).await?,
        Err(_) => work.await,
    }
}

/// Fetches `range`, and holds the source to its word.
pub(super) async fn fetch(source: &impl RangeSource, range: Range<u64>) -> io::Result<Bytes> {
    Ok(exactly(&range, source.fetch(range.clone()).await?)?)
}
