//! The double-fast search: prefers a repeat, then a long match, then a short one.

use super::source::{Cursor, Source, emit};
use super::table::{HashTable, MAX_OFFSET};
use crate::kernel::Kernel;

/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 8;

#[inline(always)]
pub(super) fn search<const DICTIONARY: bool>(
    kernel: impl Kernel,
    source: Source<'_, DICTIONARY>,
    [short, long]: &mut [HashTable; 2],
    shared: Option<&[HashTable; 2]>,
    cursor: &mut Cursor<'_>,
) {
    let (mut long, mut short) = (long.open(), short.open());
    let reach = source.reach.min(MAX_OFFSET);
    // A probe reads words at `position` and at the next byte.
    let last_word = source.bytes.len().saturating_sub(8);
    let stop = cursor.stop.min(last_word);
    let (mut position, mut anchor) = (cursor.position, cursor.anchor);
    let [mut first, mut second] = source.repeats(cursor.repeats);
    let is_match = |position: usize, offset: usize, word: u64| {
        offset.wrapping_sub(1) < reach && source.starts_like(position, offset, word)
    };
    let or_shared = |offset: usize, table: usize, position: usize, word: u64| match shared {
        Some(shared) if DICTIONARY && offset.wrapping_sub(1) >= position => {
            shared[table].look_up(word, source.stamp(position))
        }
        _ => offset,
    };

    while position < stop {
        let word = source.word(position);
        let long_offset = or_shared(long.replace(word, source.stamp(position)), 1, position, word);
        let short_offset =
            or_shared(short.replace(word, source.stamp(position)), 0, position, word);
        let (start, offset, length) = if source.starts_like(position + 1, first, word >> 8) {
            (position + 1, first, source.match_length(kernel, position + 1, first))
        } else if is_match(position, long_offset, word) {
            (position, long_offset, source.match_length(kernel, position, long_offset))
        } else if is_match(position, short_offset, word) {
            let length = source.match_length(kernel, position, short_offset);
            let (next, word) = (position + 1, source.word(position + 1));
            let next_offset = or_shared(long.replace(word, source.stamp(next)), 1, next, word);
            let next_length = if next_offset.wrapping_sub(1) < reach {
                source.match_length(kernel, next, next_offset)
            } else {
                0
            };
            if next_length > length {
                (next, next_offset, next_length)
            } else {
                (position, short_offset, length)
            }
        } else {
            position += 1 + ((position - anchor) >> SKIP_LOG);
            continue;
        };
        second = if offset == first { second } else { first };
        first = offset;
        let before = source.match_length_before(start, offset, start - anchor);
        emit(cursor.found, &mut anchor, start - before, offset, before + length);

        if anchor < last_word {
            let word = source.word(position + 2);
            long.insert(word, source.stamp(position + 2));
            short.insert(word, source.stamp(position + 2));
            long.insert(source.word(anchor - 2), source.stamp(anchor - 2));
            short.insert(source.word(anchor - 1), source.stamp(anchor - 1));
        }
        // Records often go on at the offset before the last.
        while anchor < last_word && source.starts_like(anchor, second, source.word(anchor)) {
            (first, second, position) = (second, first, anchor);
            long.insert(source.word(position), source.stamp(position));
            short.insert(source.word(position), source.stamp(position));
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
}
