//! Reading an archive at any offset.

use alloc::boxed::Box;
use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use std::io::{self, SeekFrom};
use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncSeek, ReadBuf};

use super::source::fetch;
use super::{RangeSource, ReaderBuilder};
use crate::contract::ByteSize;
use crate::seekable::SeekTable;
use crate::seekable::cursor::{Cursor, MAX_FETCH, Progress};
use crate::{Error, ErrorKind};

/// Reads any part of a seekable archive's content.
///
/// It fetches only the frames that a read touches, neighbours together, and keeps the current
/// frame for the next read. Content that has a checksum, in the table or in its frame, is
/// verified before any of it is handed out. Reads are cancel-safe, and yield while they decode.
///
/// A clone shares the source and the table, and has its own position and frame: make one for each
/// task. See the [module's example](crate::seekable).
pub struct Reader<S> {
    archive: Arc<Archive<S>>,
    cursor: Cursor,
    /// Where `AsyncRead` goes on. It may be past the end.
    position: u64,
    /// The fetch that `poll_read` waits for. The mutex is never locked: it makes the reader `Sync`.
    fetching: Option<Mutex<Fetch>>,
}

/// A fetch in progress, which gives its offset and its bytes.
type Fetch = Pin<Box<dyn Future<Output = io::Result<(u64, Bytes)>> + Send>>;

struct Archive<S> {
    source: S,
    table: SeekTable,
    options: ReaderBuilder,
}

impl<S: RangeSource> Reader<S> {
    /// Reads the seek table, with one fetch if it has up to about 5,000 frames.
    ///
    /// For limits and dictionaries, use a [`ReaderBuilder`].
    pub async fn open(source: S) -> io::Result<Self> {
        ReaderBuilder::new().open(source).await
    }

    /// The content in `range`, cut short at the content's end. The position does not move.
    pub async fn read_range(&mut self, range: Range<u64>) -> io::Result<Bytes> {
        if range.start > range.end {
            let message = format!("the range {range:?} ends before it starts");
            return Err(Error::new(ErrorKind::Misuse, message).into());
        }
        let mut range = range.start..range.end.min(self.len());
        let length = range.end.saturating_sub(range.start);
        let Archive { source, table, options } = &*self.archive;
        if length > options.max_output() {
            let (length, limit) = (ByteSize(length), ByteSize(options.max_output()));
            let message =
                format!("a range of {length} passes the limit of {limit} (see Limits::max_output)");
            return Err(Error::new(ErrorKind::OutputTooLarge, message).into());
        }
        self.fetching = None;
        // The length rests on the table's claim, so a long result grows with the content.
        let mut output = Vec::with_capacity(length.min(MAX_FETCH) as usize);
        while !range.is_empty() {
            match self.cursor.read(table, range.clone())? {
                Progress::Content(content) => {
                    output.extend_from_slice(content);
                    range.start += content.len() as u64;
                }
                Progress::Fetch(part) => self.cursor.supply(part.start, fetch(source, part).await?),
                Progress::Yield => tokio::task::yield_now().await,
            }
        }
        Ok(output.into())
    }
}

impl<S> Reader<S> {
    pub(super) fn new(source: S, table: SeekTable, options: ReaderBuilder) -> Self {
        Self::at(Arc::new(Archive { source, table, options }), 0)
    }

    fn at(archive: Arc<Archive<S>>, position: u64) -> Self {
        let cursor = Cursor::new(archive.options.decoder(), archive.options.max_output());
        Self { archive, cursor, position, fetching: None }
    }

    /// The length of the content.
    pub fn len(&self) -> u64 {
        self.archive.table.content_size()
    }

    /// Whether the archive has no content.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The archive's frames.
    pub fn table(&self) -> &SeekTable {
        &self.archive.table
    }

    /// The source.
    pub fn get_ref(&self) -> &S {
        &self.archive.source
    }
}

impl<S: RangeSource> AsyncRead for Reader<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        let end = this.position.saturating_add(buf.remaining() as u64).min(this.len());
        while this.position < end {
            if let Some(fetching) = &mut this.fetching {
                let future = fetching.get_mut().unwrap_or_else(PoisonError::into_inner);
                let outcome = ready!(future.as_mut().poll(cx));
                this.fetching = None;
                let (start, bytes) = outcome?;
                this.cursor.supply(start, bytes);
            }
            match this.cursor.read(&this.archive.table, this.position..end)? {
                Progress::Content(content) => {
                    buf.put_slice(content);
                    this.position += content.len() as u64;
                    break;
                }
                Progress::Fetch(part) => {
                    let archive = Arc::clone(&this.archive);
                    let future =
                        async move { Ok((part.start, fetch(&archive.source, part).await?)) };
                    this.fetching = Some(Mutex::new(Box::pin(future)));
                }
                Progress::Yield => ready!(crate::tokio::poll_yield(cx)),
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<S> AsyncSeek for Reader<S> {
    fn start_seek(self: Pin<&mut Self>, target: SeekFrom) -> io::Result<()> {
        let this = self.get_mut();
        let position = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(distance) => this.len().checked_add_signed(distance),
            SeekFrom::Current(distance) => this.position.checked_add_signed(distance),
        };
        let out_of_range = || Error::new(ErrorKind::Misuse, format!("cannot seek to {target:?}"));
        this.position = position.ok_or_else(out_of_range)?;
        this.fetching = None;
        Ok(())
    }

    fn poll_complete(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u64>> {
        Poll::Ready(Ok(self.position))
    }
}

impl<S> Clone for Reader<S> {
    fn clone(&self) -> Self {
        Self::at(Arc::clone(&self.archive), self.position)
    }
}

impl<S> fmt::Debug for Reader<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("table", self.table())
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
