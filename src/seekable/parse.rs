//! Reading a seek table, piece by piece.

use alloc::format;
use core::fmt::Display;
use core::ops::Range;

use bytes::Buf;

use super::table::{self, CHECKSUM_FLAG, ENTRIES_PER_SLICE, RESERVED_BITS, SEEKABLE_MAGIC_NUMBER};
use super::table::{FOOTER_SIZE, HEADER_SIZE, MAX_FRAMES, SeekTable};
use crate::{Error, ErrorKind, Result};

impl SeekTable {
    /// Reads the table at the end of a whole archive, and checks it against that one's length.
    pub fn parse(archive: &[u8]) -> Result<Self> {
        let mut parser = Parser::new(archive, archive.len() as u64)?;
        while let Some(range) = parser.wanted() {
            parser.feed(&archive[range.start as usize..range.end as usize])?;
        }
        parser.finish()
    }
}

/// A table in the making. It grows with the entries that it is fed, never with the footer's claim.
pub(crate) struct Parser {
    table: SeekTable,
    count: usize,
    /// Where the table's frame starts, which is where the other frames must end.
    start: u64,
    /// The part of the archive that is yet to be fed. It ends before the footer.
    unread: Range<u64>,
}

impl Parser {
    /// Reads the footer from `tail`, the last bytes of an archive of `size` bytes.
    pub(crate) fn new(tail: &[u8], size: u64) -> Result<Self> {
        if size == 0 {
            return Err(
                Error::new(ErrorKind::Truncated, "the seekable archive is empty").with_offset(0)
            );
        }
        if !tail.ends_with(&SEEKABLE_MAGIC_NUMBER) {
            let message = format!("no seek table ends at byte {size}: not seekable zstd, or cut");
            return Err(Error::new(ErrorKind::UnknownFormat, message)
                .with_offset(size.saturating_sub(FOOTER_SIZE as u64)));
        }
        let Some(footer) = tail.last_chunk::<FOOTER_SIZE>() else {
            return Err(corrupt(0, "has no room for its footer"));
        };
        let (mut footer, footer_start) = (&footer[..], size - FOOTER_SIZE as u64);
        let (count, descriptor) = (footer.get_u32_le() as usize, footer.get_u8());
        if descriptor & RESERVED_BITS != 0 {
            let message =
                format!("the seek table's footer at byte {footer_start} sets reserved bits");
            return Err(Error::new(ErrorKind::Unsupported, message).with_offset(footer_start));
        }
        let has_checksums = descriptor & CHECKSUM_FLAG != 0;
        let table_size = (count <= MAX_FRAMES).then(|| table::table_size(count, has_checksums));
        let Some(start) = table_size.and_then(|bytes| size.checked_sub(bytes.into())) else {
            let fault = format_args!("claims {count} frames, too many for {size} bytes");
            return Err(corrupt(footer_start, fault));
        };
        Ok(Self { table: SeekTable::new(has_checksums), count, start, unread: start..footer_start })
    }

    /// The part of the archive that is yet to be fed.
    #[cfg(feature = "std")]
    pub(crate) fn unread(&self) -> Range<u64> {
        self.unread.clone()
    }

    /// The bytes of the archive to feed next, which are one slice of work.
    pub(crate) fn wanted(&self) -> Option<Range<u64>> {
        let header = if self.unread.start == self.start { HEADER_SIZE } else { 0 };
        let length = header + ENTRIES_PER_SLICE * table::entry_size(self.table.has_checksums());
        let end = self.unread.end.min(self.unread.start.saturating_add(length as u64));
        (!self.unread.is_empty()).then_some(self.unread.start..end)
    }

    /// Takes exactly the [`wanted`](Self::wanted) bytes.
    pub(crate) fn feed(&mut self, mut bytes: &[u8]) -> Result<()> {
        let has_checksums = self.table.has_checksums();
        let is_first = self.unread.start == self.start;
        self.unread.start += bytes.len() as u64;
        if is_first {
            let fault = "does not start with the magic number and size that its footer implies";
            let entries = bytes.strip_prefix(&table::header(self.count, has_checksums));
            bytes = entries.ok_or_else(|| corrupt(self.start, fault))?;
        }
        for mut entry in bytes.chunks_exact(table::entry_size(has_checksums)) {
            let (compressed_size, content_size) = (entry.get_u32_le(), entry.get_u32_le());
            self.table.push(compressed_size, content_size, entry.try_get_u32_le().unwrap_or(0));
            if compressed_size == 0 && content_size != 0 {
                return Err(corrupt(self.start, "claims content for a frame of no bytes"));
            }
        }
        if self.table.compressed_size() > self.start {
            return Err(corrupt(self.start, "lists more bytes of frames than come before it"));
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<SeekTable> {
        match self.table.compressed_size() {
            listed if listed == self.start => Ok(self.table),
            listed => Err(corrupt(self.start, format_args!("lists only {listed} bytes of frames"))),
        }
    }
}

fn corrupt(offset: u64, fault: impl Display) -> Error {
    Error::new(ErrorKind::Corrupt, format!("the seek table at byte {offset} {fault}"))
        .with_offset(offset)
}
