//! Fetching a seek table in as few fetches as it takes, without I/O.

use core::ops::Range;

use bytes::{Buf, Bytes};

use super::SeekTable;
use super::cursor::MAX_FETCH;
use super::parse::Parser;
use crate::Result;

/// The length of the first fetch, which holds the table of 8,189 frames, or 5,459 with checksums.
const TAIL: u64 = 64 << 10;

pub(crate) struct Opening {
    parser: Parser,
    /// The bytes in hand from the parser's position on.
    held: Bytes,
}

impl Opening {
    /// What to fetch first from an archive of `size` bytes. It is empty if that is.
    pub(crate) fn tail(size: u64) -> Range<u64> {
        size.saturating_sub(TAIL)..size
    }

    pub(crate) fn new(tail: Bytes, size: u64) -> Result<Self> {
        let parser = Parser::new(&tail, size)?;
        let skip = parser.unread().start.checked_sub(Self::tail(size).start);
        Ok(Self { parser, held: skip.map_or(Bytes::new(), |skip| tail.slice(skip as usize..)) })
    }

    /// What must be fetched and [supplied](Self::supply) before the next [`step`](Self::step).
    pub(crate) fn lacks(&self) -> Option<Range<u64>> {
        let wanted = self.parser.wanted()?;
        let end = self.parser.unread().end.min(wanted.start.saturating_add(MAX_FETCH));
        (wanted.end - wanted.start > self.held.len() as u64).then_some(wanted.start..end)
    }

    pub(crate) fn supply(&mut self, bytes: Bytes) {
        self.held = bytes;
    }

    /// Does a slice of work, and returns whether that was the last.
    pub(crate) fn step(&mut self) -> Result<bool> {
        let length = self.parser.wanted().map_or(0, |wanted| (wanted.end - wanted.start) as usize);
        self.parser.feed(&self.held[..length])?;
        self.held.advance(length);
        Ok(self.parser.wanted().is_none())
    }

    pub(crate) fn finish(self) -> Result<SeekTable> {
        self.parser.finish()
    }
}
