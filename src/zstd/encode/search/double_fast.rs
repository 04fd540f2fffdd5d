//! The double-fast search: prefers a repeat, then a long match, then a short one.

use core::hint::select_unpredictable;

use super::source::{Cursor, Match, Source};
use super::table::{HashTable, MAX_OFFSET};
use crate::kernel::{Kernel, chunk_at, cold, little_endian};

/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 8;

#[inline(always)]
pub(super) fn search<const DICTIONARY: bool>(
    kernel: impl Kernel,
    source: Source<'_, DICTIONARY>,
    [short, long]: &mut [HashTable; 2],
    shared: Option<[&HashTable; 2]>,
    cursor: &mut Cursor<'_>,
) {
    let (mut long, mut short) = (long.open(), short.open());
    let reach = source.reach.min(MAX_OFFSET);
    // A probe reads words at `position` and at the next byte.
    let last_word = source.bytes.len().saturating_sub(8);
    let stop = cursor.stop.min(last_word);
    let (mut position, mut anchor) = (cursor.position, cursor.anchor);
    let mut recent = source.repeats(cursor.repeats);
    let or_shared = |offset: usize, table: usize, position: usize, word: u64| match shared {
        Some(shared) if DICTIONARY && offset > position => {
            shared[table].look_up(word, source.stamp(position))
        }
        _ => offset,
    };
    // Looping over these bytes makes the test for the end serve as the bounds check too.
    let probed = &source.bytes[..source.bytes.len().min(stop + 8)];

    while let Some(bytes) = chunk_at::<9>(probed, position) {
        let word = little_endian(bytes);
        let long_offset = or_shared(long.replace(word, source.stamp(position)), 1, position, word);
        let short_offset =
            or_shared(short.replace(word, source.stamp(position)), 0, position, word);
        let (start, offset) = if source.starts_like(position + 1, recent.first, word >> 8) {
            (position + 1, recent.first)
        } else if long_offset <= reach {
            (position, long_offset)
        } else if short_offset <= reach {
            let (next, word) = (position + 1, little_endian(&bytes[1..]));
            let next_offset = or_shared(long.replace(word, source.stamp(next)), 1, next, word);
            select_unpredictable(
                next_offset <= reach,
                (next, next_offset),
                (position, short_offset),
            )
        } else {
            position += 1 + ((position - anchor) >> SKIP_LOG);
            continue;
        };
        let length = source.match_length(kernel, start, offset);
        // While the history is on its way, fetch the slots that follow a match of a usual length.
        long.prefetch::<8>(kernel, source.bytes, start + 3);
        short.prefetch::<4>(kernel, source.bytes, start + 5);
        if length < 4 || offset == 0 {
            cold();
            position += 1;
            continue;
        }
        let mut found = Match { start, offset, length };
        if start + length < last_word {
            let word = source.word(position + 2);
            long.insert(word, source.stamp(position + 2));
            short.insert(word, source.stamp(position + 2));
            let tail = found.tail();
            short.insert(source.word(tail + 1), source.stamp(tail + 1));
            let other = long.replace(source.word(tail), source.stamp(tail));
            if other.wrapping_sub(1) < reach {
                found = found.or_longer(kernel, source, other);
            }
        }
        recent.take(kernel, source, found, cursor.found, &mut anchor, |position| {
            long.insert(source.word(position), source.stamp(position));
            short.insert(source.word(position), source.stamp(position));
        });
        position = anchor;
    }
    (cursor.position, cursor.anchor) = (position, anchor);
}
