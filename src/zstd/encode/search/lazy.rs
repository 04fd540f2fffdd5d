//! The greedy and lazy parsers: take the best match of a position, unless a later one has better.

use core::hint::select_unpredictable;

use super::batch::Batch;
use super::hash::MAX_OFFSET;
use super::haystack::{Haystack, Match, Place};
use super::rows::{DictionaryRows, Rows};
use crate::kernel::{CHUNK, Kernel, chunk_at};
use crate::zstd::encode::levels::Lazy;
use crate::zstd::format::MAX_BLOCK_SIZE;

/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 8;
/// How much later than the match in hand a longer one may start.
const LATE: usize = 2;
const MIN_MATCH: usize = 4;
/// For each number of [`tails`](Lazy::tails), how far before a match's end they start. Measured.
const TAILS: [&[usize]; 4] = [&[4], &[4, 2], &[7, 4, 2], &[7, 4, 2, 1]];

/// A match as one number, so that the better of two is the larger. From the top: about how many
/// bits it saves, its length, and its offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Scored(u64);

impl Scored {
    const NONE: Self = Self(0);
    /// Offsets go up to [`MAX_OFFSET`], and lengths up to a block's size.
    const OFFSET_BITS: u32 = MAX_OFFSET.ilog2() + 1;
    const LENGTH_BITS: u32 = MAX_BLOCK_SIZE.ilog2() + 1;
    const GAIN_SHIFT: u32 = Self::OFFSET_BITS + Self::LENGTH_BITS;
    /// What a matched byte is taken to save: about what a coded literal of text costs.
    const BITS_PER_BYTE: u64 = 4;
    /// A gain counts from here. An offset's leading zeros are this, less its extra bits.
    const NO_GAIN: u32 = u32::BITS;

    #[inline(always)]
    fn new(offset: u32, length: usize) -> Self {
        Self(u64::from(offset.leading_zeros()) << Self::GAIN_SHIFT | u64::from(offset))
            .longer_by(length)
    }

    /// A repeat offset has no extra bits, and its code is about three bits shorter than another's.
    #[inline(always)]
    fn repeat(offset: usize, length: usize) -> Self {
        let offset = offset as u64 & ((1 << Self::OFFSET_BITS) - 1);
        Self(u64::from(Self::NO_GAIN + 3) << Self::GAIN_SHIFT | offset).longer_by(length)
    }

    #[inline(always)]
    fn longer_by(self, bytes: usize) -> Self {
        let per_byte = Self::BITS_PER_BYTE << Self::GAIN_SHIFT | 1 << Self::OFFSET_BITS;
        Self(self.0 + bytes as u64 * per_byte)
    }

    #[inline(always)]
    fn pays(self) -> bool {
        (self.length() >= MIN_MATCH) & (self.gain() > Self::NO_GAIN as usize)
    }

    /// A match that starts `late` bytes after its rival must also pay for those literals, and
    /// win by a bit: the rival is sure, and the gains are guesses.
    #[inline(always)]
    fn beats(self, rival: Self, late: usize) -> bool {
        self.gain() > rival.gain() + 1 + Self::BITS_PER_BYTE as usize * late
            && self.length() >= MIN_MATCH
    }

    fn gain(self) -> usize {
        (self.0 >> Self::GAIN_SHIFT) as usize
    }

    fn length(self) -> usize {
        (self.0 >> Self::OFFSET_BITS) as usize & ((1 << Self::LENGTH_BITS) - 1)
    }

    fn offset(self) -> usize {
        self.0 as usize & ((1 << Self::OFFSET_BITS) - 1)
    }
}

struct Finder<'a, K, const SETS: usize, const DICTIONARY: bool> {
    kernel: K,
    haystack: Haystack<'a, DICTIONARY>,
    batch: Batch<'a, SETS>,
    shared: Option<[&'a DictionaryRows; 2]>,
}

/// Returns the first position that is not indexed; `next` is that position now.
#[inline(always)]
pub(super) fn search<const SETS: usize, const DICTIONARY: bool>(
    kernel: impl Kernel,
    mut haystack: Haystack<'_, DICTIONARY>,
    sets: &mut [Rows; SETS],
    shared: Option<[&DictionaryRows; 2]>,
    lazy: Lazy,
    next: usize,
    place: &mut Place<'_>,
) -> usize {
    haystack.reach = haystack.reach.min(MAX_OFFSET);
    let last_word = haystack.bytes.len().saturating_sub(8);
    let stop = place.stop.min(last_word);
    let mut finder = Finder { kernel, haystack, batch: Batch::new(sets, next, stop), shared };
    let (mut position, mut anchor) = (place.position, place.anchor);
    let (mut recent, tails) = (haystack.repeats(place.repeats), TAILS[usize::from(lazy.tails) - 1]);

    while position < stop {
        let skipped = (position - anchor) >> SKIP_LOG;
        finder.batch.reach(kernel, haystack, position, skipped > 2);
        // The repeat offset cannot match right at the end of its own match, so it looks one on.
        let (mut best, mut start) = (finder.repeat(position + 1, recent.first), position + 1);
        if finder.has_candidate(position) {
            let found = finder.best(position);
            (best, start) = select_unpredictable(found > best, (found, position), (best, start));
        }
        if !best.pays() {
            position += 1 + skipped;
            continue;
        }
        let found = Match { start, offset: best.offset(), length: best.length() };
        if let Some(run) = recent.run_for(kernel, haystack, found, anchor) {
            recent.take(kernel, haystack, run, place.found, &mut anchor, |_| {});
            position = anchor;
            continue;
        }
        let mut waited = 0;
        while waited < lazy.lookahead && position + 1 < stop {
            (position, waited) = (position + 1, waited + 1);
            finder.batch.reach(kernel, haystack, position, false);
            let later = finder
                .best(position)
                .max(finder.repeat(position, recent.first))
                .max(finder.repeat(position, recent.second));
            if later.beats(best, position - start) {
                (best, start, waited) = (later, position, 0);
            }
        }
        // A longer match also holds the bytes that end just past this one, which are rarer than
        // its first. It may start a little later.
        let (mut backs, mut trades, mut tail) = (tails.iter(), 0, position);
        while trades < lazy.extensions
            && let Some(&back) = backs.next()
        {
            let (end, from) = (start + best.length(), start + LATE);
            tail = end.saturating_sub(back).max(tail + 1);
            if tail >= stop.min(end) {
                break;
            }
            finder.batch.reach(kernel, haystack, tail, false);
            let found = finder.best_of(tail, from);
            if found.length() + LATE <= best.length() {
                continue;
            }
            let before = haystack.match_length_before(from, found.offset(), from - anchor);
            if found.longer_by(before).beats(best, LATE.saturating_sub(before)) {
                (best, start) = (found.longer_by(before), from - before);
                (backs, trades) = (tails.iter(), trades + 1);
            }
        }
        let found = Match { start, offset: best.offset(), length: best.length() };
        recent.take(kernel, haystack, found, place.found, &mut anchor, |_| {});
        position = anchor;
    }
    (place.position, place.anchor) = (position, anchor);
    finder.batch.next()
}

impl<K: Kernel, const SETS: usize, const DICTIONARY: bool> Finder<'_, K, SETS, DICTIONARY> {
    #[inline(always)]
    fn repeat(&self, position: usize, offset: usize) -> Scored {
        if self.haystack.starts_like(position, offset, self.haystack.word(position)) {
            Scored::repeat(offset, self.haystack.match_length(self.kernel, position, offset))
        } else {
            Scored::NONE
        }
    }

    #[inline(always)]
    fn has_candidate(&self, position: usize) -> bool {
        let mut found = 0;
        for set in 0..SETS {
            found |=
                self.kernel.within(self.batch.offsets(set, position), self.haystack.reach as u32);
        }
        DICTIONARY || found != 0
    }

    /// The best match that any rows offer at a position in the batch.
    #[inline(always)]
    fn best(&self, position: usize) -> Scored {
        let mut best = self.best_of(position, position);
        if DICTIONARY && let Some(shared) = self.shared {
            let (word, stamp) = (self.haystack.word(position), self.haystack.stamp(position));
            for rows in shared {
                for offset in rows.candidates(self.kernel, word, stamp, self.haystack.reach) {
                    best = best.max(self.measure(position, offset as u32));
                }
            }
        }
        best
    }

    /// The best match at `start` with one of the offsets of `position`.
    ///
    /// All are measured, the arbitrary ones as the furthest that there is. That has no branch to
    /// mispredict, and the loads overlap.
    #[inline(always)]
    fn best_of(&self, position: usize, start: usize) -> Scored {
        let furthest = self.haystack.reach.min(start).saturating_sub(1) as u32;
        let usable = |offset: &u32| offset.wrapping_sub(1).min(furthest) + 1;
        let mut best = Scored::NONE;
        if let Some(here) = chunk_at(self.haystack.bytes, start) {
            for set in 0..SETS {
                for offset in self.batch.offsets(set, position).iter().map(usable) {
                    if let Some(there) =
                        chunk_at(self.haystack.bytes, start.wrapping_sub(offset as usize))
                    {
                        best = best
                            .max(Scored::new(offset, self.kernel.first_difference(here, there)));
                    }
                }
            }
            if best.length() < CHUNK {
                return best;
            }
        }
        for set in 0..SETS {
            for offset in self.batch.offsets(set, position).iter().map(usable) {
                best = best.max(self.measure(start, offset));
            }
        }
        best
    }

    #[inline(always)]
    fn measure(&self, position: usize, offset: u32) -> Scored {
        Scored::new(offset, self.haystack.match_length(self.kernel, position, offset as usize))
    }
}
