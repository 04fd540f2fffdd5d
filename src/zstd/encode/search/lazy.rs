//! The greedy and lazy parsers: take the best match of a row, unless the next position has better.

use super::rows::{Candidates, OpenRows, Rows};
use super::source::{Cursor, Source, emit};
use crate::kernel::{Kernel, chunk_at};
use crate::zstd::encode::levels::Lazy;

/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 8;
/// How many positions ahead rows are fetched.
const PREFETCH: usize = 12;
/// Of a longer run of unindexed positions, only this many at each end are indexed.
const GAP_ENDS: usize = 64;
const MIN_MATCH: usize = 4;

/// A match as one number, so that the better of two is the larger. From the top: about how many
/// bits it saves, its length, and its offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Match(u64);

impl Match {
    const NONE: Self = Self(0);
    /// What a matched byte is taken to save.
    const BITS_PER_BYTE: u64 = 4;

    #[inline(always)]
    fn new(offset: usize, length: usize, offset_bits: u32) -> Self {
        let gain = length as u64 * Self::BITS_PER_BYTE + 32 - u64::from(offset_bits);
        let packed = gain << 43 | (length as u64) << 25 | offset as u64 & ((1 << 25) - 1);
        Self(if length >= MIN_MATCH { packed } else { 0 })
    }

    fn gain(self) -> u64 {
        self.0 >> 43
    }

    fn length(self) -> usize {
        (self.0 >> 25) as usize & ((1 << 18) - 1)
    }

    fn offset(self) -> usize {
        self.0 as usize & ((1 << 25) - 1)
    }
}

struct Finder<'a, K, const SETS: usize, const DICTIONARY: bool> {
    kernel: K,
    source: Source<'a, DICTIONARY>,
    sets: [OpenRows<'a>; SETS],
    shared: Option<&'a [Rows; 2]>,
    attempts: usize,
    /// The first position that is not indexed.
    next: usize,
}

/// Returns the first position that is not indexed; `next` is that position now.
#[inline(always)]
pub(super) fn search<'a, const SETS: usize, const DICTIONARY: bool>(
    kernel: impl Kernel,
    mut source: Source<'a, DICTIONARY>,
    sets: [OpenRows<'a>; SETS],
    shared: Option<&'a [Rows; 2]>,
    lazy: Lazy,
    next: usize,
    cursor: &mut Cursor<'_>,
) -> usize {
    source.reach = source.reach.min(super::table::MAX_OFFSET);
    let mut finder = Finder { kernel, source, sets, shared, attempts: lazy.attempts.into(), next };
    let last_word = source.bytes.len().saturating_sub(8);
    let stop = cursor.stop.min(last_word);
    let (mut position, mut anchor) = (cursor.position, cursor.anchor);
    let [mut first, mut second] = source.repeats(cursor.repeats);

    while position < stop {
        // The repeat offset cannot match right at the end of its own match, so it looks one on.
        let repeat = finder.repeat(position + 1, first);
        let mut best = if lazy.lookahead == 0 && repeat != Match::NONE {
            Match::NONE
        } else {
            finder.best(position)
        };
        let mut start = position + usize::from(repeat > best);
        best = best.max(repeat);
        if best == Match::NONE {
            let skipped = (position - anchor) >> SKIP_LOG;
            position += 1 + skipped;
            if skipped > 4 {
                finder.next = position.min(last_word);
            }
            continue;
        }
        // A later match must also pay for the literals before it.
        let mut waited = 0;
        while waited < lazy.lookahead && position + 1 < last_word {
            (position, waited) = (position + 1, waited + 1);
            let later = finder
                .best(position)
                .max(finder.repeat(position, first))
                .max(finder.repeat(position, second));
            if later.gain() > best.gain() + 1 + 3 * position.saturating_sub(start) as u64 {
                (best, start, waited) = (later, position, 0);
            }
        }
        let offset = best.offset();
        second = if offset == first { second } else { first };
        first = offset;
        let before = source.match_length_before(start, offset, start - anchor);
        emit(cursor.found, &mut anchor, start - before, offset, before + best.length());

        // Records often go on at the offset before the last.
        while anchor < last_word && source.starts_like(anchor, second, source.word(anchor)) {
            (first, second, position) = (second, first, anchor);
            emit(
                cursor.found,
                &mut anchor,
                position,
                first,
                source.match_length(kernel, position, first),
            );
        }
        position = anchor;
    }
    (cursor.position, cursor.anchor) = (position, anchor);
    finder.next
}

impl<K: Kernel, const SETS: usize, const DICTIONARY: bool> Finder<'_, K, SETS, DICTIONARY> {
    #[inline(always)]
    fn repeat(&self, position: usize, offset: usize) -> Match {
        if self.source.starts_like(position, offset, self.source.word(position)) {
            Match::new(offset, self.source.match_length(self.kernel, position, offset), 0)
        } else {
            Match::NONE
        }
    }

    /// The best match that the rows offer. Indexes everything before `position`.
    #[inline(always)]
    fn best(&mut self, position: usize) -> Match {
        if position > self.next + 3 * GAP_ENDS {
            self.insert_up_to(self.next + GAP_ENDS);
            self.next = position - GAP_ENDS;
        }
        self.insert_up_to(position);
        let (word, stamp) = (self.source.word(position), self.source.stamp(position));
        let mut best = Match::NONE;
        for set in &self.sets {
            best = best.max(
                self.best_of(position, set.candidates(self.kernel, word, stamp, self.source.reach)),
            );
        }
        if DICTIONARY && let Some(shared) = self.shared {
            for rows in shared {
                best = best.max(self.best_of(
                    position,
                    rows.candidates(self.kernel, word, stamp, self.source.reach),
                ));
            }
        }
        self.insert_up_to(position + 1);
        best
    }

    /// Measures every candidate. That has no branch to mispredict, and their loads overlap.
    #[inline(always)]
    fn best_of(&self, position: usize, candidates: Candidates<'_>) -> Match {
        let mut best = Match::NONE;
        for offset in candidates.take(self.attempts) {
            let length = self.source.match_length(self.kernel, position, offset);
            best = best.max(Match::new(offset, length, (offset as u32 + 3).ilog2()));
        }
        best
    }

    #[inline(always)]
    fn insert_up_to(&mut self, end: usize) {
        while self.next < end {
            let (word, stamp) = (self.source.word(self.next), self.source.stamp(self.next));
            let ahead = chunk_at(self.source.bytes, self.next + PREFETCH)
                .map_or(0, |bytes| u64::from_le_bytes(*bytes));
            for set in &mut self.sets {
                set.prefetch(self.kernel, ahead);
                set.insert(word, stamp);
            }
            self.next += 1;
        }
    }
}
