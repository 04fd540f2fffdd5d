//! Neighbouring frames, as a worker decodes them.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use bytes::Bytes;
use xxhash_rust::xxh64::xxh64;

use super::Entry;
use super::cursor::{Archive, Cursor};
use crate::zstd::{self, parallel::Job};

/// Each frame is decoded in one call, with the content as its window, which saves two copies.
pub(super) struct Stretch {
    archive: Arc<Archive>,
    decoder: zstd::Decoder,
    /// Bytes of the archive that hold all the frames, and the offset of the first.
    fetched: Bytes,
    fetched_start: u64,
    pub(super) range: Range<u64>,
    /// Whole frames that agree with the table.
    pub(super) content: Vec<u8>,
}

impl Stretch {
    /// `range` is the content of whole frames that `cursor` has fetched.
    pub(super) fn new(cursor: &Cursor, range: Range<u64>, mut content: Vec<u8>) -> Self {
        content.clear();
        Self {
            archive: Arc::clone(cursor.archive()),
            decoder: cursor.archive().options.decoder(range.end - range.start),
            fetched: cursor.fetched_bytes().clone(),
            fetched_start: cursor.fetched().start,
            range,
            content,
        }
    }

    /// False after a job that has met a bad frame.
    pub(super) fn is_complete(&self) -> bool {
        self.content.len() as u64 == self.range.end - self.range.start
    }

    /// Appends the frame's content, and returns whether it is good.
    fn decode(&mut self, entry: Entry) -> bool {
        let [start, end] = [entry.compressed.start, entry.compressed.end]
            .map(|offset| (offset - self.fetched_start) as usize);
        let before = self.content.len();
        let outcome = self.decoder.decompress_into(&self.fetched[start..end], &mut self.content);
        let content = &self.content[before..];
        let is_good = outcome.is_ok()
            && content.len() as u64 == entry.content.end - entry.content.start
            && entry.checksum.is_none_or(|checksum| checksum == xxh64(content, 0) as u32);
        if !is_good {
            self.content.truncate(before);
        }
        is_good
    }
}

impl Job for Stretch {
    fn run_slice(&mut self) -> bool {
        let next = self.archive.table.find(self.range.start + self.content.len() as u64);
        !next.is_some_and(|entry| self.decode(entry)) || self.is_complete()
    }
}
