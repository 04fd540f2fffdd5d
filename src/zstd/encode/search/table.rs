//! The hash table of the fast searches.

use alloc::vec::Vec;
use core::ops::Range;

use super::source::Source;

/// An odd multiplier with well-mixed bits: 2^64 divided by the golden ratio.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The largest offset that a table can give.
pub(super) const MAX_OFFSET: usize = (1 << 24) - 1;

/// Hashes the low bytes of a word.
#[derive(Clone, Copy, Default)]
pub(super) struct Hasher {
    multiplier: u64,
    shift: u32,
}

impl Hasher {
    /// Maps `length` bytes to `index_bits` and, below them, an eight-bit tag.
    pub(super) fn new(length: u8, index_bits: u8) -> Self {
        // Shifting the multiplier drops the word's high bytes just as shifting the word would.
        Self { multiplier: MULTIPLIER << (64 - 8 * length), shift: u32::from(56 - index_bits) }
    }

    #[inline(always)]
    pub(super) fn index_and_tag(self, word: u64) -> (usize, u8) {
        let hash = word.wrapping_mul(self.multiplier).wrapping_shr(self.shift);
        ((hash >> 8) as usize, hash as u8)
    }
}

/// The latest position of each hash. An entry is 24 bits of position above a tag of eight more
/// hash bits, so that a miss seldom has to look at the history.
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
        table.insert_all(source, 0..source.bytes.len());
        table
    }

    /// Empties the table, and sets it to hash `length` bytes into `2^log` entries.
    pub(super) fn reset(&mut self, log: u8, length: u8) {
        self.entries.clear();
        self.entries.reserve_exact(1 << log);
        self.entries.resize(1 << log, 0);
        self.hasher = Hasher::new(length, log);
    }

    pub(super) fn insert_all(&mut self, source: Source<'_, false>, positions: Range<usize>) {
        if !self.entries.is_empty() {
            let mut table = self.open();
            source.words(positions).for_each(|(word, stamp)| table.insert(word, stamp));
        }
    }

    pub(super) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }

    #[inline(always)]
    pub(super) fn open(&mut self) -> OpenTable<'_> {
        OpenTable { entries: &mut self.entries, hasher: self.hasher }
    }

    /// Like [`OpenTable::replace`], without a change to the table.
    #[inline(always)]
    pub(super) fn look_up(&self, word: u64, stamp: u32) -> usize {
        let (index, tag) = self.hasher.index_and_tag(word);
        offset(entry(stamp, tag), self.entries[index])
    }
}

/// A table's parts, where a loop can keep them in registers.
pub(super) struct OpenTable<'a> {
    entries: &'a mut [u32],
    hasher: Hasher,
}

impl OpenTable<'_> {
    #[inline(always)]
    pub(super) fn insert(&mut self, word: u64, stamp: u32) {
        self.replace(word, stamp);
    }

    /// Inserts `word`, and returns the offset of the one before it with the same hash. Where there
    /// is none, that is mostly 0 or above [`MAX_OFFSET`].
    #[inline(always)]
    pub(super) fn replace(&mut self, word: u64, stamp: u32) -> usize {
        let (index, tag) = self.hasher.index_and_tag(word);
        let new = entry(stamp, tag);
        offset(new, core::mem::replace(&mut self.entries[index], new))
    }
}

/// The part of a dictionary that is indexed, with stamps that count up to 0 at its end, and the
/// size log of an index for it.
pub(super) fn dictionary_source(content: &[u8]) -> (Source<'_, false>, u8) {
    let bytes = &content[content.len().saturating_sub(MAX_OFFSET / 2)..];
    let source =
        Source { bytes, origin: (bytes.len() as u32).wrapping_neg(), reach: 0, dictionary: &[] };
    (source, (bytes.len().next_power_of_two().ilog2() as u8 + 1).clamp(8, 22))
}

#[inline(always)]
pub(super) fn entry(stamp: u32, tag: u8) -> u32 {
    stamp << 8 | u32::from(tag)
}

/// Unequal tags leave bits that rotate to the top, so one range test covers tag and distance.
#[inline(always)]
fn offset(new: u32, old: u32) -> usize {
    new.wrapping_sub(old).rotate_right(8) as usize
}
