//! The fast search: takes the first match that one hash table offers.

use super::source::{Cursor, Source, emit};
use super::table::{HashTable, MAX_OFFSET};
use crate::kernel::{Kernel, chunk_at, cold, little_endian};

/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 7;

#[inline(always)]
pub(super) fn search<const DICTIONARY: bool>(
    kernel: impl Kernel,
    source: Source<'_, DICTIONARY>,
    table: &mut HashTable,
    shared: Option<&HashTable>,
    step: usize,
    cursor: &mut Cursor<'_>,
) {
    let mut table = table.open();
    let reach = source.reach.min(MAX_OFFSET);
    // A probe reads words at `position` and at the next byte.
    let last_word = source.bytes.len().saturating_sub(8);
    let stop = cursor.stop.min(last_word);
    let (mut position, mut anchor) = (cursor.position, cursor.anchor);
    let [mut first, mut second] = source.repeats(cursor.repeats);
    // Looping over these bytes makes the test for the end serve as the bounds check too.
    let probed = source.bytes.get(..stop + 8).unwrap_or(&[]);

    while let Some(bytes) = chunk_at::<9>(probed, position) {
        let (word, next_word) = (little_endian(bytes), little_endian(&bytes[1..]));
        let here = table.replace(word, source.stamp(position));
        let next = table.replace(next_word, source.stamp(position + 1));
        let (start, offset) = if source.starts_like(position + 2, first, word >> 16) {
            (position + 2, first)
        } else if here <= reach {
            (position, here)
        } else if next <= reach {
            (position + 1, next)
        } else if DICTIONARY
            && let Some(offset) = shared.map(|shared| shared.look_up(word, source.stamp(position)))
            && offset <= reach
        {
            (position, offset)
        } else {
            position += step + ((position - anchor) >> SKIP_LOG);
            continue;
        };
        let length = source.match_length(kernel, start, offset);
        if length < 4 || offset == 0 {
            cold();
            position += step;
            continue;
        }
        second = if offset == first { second } else { first };
        first = offset;
        let before = source.match_length_before(start, offset, start - anchor);
        emit(cursor.found, &mut anchor, start - before, offset, before + length);

        if anchor < last_word {
            table.insert(source.word(position + 2), source.stamp(position + 2));
            table.insert(source.word(anchor - 2), source.stamp(anchor - 2));
        }
        // Records often go on at the offset before the last.
        while anchor < last_word && source.starts_like(anchor, second, source.word(anchor)) {
            (first, second, position) = (second, first, anchor);
            table.insert(source.word(position), source.stamp(position));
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
