//! Opening an archive.

use alloc::vec::Vec;
use std::io;

use bytes::{Buf, Bytes};

use super::source::fetch;
use super::{RangeSource, Reader};
use crate::seekable::SeekTable;
use crate::seekable::cursor::MAX_FETCH;
use crate::seekable::parse::Parser;
use crate::{Limits, zstd};

/// The length of the first fetch, which holds the table of 8,189 frames, or 5,459 with checksums.
const TAIL: u64 = 64 << 10;

/// The options of a [`Reader`].
///
/// ```
/// # async fn run(archive: bytes::Bytes, dictionary: zwire::zstd::Dictionary) -> std::io::Result<()> {
/// let reader = zwire::seekable::ReaderBuilder::new()
///     .limits(zwire::Limits::default().max_output(16 << 20))
///     .dictionary(dictionary)
///     .open(archive)
///     .await?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReaderBuilder {
    limits: Limits,
    dictionaries: Vec<zstd::Dictionary>,
}

impl ReaderBuilder {
    /// The default limits, and no dictionary.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits: by default, a window of 128 MiB, and 1 GiB of output for each frame and
    /// for each [`read_range`](Reader::read_range).
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Adds a dictionary that frames may need.
    #[must_use]
    pub fn dictionary(mut self, dictionary: zstd::Dictionary) -> Self {
        self.dictionaries.push(dictionary);
        self
    }

    /// Reads the seek table, and checks it against the source's size.
    pub async fn open<S: RangeSource>(self, source: S) -> io::Result<Reader<S>> {
        let table = read_table(&source).await?;
        Ok(Reader::new(source, table, self))
    }

    pub(super) fn max_output(&self) -> u64 {
        self.limits.output().unwrap_or(1 << 30).min(isize::MAX as u64)
    }

    pub(super) fn decoder(&self) -> zstd::Decoder {
        let builder = zstd::Decoder::builder().limits(self.limits);
        self.dictionaries.iter().cloned().fold(builder, zstd::DecoderBuilder::dictionary).build()
    }
}

async fn read_table(source: &impl RangeSource) -> io::Result<SeekTable> {
    let size = source.size().await?;
    let tail_start = size.saturating_sub(TAIL);
    let tail = if size == 0 { Bytes::new() } else { fetch(source, tail_start..size).await? };
    let mut parser = Parser::new(&tail, size)?;
    // The bytes in hand from the parser's position on: none, if the table starts before the tail.
    let skip = parser.unread().start.checked_sub(tail_start);
    let mut held = skip.map_or(Bytes::new(), |skip| tail.slice(skip as usize..));
    while let Some(wanted) = parser.wanted() {
        let length = (wanted.end - wanted.start) as usize;
        if held.len() < length {
            let end = parser.unread().end.min(wanted.start.saturating_add(MAX_FETCH));
            held = fetch(source, wanted.start..end).await?;
        }
        parser.feed(&held[..length])?;
        held.advance(length);
        if parser.wanted().is_some() {
            tokio::task::yield_now().await;
        }
    }
    Ok(parser.finish()?)
}
