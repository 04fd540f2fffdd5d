//! The row match finder: the latest sixteen positions of each hash, in one cache line.

use alloc::vec::Vec;

use super::index::clear_some;
use super::table::{self, Hasher};
use crate::kernel::{Kernel, ROW};
use crate::work::Work;

/// Entries as in a [`HashTable`](table::HashTable), the newest first.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row([u32; ROW]);

#[derive(Default)]
pub(super) struct Rows {
    rows: Vec<Row>,
    /// How many rows there are once they are all cleared.
    size: usize,
    hasher: Hasher,
}

impl Rows {
    pub(super) fn of_dictionary(content: &[u8], length: u8) -> Self {
        let (source, log) = table::dictionary_source(content);
        let mut rows = Self::default();
        rows.reset(log, length);
        rows.rows.resize(rows.size, Row::default());
        let mut open = rows.open();
        source.words().for_each(|(word, stamp)| open.insert(word, stamp));
        rows
    }

    /// Sets the rows to hash `length` bytes into `2^log` entries. They must then be cleared.
    pub(super) fn reset(&mut self, log: u8, length: u8) {
        let row_log = log - ROW.ilog2() as u8;
        self.rows.clear();
        (self.size, self.hasher) = (1 << row_log, Hasher::new(length, row_log));
    }

    pub(super) fn clear_some(&mut self, work: &mut Work) -> bool {
        clear_some(&mut self.rows, self.size, work)
    }

    pub(super) fn grow(&mut self, log: u8) {
        self.hasher.grow(&mut self.rows, log - ROW.ilog2() as u8);
    }

    pub(super) fn shrink(&mut self) {
        self.rows.shrink_to_fit();
    }

    #[inline(always)]
    pub(super) fn open(&mut self) -> OpenRows<'_> {
        OpenRows { rows: &mut self.rows, hasher: self.hasher }
    }

    #[inline(always)]
    pub(super) fn candidates(
        &self,
        kernel: impl Kernel,
        word: u64,
        stamp: u32,
        reach: usize,
    ) -> Candidates<'_> {
        Candidates::new(kernel, &self.rows, self.hasher, word, stamp, reach)
    }
}

/// The parts of [`Rows`], where a loop can keep them in registers.
pub(super) struct OpenRows<'a> {
    rows: &'a mut [Row],
    hasher: Hasher,
}

impl OpenRows<'_> {
    #[inline(always)]
    pub(super) fn prefetch(&self, kernel: impl Kernel, word: u64) {
        kernel.prefetch(self.rows, self.hasher.index(word));
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, word: u64, stamp: u32) {
        let row = &mut self.rows[self.hasher.index(word)].0;
        row.copy_within(..ROW - 1, 1);
        row[0] = self.hasher.entry(word, stamp);
    }

    #[inline(always)]
    pub(super) fn candidates(
        &self,
        kernel: impl Kernel,
        word: u64,
        stamp: u32,
        reach: usize,
    ) -> Candidates<'_> {
        Candidates::new(kernel, self.rows, self.hasher, word, stamp, reach)
    }
}

/// The offsets, from 1 up to a reach, of a row's entries with the right tag. Nearest first.
pub(super) struct Candidates<'a> {
    row: &'a [u32; ROW],
    entry: u32,
    remaining: u32,
}

impl<'a> Candidates<'a> {
    #[inline(always)]
    fn new(
        kernel: impl Kernel,
        rows: &'a [Row],
        hasher: Hasher,
        word: u64,
        stamp: u32,
        reach: usize,
    ) -> Self {
        let (row, entry) = (&rows[hasher.index(word)].0, hasher.entry(word, stamp));
        Self {
            row,
            entry,
            remaining: kernel.tags_within(row, entry, reach.min(table::MAX_OFFSET) as u32),
        }
    }
}

impl Iterator for Candidates<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let slot = (self.remaining != 0).then(|| self.remaining.trailing_zeros())?;
        self.remaining &= self.remaining - 1;
        Some(self.entry.wrapping_sub(self.row[slot as usize % ROW]) as usize)
    }
}
