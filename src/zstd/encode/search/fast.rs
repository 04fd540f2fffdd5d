//! The fast search: takes the first match that one hash table offers.

use core::hint::select_unpredictable;
use core::mem;

use super::source::{Cursor, Match, Source};
use super::table::{HashTable, MAX_OFFSET};
use crate::kernel::{Kernel, chunk_at, cold, little_endian};

/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 7;

/// With `EXTENDS`, each match is traded for a longer one where the table has that.
#[inline(always)]
pub(super) fn search<const DICTIONARY: bool, const EXTENDS: bool>(
    kernel: impl Kernel,
    source: Source<'_, DICTIONARY>,
    table: &mut HashTable,
    shared: Option<&HashTable>,
    step: usize,
    cursor: &mut Cursor<'_>,
) {
    // Out of the cursor, the list's parts can stay in registers.
    let (mut table, mut list) = (table.open(), mem::take(cursor.found));
    let reach = source.reach.min(MAX_OFFSET);
    // A probe reads words at `position` and at the next byte.
    let last_word = source.bytes.len().saturating_sub(8);
    let stop = cursor.stop.min(last_word);
    let (mut position, mut anchor) = (cursor.position, cursor.anchor);
    let mut recent = source.repeats(cursor.repeats);
    // Looping over these bytes makes the test for the end serve as the bounds check too.
    let probed = &source.bytes[..source.bytes.len().min(stop + 8)];

    while let Some(bytes) = chunk_at::<9>(probed, position) {
        let (word, next_word) = (little_endian(bytes), little_endian(&bytes[1..]));
        let stamp = source.stamp(position);
        let (here, next) =
            (table.replace(word, stamp), table.replace(next_word, stamp.wrapping_add(1)));
        let (start, offset) = if source.starts_like(position + 2, recent.first, word >> 16) {
            (position + 2, recent.first)
        } else if here <= reach {
            (position, here)
        } else if next <= reach {
            (position + 1, next)
        } else if DICTIONARY
            && let Some(shared) = shared
            && let Some((index, offset)) = shared_match(shared, [word, next_word], stamp, reach)
        {
            (position + index, offset)
        } else {
            position += step + ((position - anchor) >> SKIP_LOG);
            continue;
        };
        let length = source.match_length(kernel, start, offset);
        // While the history is on its way, fetch the slots that follow a match of a usual length.
        match EXTENDS {
            true => table.prefetch::<8>(kernel, source.bytes, start + 4),
            false => table.prefetch::<4>(kernel, source.bytes, start + 7),
        }
        if length < 4 || offset == 0 {
            cold();
            position += step;
            continue;
        }
        let mut found = Match { start, offset, length };
        if start + length < last_word {
            table.insert(source.word(position + 2), source.stamp(position + 2));
            let other = table.replace(source.word(found.tail()), source.stamp(found.tail()));
            let other = match shared {
                Some(shared) if DICTIONARY && other > reach => {
                    shared.look_up(source.word(found.tail()), source.stamp(found.tail()))
                }
                _ => other,
            };
            if EXTENDS && other.wrapping_sub(1) < reach {
                found = found.or_longer(kernel, source, other);
            }
        }
        let index = |position: usize| table.insert(source.word(position), source.stamp(position));
        recent.take(kernel, source, found, &mut list, &mut anchor, index);
        position = anchor;
    }
    (cursor.position, cursor.anchor, *cursor.found) = (position, anchor, list);
}

/// Which of two neighbouring `words` a dictionary's `table` has, and its offset.
#[inline(always)]
fn shared_match(
    table: &HashTable,
    words: [u64; 2],
    stamp: u32,
    reach: usize,
) -> Option<(usize, usize)> {
    let (here, next) =
        (table.look_up(words[0], stamp), table.look_up(words[1], stamp.wrapping_add(1)));
    let found = select_unpredictable(here <= reach, (0, here), (1, next));
    (found.1 <= reach).then_some(found)
}
