//! All of a reader but its I/O.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;
use std::io::SeekFrom;

use bytes::Bytes;

#[cfg(feature = "parallel")]
use super::ahead::Ahead;
use super::cursor::{Archive, Cursor, MAX_FETCH, Progress};
use super::{ReaderBuilder, SeekTable};
use crate::contract::ByteSize;
use crate::{Error, ErrorKind, Result};

/// A position in an archive's content, and what has been fetched and decoded around it.
pub(crate) struct View {
    cursor: Cursor,
    #[cfg(feature = "parallel")]
    ahead: Option<Ahead>,
    /// Where `Read` and `AsyncRead` go on. It may be past the end.
    pub(crate) position: u64,
}

impl View {
    pub(crate) fn new(table: SeekTable, options: ReaderBuilder) -> Self {
        Self::at(Arc::new(Archive { table, options }), 0)
    }

    fn at(archive: Arc<Archive>, position: u64) -> Self {
        Self {
            #[cfg(feature = "parallel")]
            ahead: Ahead::new(&archive.options.threads),
            cursor: Cursor::new(archive),
            position,
        }
    }

    pub(crate) fn table(&self) -> &SeekTable {
        &self.cursor.archive().table
    }

    /// The content that a read into `room` bytes asks for. It may be empty.
    pub(crate) fn next_range(&self, room: usize) -> Range<u64> {
        self.position..self.position.saturating_add(room as u64).min(self.table().content_size())
    }

    /// The part of `range` that has content, and a buffer for it.
    pub(crate) fn admit(&self, range: Range<u64>) -> Result<(Range<u64>, Vec<u8>)> {
        if range.start > range.end {
            let message = format!("the range {range:?} ends before it starts");
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        let range = range.start..range.end.min(self.table().content_size());
        let length = range.end.saturating_sub(range.start);
        let most = self.cursor.archive().options.max_output();
        if length > most {
            let (length, limit) = (ByteSize(length), ByteSize(most));
            let message =
                format!("a range of {length} passes the limit of {limit} (see Limits::max_output)");
            return Err(Error::new(ErrorKind::OutputTooLarge, message).with_limit(most));
        }
        // The length rests on the table's claim, so a long result grows with the content.
        Ok((range, Vec::with_capacity(length.min(MAX_FETCH) as usize)))
    }

    pub(crate) fn seek(&mut self, target: SeekFrom) -> Result<u64> {
        let position = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(distance) => self.table().content_size().checked_add_signed(distance),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
        };
        let out_of_range = || Error::new(ErrorKind::Misuse, format!("cannot seek to {target:?}"));
        self.position = position.ok_or_else(out_of_range)?;
        Ok(self.position)
    }

    /// Works toward the start of `range`, which is within the content and not empty.
    pub(crate) fn read(&mut self, range: Range<u64>) -> Result<Progress<'_>> {
        #[cfg(feature = "parallel")]
        if let Some(ahead) = &mut self.ahead {
            return ahead.read(&mut self.cursor, range);
        }
        self.cursor.read(range)
    }

    /// Takes the bytes that a [`Progress::Fetch`] asked for.
    pub(crate) fn supply(&mut self, start: u64, bytes: Bytes) {
        self.cursor.supply(start, bytes);
    }

    /// As [`Encode::poll_workers`](crate::Encode::poll_workers), after a [`Progress::Yield`].
    #[cfg(feature = "tokio")]
    pub(crate) fn poll_workers(
        &mut self,
        _cx: &mut core::task::Context<'_>,
    ) -> core::task::Poll<()> {
        #[cfg(feature = "parallel")]
        if let Some(ahead) = &mut self.ahead {
            return ahead.crew.poll(_cx);
        }
        core::task::Poll::Ready(())
    }
}

impl Clone for View {
    /// Shares the table, and starts with nothing fetched.
    fn clone(&self) -> Self {
        Self::at(Arc::clone(self.cursor.archive()), self.position)
    }
}

/// Holds a source to its word, that `bytes` are those in `range`.
pub(crate) fn exactly(range: &Range<u64>, bytes: Bytes) -> Result<Bytes> {
    let (length, wanted) = (bytes.len() as u64, range.end.saturating_sub(range.start));
    if length == wanted {
        return Ok(bytes);
    }
    let message = format!("the source gave {length} bytes for the range {range:?}");
    Err(match length < wanted {
        true => Error::new(ErrorKind::Truncated, message).with_offset(range.start + length),
        false => Error::new(ErrorKind::Misuse, message),
    })
}
