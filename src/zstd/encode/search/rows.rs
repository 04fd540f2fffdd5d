//! Hash tables whose rows hold the latest few positions of each hash, side by side.

use core::mem;
use core::ops::Range;

use super::cells::Cells;
use super::hash::{Hasher, MAX_OFFSET};
use super::haystack::Haystack;
use crate::contract::Work;
use crate::kernel::{Kernel, Slots, chunk_at, little_endian};

/// The entries in a row of a stream's own index. One vector register holds them.
pub(super) const WIDTH: usize = 4;
/// The bytes that rows of long matches hash.
pub(super) const LONG_MATCH: u8 = 8;

/// The first and the second cache of a Zen 3 core hold a table of up to so many bytes beside the
/// history. Larger ones are fetched ahead.
const FIRST_CACHE: usize = 32 << 10;
const SECOND_CACHE: usize = 256 << 10;

/// The fast search keeps only the latest position.
pub(super) type HashTable = Rows<1>;
/// A dictionary's index is built once, so its rows can be wide.
pub(super) type DictionaryRows = Rows<16>;

/// Up to `N` [entries](Hasher::entry), the newest first.
#[derive(Clone, Copy)]
struct Row<const N: usize>([u32; N]);

impl<const N: usize> Default for Row<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

#[derive(Default)]
pub(super) struct Rows<const N: usize = WIDTH> {
    rows: Cells<Row<N>>,
    hasher: Hasher,
}

impl<const N: usize> Rows<N> {
    /// Sets the rows to hash `length` bytes into `2^log` entries, which may grow to `2^most_log`.
    pub(super) fn reset(&mut self, log: u8, most_log: u8, length: u8) {
        self.rows.reset((1 << log) / N, (1 << most_log) / N);
        self.hasher = Hasher::new(length, log - N.ilog2() as u8);
    }

    pub(super) fn grow(&mut self, log: u8) {
        self.rows.spread((1 << log) / N);
        self.hasher = self.hasher.with_index_bits(log - N.ilog2() as u8);
    }

    /// Must return true after a reset or growth, before the rows are used.
    #[inline]
    pub(super) fn prepare(&mut self, work: &mut Work) -> bool {
        self.rows.prepare(work)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub(super) fn shrink(&mut self) {
        self.rows.shrink();
    }

    /// Inserts one in every `stride` of `positions`. A word must follow each.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_, false>,
        positions: Range<usize>,
        stride: usize,
    ) {
        let (mut rows, hasher, mut position) =
            (Slots::new(&mut self.rows), self.hasher, positions.start);
        let bytes = &haystack.bytes[..haystack.bytes.len().min(positions.end + 7)];
        while let Some(&word) = chunk_at(bytes, position) {
            let word = u64::from_le_bytes(word);
            let entry = hasher.entry(word, haystack.stamp(position));
            kernel.push_front(&mut rows.of(hasher.hash(word)).0, entry);
            position += stride;
        }
    }

    /// Inserts as many positions from `start` on as there is room for in `offsets`, which get the
    /// offsets of their rows' entries. Those that are not for the same bytes are arbitrary.
    #[inline(always)]
    pub(super) fn insert_all<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        start: usize,
        offsets: &mut [[u32; N]],
    ) {
        let (mut rows, hasher, mut stamp) =
            (Slots::new(&mut self.rows), self.hasher, haystack.stamp(start));
        let words = haystack.bytes[start..][..offsets.len() + 7]
            .array_windows()
            .map(|bytes| u64::from_le_bytes(*bytes));
        if rows.size() > SECOND_CACHE {
            words.clone().for_each(|word| rows.prefetch(kernel, hasher.hash(word)));
        }

        for (word, offsets) in words.zip(offsets) {
            let (row, entry) = (&mut rows.of(hasher.hash(word)).0, hasher.entry(word, stamp));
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
        Candidates::new(kernel, self.look_up(word, stamp), reach)
    }

    /// The offsets of the entries in the row of `word`. Those for other bytes are arbitrary.
    #[inline(always)]
    pub(super) fn look_up(&self, word: u64, stamp: u32) -> [u32; N] {
        offsets(self.hasher.entry(word, stamp), &self.rows[self.hasher.index(word)].0)
    }
}

impl HashTable {
    #[inline(always)]
    pub(super) fn open(&mut self) -> OpenTable<'_> {
        OpenTable { entries: Slots::new(&mut self.rows), hasher: self.hasher }
    }
}

/// A table's parts, where a loop can keep them in registers.
pub(super) struct OpenTable<'a> {
    entries: Slots<'a, Row<1>>,
    hasher: Hasher,
}

impl OpenTable<'_> {
    /// Inserts `word`, and returns the offset of the one before it with the same hash. Where there
    /// is none, that is nearly always above [`MAX_OFFSET`].
    #[inline(always)]
    pub(super) fn replace(&mut self, word: u64, stamp: u32) -> usize {
        let new = self.hasher.entry(word, stamp);
        let Row([slot]) = self.entries.of(self.hasher.hash(word));
        new.wrapping_sub(mem::replace(slot, new)) as usize
    }

    /// Hints that the slots of `COUNT` positions from `first` on, up to 8, will soon be used.
    #[inline(always)]
    pub(super) fn prefetch<const COUNT: usize>(
        &self,
        kernel: impl Kernel,
        bytes: &[u8],
        first: usize,
    ) {
        if self.entries.size() > FIRST_CACHE
            && let Some(bytes) = chunk_at::<16>(bytes, first)
        {
            for index in 0..COUNT {
                self.entries.prefetch(kernel, self.hasher.hash(little_endian(&bytes[index..])));
            }
        }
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
        Self { offsets, remaining: kernel.within(&offsets, reach.min(MAX_OFFSET) as u32) }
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
