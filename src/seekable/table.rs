//! The seek table, and its layout in an archive.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use crate::{Error, ErrorKind, Result, skippable};

/// The table's frame has the skippable magic number `0x184D2A5E`.
const SKIPPABLE_VARIANT: u8 = 0xE;
pub(super) const SEEKABLE_MAGIC_NUMBER: [u8; 4] = 0x8F92_EAB1_u32.to_le_bytes();
pub(super) const CHECKSUM_FLAG: u8 = 0x80;
pub(super) const RESERVED_BITS: u8 = 0x7C;
pub(super) const HEADER_SIZE: usize = 8;
pub(super) const FOOTER_SIZE: usize = 9;

/// The reference's limit. It keeps the table's size within the 32 bits of `Frame_Size`.
pub(super) const MAX_FRAMES: usize = 1 << 27;

/// How many entries are written or parsed in one slice of work.
pub(super) const ENTRIES_PER_SLICE: usize = 16 << 10;

/// Where each frame of an archive lies, in the archive and in its content.
///
/// ```
/// use zwire::seekable::{Encoder, SeekTable};
/// use zwire::{Encode, Level, Status, zstd};
///
/// let mut encoder = Encoder::new(zstd::Encoder::new(Level::Default), 4)?;
/// let (mut input, mut archive) = (&b"0123456789"[..], Vec::new());
/// while encoder.encode(&mut input, &mut archive)? != Status::NeedsInput {}
/// while encoder.finish(&mut archive)? != Status::Done {}
///
/// let table = SeekTable::parse(&archive)?;
/// assert_eq!(table.entries().len(), 3);
/// assert_eq!(table.find(5).unwrap().content, 4..8);
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct SeekTable {
    /// Where each frame ends: the running sums of the entries' sizes.
    ends: Vec<Offsets>,
    /// One for each frame, if the table has them.
    checksums: Option<Vec<u32>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Offsets {
    compressed: u64,
    content: u64,
}

/// One frame of a [`SeekTable`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The frame's bytes in the archive.
    pub compressed: Range<u64>,
    /// The part of the content that it holds. A skippable frame holds none.
    pub content: Range<u64>,
    /// The low 32 bits of that content's XXH64, if the table has checksums.
    pub checksum: Option<u32>,
}

impl SeekTable {
    /// The frames in order, without the one that holds the table.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = Entry> + DoubleEndedIterator {
        (0..self.ends.len()).map(|index| self.entry(index))
    }

    /// The frame that holds the content's byte at `offset`.
    pub fn find(&self, offset: u64) -> Option<Entry> {
        let index = self.ends.partition_point(|end| end.content <= offset);
        (index < self.ends.len()).then(|| self.entry(index))
    }

    /// The length of the content.
    pub fn content_size(&self) -> u64 {
        self.end().content
    }

    /// The length of the frames, without the table.
    pub fn compressed_size(&self) -> u64 {
        self.end().compressed
    }

    pub(super) fn new(has_checksums: bool) -> Self {
        Self { ends: Vec::new(), checksums: has_checksums.then(Vec::new) }
    }

    pub(super) fn has_checksums(&self) -> bool {
        self.checksums.is_some()
    }

    pub(super) fn push(&mut self, compressed_size: u32, content_size: u32, checksum: u32) {
        let Offsets { compressed, content } = self.end();
        self.ends.push(Offsets {
            compressed: compressed + u64::from(compressed_size),
            content: content + u64::from(content_size),
        });
        if let Some(checksums) = &mut self.checksums {
            checksums.push(checksum);
        }
    }

    /// Fails unless `count` more frames fit.
    pub(super) fn check_room(&self, count: usize) -> Result<()> {
        if self.ends.len() + count > MAX_FRAMES {
            let message = "a seekable archive holds at most 2^27 frames: use a larger frame size";
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        Ok(())
    }

    /// Moves the frames of `other` to the end.
    #[cfg(feature = "parallel")]
    pub(super) fn append(&mut self, other: &mut Self) {
        for Entry { compressed, content, checksum } in other.entries() {
            let size = |range: Range<u64>| (range.end - range.start) as u32;
            self.push(size(compressed), size(content), checksum.unwrap_or(0));
        }
        *other = Self::new(other.has_checksums());
    }

    /// The last place, at or before `offset` in the archive, where a frame ends: its offsets in the
    /// archive and in the content.
    #[cfg(feature = "std")]
    pub(super) fn boundary_before(&self, offset: u64) -> (u64, u64) {
        let end = self.start_of(self.ends.partition_point(|end| end.compressed <= offset));
        (end.compressed, end.content)
    }

    /// Appends the given entries as an archive holds them, with the frame's header before the
    /// table's first entry and the footer after its last.
    pub(super) fn write(&self, indices: Range<usize>, output: &mut Vec<u8>) {
        let (count, is_last) = (self.ends.len(), indices.end == self.ends.len());
        if indices.start == 0 {
            output.extend(header(count, self.has_checksums()));
        }
        for Entry { compressed, content, checksum } in indices.map(|index| self.entry(index)) {
            let sizes = [compressed, content].map(|range| (range.end - range.start) as u32);
            output.extend(sizes.into_iter().chain(checksum).flat_map(u32::to_le_bytes));
        }
        if is_last {
            output.extend((count as u32).to_le_bytes());
            output.push(if self.has_checksums() { CHECKSUM_FLAG } else { 0 });
            output.extend(SEEKABLE_MAGIC_NUMBER);
        }
    }

    fn entry(&self, index: usize) -> Entry {
        let (start, end) = (self.start_of(index), self.ends[index]);
        Entry {
            compressed: start.compressed..end.compressed,
            content: start.content..end.content,
            checksum: self.checksums.as_ref().map(|checksums| checksums[index]),
        }
    }

    fn start_of(&self, index: usize) -> Offsets {
        self.ends[..index].last().copied().unwrap_or_default()
    }

    fn end(&self) -> Offsets {
        self.start_of(self.ends.len())
    }
}

impl fmt::Debug for SeekTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekTable")
            .field("frames", &self.ends.len())
            .field("compressed_size", &self.compressed_size())
            .field("content_size", &self.content_size())
            .finish()
    }
}

pub(super) fn entry_size(has_checksums: bool) -> usize {
    if has_checksums { 12 } else { 8 }
}

/// The length of the frame that holds a table of `count` entries, at most [`MAX_FRAMES`].
pub(super) fn table_size(count: usize, has_checksums: bool) -> u32 {
    (HEADER_SIZE + count * entry_size(has_checksums) + FOOTER_SIZE) as u32
}

/// That frame's first bytes.
pub(super) fn header(count: usize, has_checksums: bool) -> [u8; HEADER_SIZE] {
    skippable::header(SKIPPABLE_VARIANT, table_size(count, has_checksums) - HEADER_SIZE as u32)
}
