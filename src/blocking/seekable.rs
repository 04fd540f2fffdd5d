//! Reading any part of a [seekable](crate::seekable) archive, over `Read + Seek`.
//!
//! ```
//! use std::io::{Cursor, Write};
//! use zwire::{Level, blocking, seekable, zstd};
//!
//! let encoder = seekable::Encoder::new(zstd::Encoder::new(Level::Default), 64 << 10)?;
//! let mut writer = blocking::write::Encoder::with_codec(Vec::new(), encoder);
//! writer.write_all(&b"0123456789".repeat(100_000))?;
//! writer.finish()?;
//!
//! let mut reader = blocking::seekable::Reader::open(Cursor::new(writer.into_inner()))?;
//! assert_eq!(reader.read_range(500_002..500_005)?, "234");
//! # Ok::<(), std::io::Error>(())
//! ```

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use std::io::{self, Read, Seek, SeekFrom};

use bytes::Bytes;

use crate::seekable::cursor::Progress;
use crate::seekable::opening::Opening;
use crate::seekable::view::{View, exactly};
use crate::seekable::{ReaderBuilder, SeekTable};

/// Reads any part of a seekable archive's content. It is also `Read` and `Seek`.
///
/// It reads only the frames that a read touches, neighbours together, and keeps the current frame
/// for the next read. Content that has a checksum is verified before any of it is handed out. A
/// call that fails has lost nothing, and may be repeated.
pub struct Reader<R> {
    io: R,
    view: View,
}

impl ReaderBuilder {
    /// Reads the seek table. The archive is all of `io`, whatever its position.
    pub fn open_blocking<R: Read + Seek>(self, mut io: R) -> io::Result<Reader<R>> {
        let size = io.seek(SeekFrom::End(0))?;
        let mut opening = Opening::new(fetch(&mut io, Opening::tail(size))?, size)?;
        loop {
            if let Some(range) = opening.lacks() {
                opening.supply(fetch(&mut io, range)?);
            }
            if opening.step()? {
                return Ok(Reader { io, view: View::new(opening.finish()?, self) });
            }
        }
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the seek table. For limits, dictionaries and threads, use a [`ReaderBuilder`].
    pub fn open(io: R) -> io::Result<Self> {
        ReaderBuilder::new().open_blocking(io)
    }

    /// The content in `range`, cut short at the content's end. The position does not move.
    pub fn read_range(&mut self, range: Range<u64>) -> io::Result<Bytes> {
        let (mut range, mut output) = self.view.admit(range)?;
        while !range.is_empty() {
            range.start += self.read_some(range.clone(), |part| output.extend_from_slice(part))?;
        }
        Ok(output.into())
    }

    /// Gives `take` the first part of `range`, which is not empty, and returns that part's length.
    fn read_some(&mut self, range: Range<u64>, take: impl FnOnce(&[u8])) -> io::Result<u64> {
        loop {
            match self.view.read(range.clone())? {
                Progress::Content(content) => {
                    take(content);
                    return Ok(content.len() as u64);
                }
                Progress::Fetch(part) => self.view.supply(part.start, fetch(&mut self.io, part)?),
                Progress::Yield => {}
            }
        }
    }
}

impl<R> Reader<R> {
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

    /// The archive.
    pub fn get_ref(&self) -> &R {
        &self.io
    }

    /// Gives the archive back, at an arbitrary position.
    pub fn into_inner(self) -> R {
        self.io
    }
}

impl<R: Read + Seek> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let range = self.view.next_range(buffer.len());
        if range.is_empty() {
            return Ok(0);
        }
        let count = self.read_some(range, |part| buffer[..part.len()].copy_from_slice(part))?;
        self.view.position += count;
        Ok(count as usize)
    }
}

impl<R> Seek for Reader<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        Ok(self.view.seek(target)?)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("table", self.table())
            .field("position", &self.view.position)
            .finish_non_exhaustive()
    }
}

fn fetch(io: &mut (impl Read + Seek), range: Range<u64>) -> io::Result<Bytes> {
    let length = range.end - range.start;
    let mut bytes = Vec::with_capacity(length as usize);
    io.seek(SeekFrom::Start(range.start))?;
    io.take(length).read_to_end(&mut bytes)?;
    Ok(exactly(&range, bytes.into())?)
}
