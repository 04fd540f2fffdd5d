//! The hash table of the fast searches.

use alloc::vec::Vec;
use core::mem;

use super::source::Source;
use crate::kernel::{Kernel, Slots, chunk_at, little_endian};

/// An odd multiplier with well-mixed bits: 2^64 divided by the golden ratio.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The largest offset that a table is asked for. A wrong entry passes for a right one with a
/// chance of about this over 2^32.
pub(super) const MAX_OFFSET: usize = 1 << 24;

/// Hashes the low bytes of a word.
#[derive(Clone, Copy, Default)]
pub(super) struct Hasher {
    multiplier: u64,
    shift: u32,
}

impl Hasher {
    /// Maps `length` bytes to an index of `index_bits`.
    pub(super) fn new(length: u8, index_bits: u8) -> Self {
        // Shifting the multiplier drops the word's high bytes just as shifting the word would.
        Self { multiplier: MULTIPLIER << (64 - 8 * length), shift: u32::from(64 - index_bits) }
    }

    #[inline(always)]
    pub(super) fn hash(self, word: u64) -> u64 {
        word.wrapping_mul(self.multiplier)
    }

    /// The top bits of the hash.
    #[inline(always)]
    pub(super) fn index(self, word: u64) -> usize {
        self.hash(word).wrapping_shr(self.shift) as usize
    }

    /// A position's stamp plus a tag of hash bits from below the index. Between two entries for
    /// the same bytes the tags cancel, and leave the offset; else the difference is arbitrary.
    /// One range test so rules out both other bytes and old ones, without a look at the history.
    #[inline(always)]
    pub(super) fn entry(self, word: u64, stamp: u32) -> u32 {
        stamp.wrapping_add((self.hash(word) >> 16) as u32)
    }

    /// Grows `slots` to `2^index_bits`. A longer index starts with the shorter one, so each slot
    /// is copied to all that it stood for.
    pub(super) fn grow<T: Copy>(&mut self, slots: &mut Vec<T>, index_bits: u8) {
        let shift = u32::from(64 - index_bits);
        if shift < self.shift {
            let factor_log = self.shift - shift;
            let mut grown = Vec::with_capacity(slots.len() << factor_log);
            match factor_log {
                1 => grown.extend(slots.iter().flat_map(|&slot| [slot; 2])),
                2 => grown.extend(slots.iter().flat_map(|&slot| [slot; 4])),
                _ => grown
                    .extend((0..slots.len() << factor_log).map(|index| slots[index >> factor_log])),
            }
            (*slots, self.shift) = (grown, shift);
        }
    }
}

/// The latest [entry](Hasher::entry) of each hash.
#[derive(Default)]
pub(super) struct HashTable {
    entries: Vec<u32>,
    hasher: Hasher,
}

impl HashTable {
    pub(super) fn of_dictionary(content: &[u8], length: u8) -> Self {
        let (source, log) = dictionary_source(content);
        let mut table = Self::default();
        table.reset(log, length);
        let mut open = table.open();
        source.words().for_each(|(word, stamp)| open.insert(word, stamp));
        table
    }

    /// Empties the table, and sets it to hash `length` bytes into `2^log` entries.
    pub(super) fn reset(&mut self, log: u8, length: u8) {
        self.entries.clear();
        self.entries.reserve_exact(1 << log);
        self.entries.resize(1 << log, 0);
        self.hasher = Hasher::new(length, log);
    }

    pub(super) fn grow(&mut self, log: u8) {
        self.hasher.grow(&mut self.entries, log);
    }

    pub(super) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }

    #[inline(always)]
    pub(super) fn open(&mut self) -> OpenTable<'_> {
        OpenTable { entries: Slots::new(&mut self.entries), hasher: self.hasher }
    }

    /// Like [`OpenTable::replace`], without a change to the table.
    #[inline(always)]
    pub(super) fn look_up(&self, word: u64, stamp: u32) -> usize {
        self.hasher.entry(word, stamp).wrapping_sub(self.entries[self.hasher.index(word)]) as usize
    }
}

/// A table's parts, where a loop can keep them in registers.
pub(super) struct OpenTable<'a> {
    entries: Slots<'a, u32>,
    hasher: Hasher,
}

impl OpenTable<'_> {
    /// A table of up to this many bytes stays in the first cache.
    const CACHED_SIZE: usize = 32 << 10;

    #[inline(always)]
    pub(super) fn insert(&mut self, word: u64, stamp: u32) {
        self.replace(word, stamp);
    }

    /// Inserts `word`, and returns the offset of the one before it with the same hash. Where there
    /// is none, that is nearly always above [`MAX_OFFSET`].
    #[inline(always)]
    pub(super) fn replace(&mut self, word: u64, stamp: u32) -> usize {
        let new = self.hasher.entry(word, stamp);
        new.wrapping_sub(mem::replace(self.entries.of(self.hasher.hash(word)), new)) as usize
    }

    /// Hints that the slots of `COUNT` positions from `first` on, up to 8, will soon be used.
    #[inline(always)]
    pub(super) fn prefetch<const COUNT: usize>(
        &self,
        kernel: impl Kernel,
        bytes: &[u8],
        first: usize,
    ) {
        if self.entries.size() > Self::CACHED_SIZE
            && let Some(bytes) = chunk_at::<16>(bytes, first)
        {
            for index in 0..COUNT {
                self.entries.prefetch(kernel, self.hasher.hash(little_endian(&bytes[index..])));
            }
        }
    }
}

/// The part of a dictionary that is indexed, with stamps that count up to 0 at its end, and the
/// size log of an index for it.
pub(super) fn dictionary_source(content: &[u8]) -> (Source<'_, false>, u8) {
    let bytes = &content[content.len().saturating_sub(MAX_OFFSET)..];
    let source =
        Source { bytes, origin: (bytes.len() as u32).wrapping_neg(), reach: 0, dictionary: &[] };
    (source, (bytes.len().next_power_of_two().ilog2() as u8 + 1).clamp(8, 22))
}
