//! Reading an archive at any offset.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;
use core::future::poll_fn;
use core::ops::Range;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use std::io::{self, SeekFrom};
use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncSeek, ReadBuf};

use super::RangeSource;
use super::source::fetch;
use crate::pump::{Executor, Turns};
use crate::seekable::cursor::Progress;
use crate::seekable::opening::Opening;
use crate::seekable::view::View;
use crate::seekable::{ReaderBuilder, SeekTable};

/// Reads any part of a seekable archive's content.
///
/// It fetches only the frames that a read touches, neighbours together, and keeps the current
/// frame for the next read. Content that has a checksum, in the table or in its frame, is
/// verified before any of it is handed out. Reads are cancel-safe, and yield while they decode.
///
/// A clone shares the source and the table, and has its own position and frame: make one for each
/// task. See the [module's example](crate::seekable).
pub struct Reader<S> {
    source: Arc<S>,
    view: View,
    turns: Turns,
    /// The fetch that `poll_read` waits for. The mutex is never locked: it makes the reader `Sync`.
    fetching: Option<Mutex<Fetch>>,
}

/// A fetch in progress, which gives its offset and its bytes.
type Fetch = Pin<Box<dyn Future<Output = io::Result<(u64, Bytes)>> + Send>>;

impl ReaderBuilder {
    /// Reads the seek table, and checks it against the source's size.
    pub async fn open<S: RangeSource>(self, source: S) -> io::Result<Reader<S>> {
        let size = source.size().await?;
        let tail =
            if size == 0 { Bytes::new() } else { fetch(&source, Opening::tail(size)).await? };
        let (mut opening, mut turns) = (Opening::new(tail, size)?, Turns::default());
        loop {
            if let Some(range) = opening.lacks() {
                opening.supply(fetch(&source, range).await?);
            }
            if opening.step()? {
                return Ok(Reader::new(Arc::new(source), View::new(opening.finish()?, self)));
            }
            turns.owe_yield();
            poll_fn(|cx| turns.poll(Executor::Tokio(cx.waker()))).await;
        }
    }
}

impl<S: RangeSource> Reader<S> {
    /// Reads the seek table, with one fetch if it has up to about 5,000 frames.
    ///
    /// For limits, dictionaries and threads, use a [`ReaderBuilder`].
    pub async fn open(source: S) -> io::Result<Self> {
        ReaderBuilder::new().open(source).await
    }

    /// The content in `range`, cut short at the content's end. The position does not move.
    pub async fn read_range(&mut self, range: Range<u64>) -> io::Result<Bytes> {
        let (mut range, mut output) = self.view.admit(range)?;
        self.fetching = None;
        while !range.is_empty() {
            match self.view.read(range.clone())? {
                Progress::Content(content) => {
                    output.extend_from_slice(content);
                    range.start += content.len() as u64;
                }
                Progress::Fetch(part) => {
                    self.view.supply(part.start, fetch(&*self.source, part).await?);
                }
                Progress::Yield => {
                    self.turns.owe_yield();
                    poll_fn(|cx| self.poll_turn(cx)).await;
                }
            }
        }
        Ok(output.into())
    }
}

impl<S> Reader<S> {
    fn new(source: Arc<S>, view: View) -> Self {
        Self { source, view, turns: Turns::default(), fetching: None }
    }

    /// `Pending` while other tasks are owed a turn, or the next read would only wait for workers.
    fn poll_turn(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        ready!(self.turns.poll(Executor::Tokio(cx.waker())));
        self.view.poll_workers(cx)
    }

    /// The length of the content.
    pub fn len(&self) -> u64 {
        self.table().content_size()
    }

    /// Whether the archive has no content.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The archive's frames.
    pub fn table(&self) -> &SeekTable {
        self.view.table()
    }

    /// The source.
    pub fn get_ref(&self) -> &S {
        &self.source
    }
}

impl<S: RangeSource> AsyncRead for Reader<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        let range = this.view.next_range(buf.remaining());
        while !range.is_empty() {
            ready!(this.poll_turn(cx));
            if let Some(fetching) = &mut this.fetching {
                let future = fetching.get_mut().unwrap_or_else(PoisonError::into_inner);
                let outcome = ready!(future.as_mut().poll(cx));
                this.fetching = None;
                let (start, bytes) = outcome?;
                this.view.supply(start, bytes);
            }
            match this.view.read(range.clone())? {
                Progress::Content(content) => {
                    buf.put_slice(content);
                    let count = content.len() as u64;
                    this.view.position += count;
                    break;
                }
                Progress::Fetch(part) => {
                    let source = Arc::clone(&this.source);
                    let future = async move { Ok((part.start, fetch(&*source, part).await?)) };
                    this.fetching = Some(Mutex::new(Box::pin(future)));
                }
                Progress::Yield => this.turns.owe_yield(),
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<S> AsyncSeek for Reader<S> {
    fn start_seek(self: Pin<&mut Self>, target: SeekFrom) -> io::Result<()> {
        let this = self.get_mut();
        this.view.seek(target)?;
        this.fetching = None;
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Poll::Ready(Ok(self.view.position))
    }
}

impl<S> Clone for Reader<S> {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.source), self.view.clone())
    }
}

impl<S> fmt::Debug for Reader<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("table", self.table())
            .field("position", &self.view.position)
            .finish_non_exhaustive()
    }
}
