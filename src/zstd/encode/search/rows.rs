//! The row match finder: the latest few positions of each hash, side by side.

use alloc::vec::Vec;

use super::index::clear_some;
use super::source::Source;
use super::table::{self, Hasher};
use crate::contract::Work;
use crate::kernel::{Kernel, Portable, Slots};

/// The entries in a row of a stream's own index. One vector register holds them.
pub(super) const WIDTH: usize = 4;

/// Rows that are larger than this in all are fetched ahead.
const CACHED_SIZE: usize = 256 << 10;

/// A dictionary's index is built once and never shifted, so its rows can be wide.
pub(super) type DictionaryRows = Rows<16>;

/// Rows of `N` entries as in a [`HashTable`](table::HashTable), the newest first.
#[derive(Default)]
pub(super) struct Rows<const N: usize = WIDTH> {
    rows: Vec<[u32; N]>,
    /// How many rows there are once they are all cleared.
    size: usize,
    hasher: Hasher,
}

impl<const N: usize> Rows<N> {
    pub(super) fn of_dictionary(content: &[u8], length: u8) -> Self {
        let (source, log) = table::dictionary_source(content);
        let mut rows = Self::default();
        rows.reset(log, length);
        rows.rows.resize(rows.size, [0; N]);
        for (word, stamp) in source.words() {
            Portable.push_front(
                &mut rows.rows[rows.hasher.index(word)],
                rows.hasher.entry(word, stamp),
            );
        }
        rows
    }

    /// Sets the rows to hash `length` bytes into `2^log` entries. They must then be cleared.
    pub(super) fn reset(&mut self, log: u8, length: u8) {
        let row_log = log - N.ilog2() as u8;
        self.rows.clear();
        (self.size, self.hasher) = (1 << row_log, Hasher::new(length, row_log));
    }

    pub(super) fn clear_some(&mut self, work: &mut Work) -> bool {
        clear_some(&mut self.rows, self.size, [0; N], work)
    }

    pub(super) fn grow(&mut self, log: u8) {
        self.hasher.grow(&mut self.rows, log - N.ilog2() as u8);
    }

    pub(super) fn shrink(&mut self) {
        self.rows.shrink_to_fit();
    }

    /// Inserts as many positions from `start` on as there is room for in `offsets`, which get the
    /// offsets of their rows' entries. Those that are not for the same bytes are arbitrary.
    #[inline(always)]
    pub(super) fn insert_all<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        source: Source<'_, DICTIONARY>,
        start: usize,
        offsets: &mut [[u32; N]],
    ) {
        let (mut rows, hasher, mut stamp) =
            (Slots::new(&mut self.rows), self.hasher, source.stamp(start));
        let words = source.bytes[start..][..offsets.len() + 7]
            .array_windows()
            .map(|bytes| u64::from_le_bytes(*bytes));
        if rows.size() > CACHED_SIZE {
            words.clone().for_each(|word| rows.prefetch(kernel, hasher.hash(word)));
        }

        for (word, offsets) in words.zip(offsets) {
            let (row, entry) = (rows.of(hasher.hash(word)), hasher.entry(word, stamp));
            let old = *row;
            kernel.push_front(row, entry);
            (*offsets, stamp) = (self::offsets(entry, &old), stamp.wrapping_add(1));
        }
    }

    /// The offsets, from 1 up to `reach`, of the entries that may be for `word`. Nearest first.
    #[inline(always)]
    pub(super) fn candidates(
        &self,
        kernel: impl Kernel,
        word: u64,
        stamp: u32,
        reach: usize,
    ) -> Candidates<N> {
        let offsets = offsets(self.hasher.entry(word, stamp), &self.rows[self.hasher.index(word)]);
        Candidates::new(kernel, offsets, reach)
    }
}

#[inline(always)]
fn offsets<const N: usize>(new: u32, row: &[u32; N]) -> [u32; N] {
    core::array::from_fn(|slot| new.wrapping_sub(row[slot]))
}

/// Those of some offsets that are 1 up to a reach.
pub(super) struct Candidates<const N: usize> {
    offsets: [u32; N],
    remaining: u32,
}

impl<const N: usize> Candidates<N> {
    #[inline(always)]
    pub(super) fn new(kernel: impl Kernel, offsets: [u32; N], reach: usize) -> Self {
        Self { offsets, remaining: kernel.within(&offsets, reach.min(table::MAX_OFFSET) as u32) }
    }
}

impl<const N: usize> Iterator for Candidates<N> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let slot = (self.remaining != 0).then(|| self.remaining.trailing_zeros())?;
        self.remaining &= self.remaining - 1;
        Some(self.offsets[slot as usize % N] as usize)
    }
}
