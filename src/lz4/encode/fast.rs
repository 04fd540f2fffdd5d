//! The fast search: takes the first match that one hash table offers.

use alloc::vec::Vec;
use core::ops::Range;

use super::source::{Cursor, HASH_MULTIPLIER, Match, Source, starts_like};
use super::writer::Writer;
use crate::kernel::Kernel;
use crate::lz4::format::{MAX_OFFSET, MIN_MATCH};

/// The step grows by one for every `2^SKIP_LOG` probes without a match.
const SKIP_LOG: u32 = 6;

/// The latest position of each hash, modulo 2^16. Whatever an entry holds, it is in the window.
#[derive(Default)]
pub(super) struct HashTable {
    entries: Vec<u16>,
    multiplier: u64,
}

impl HashTable {
    pub(super) const MAX_LOG: u32 = 14;

    /// Empties the table, and sets it to hash `hashed` bytes into `2^log` entries.
    pub(super) fn reset(&mut self, log: u32, hashed: u8) {
        self.entries.clear();
        self.entries.reserve_exact(1 << log);
        self.entries.resize(1 << log, 0);
        // Shifting the multiplier drops the word's high bytes just as shifting the word would.
        self.multiplier = HASH_MULTIPLIER << (64 - 8 * hashed);
    }

    pub(super) fn insert_all(&mut self, source: Source<'_>, positions: Range<usize>) {
        for position in positions.start..positions.end.min(source.match_start_limit()) {
            let slot = slot(source.word(position), self.multiplier, self.entries.len());
            self.entries[slot] = source.stamp(position) as u16;
        }
    }

    pub(super) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }
}

#[inline(always)]
fn slot(word: u64, multiplier: u64, slots: usize) -> usize {
    (word.wrapping_mul(multiplier) >> (64 - HashTable::MAX_LOG)) as usize & (slots - 1)
}

/// Writes the sequences whose matches are found before `stop`.
#[inline(always)]
pub(super) fn search<const DICTIONARY: bool>(
    kernel: impl Kernel,
    source: Source<'_>,
    table: &mut HashTable,
    dictionary: Option<(&[u8], &HashTable)>,
    (step, stop): (usize, usize),
    cursor: &mut Cursor,
    room: &mut [u8],
) -> usize {
    let (entries, multiplier) = (&mut table.entries[..], table.multiplier);
    assert!(!entries.is_empty());
    let slots = entries.len();
    let Cursor { mut position, mut anchor } = *cursor;
    let mut writer = Writer::new(room);
    let stop = stop.min(source.match_start_limit());
    let mut pace = step << SKIP_LOG;
    while position < stop {
        let (word, stamp) = (source.word(position), source.stamp(position) as u16);
        let entry = &mut entries[slot(word, multiplier, slots)];
        let mut offset = usize::from(stamp.wrapping_sub(core::mem::replace(entry, stamp)));
        let (mut earlier, mut index) = (source.bytes, position.wrapping_sub(offset));
        if !(starts_like(earlier, index, word) && offset != 0) {
            let mut is_found = false;
            if DICTIONARY && let Some((content, shared)) = dictionary {
                let slot = slot(word, shared.multiplier, shared.entries.len());
                (earlier, index) = (content, shared.entries[slot].into());
                offset = position + content.len() - index;
                is_found = starts_like(earlier, index, word) && offset <= MAX_OFFSET;
            }
            if !is_found {
                position += pace >> SKIP_LOG;
                pace += 1;
                continue;
            }
        }
        let after = source.match_length(kernel, position + MIN_MATCH, earlier, index + MIN_MATCH);
        let before = source.match_length_before(position, earlier, index, position - anchor);
        let found = Match { offset, length: before + MIN_MATCH + after };
        writer.sequence(source.bytes, anchor..position - before, found);
        let inner = position + 1;
        position += MIN_MATCH + after;
        (anchor, pace) = (position, step << SKIP_LOG);
        if position < stop {
            entries[slot(source.word(inner), multiplier, slots)] = source.stamp(inner) as u16;
            entries[slot(source.word(position - 2), multiplier, slots)] =
                source.stamp(position - 2) as u16;
        }
    }
    *cursor = Cursor { position, anchor };
    writer.len()
}
