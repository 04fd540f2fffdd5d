//! The fast search: takes the first match that one hash table offers.

use core::hint::select_unpredictable;
use core::mem;

use super::hash::MAX_OFFSET;
use super::haystack::{Haystack, Match, Place};
use super::rows::HashTable;
use crate::kernel::{Kernel, chunk_at, cold, dispatch, little_endian};
use crate::zstd::encode::levels::Fast;

/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 7;

pub(super) fn search<const DICTIONARY: bool>(
    haystack: Haystack<'_, DICTIONARY>,
    table: &mut HashTable,
    shared: Option<&HashTable>,
    fast: Fast,
    place: &mut Place<'_>,
) {
    let step = fast.step.into();
    match fast.extensions {
        0 => dispatch!(|kernel| run::<_, 0>(kernel, haystack, table, shared, step, place)),
        1 => dispatch!(|kernel| run::<_, 1>(kernel, haystack, table, shared, step, place)),
        _ => dispatch!(|kernel| run::<_, 2>(kernel, haystack, table, shared, step, place)),
    }
}

#[inline(always)]
fn run<const DICTIONARY: bool, const EXTENSIONS: usize>(
    kernel: impl Kernel,
    haystack: Haystack<'_, DICTIONARY>,
    table: &mut HashTable,
    shared: Option<&HashTable>,
    step: usize,
    place: &mut Place<'_>,
) {
    // Out of the place, the list's parts can stay in registers.
    let (mut table, mut list) = (table.open(), mem::take(place.found));
    let reach = haystack.reach.min(MAX_OFFSET);
    // A probe reads words at `position` and at the next byte.
    let last_word = haystack.bytes.len().saturating_sub(8);
    let stop = place.stop.min(last_word);
    let (mut position, mut anchor) = (place.position, place.anchor);
    let mut recent = haystack.repeats(place.repeats);
    // Looping over these bytes makes the test for the end serve as the bounds check too.
    let probed = &haystack.bytes[..haystack.bytes.len().min(stop + 8)];

    while let Some(bytes) = chunk_at::<9>(probed, position) {
        let (word, next_word) = (little_endian(bytes), little_endian(&bytes[1..]));
        let stamp = haystack.stamp(position);
        let (here, next) =
            (table.replace(word, stamp), table.replace(next_word, stamp.wrapping_add(1)));
        let (start, offset) = if haystack.starts_like(position + 2, recent.first, word >> 16) {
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

        let length = haystack.match_length(kernel, start, offset);
        // While the history is on its way, fetch the slots that follow a match of a usual length.
        match EXTENSIONS > 0 {
            true => table.prefetch::<8>(kernel, haystack.bytes, start + 4),
            false => table.prefetch::<4>(kernel, haystack.bytes, start + 7),
        }
        if length < 4 || offset == 0 {
            cold();
            position += step;
            continue;
        }
        let mut found = Match { start, offset, length };
        if start + length < last_word {
            _ = table.replace(haystack.word(position + 2), haystack.stamp(position + 2));
            // The first probe also indexes the match's end, so it is made in any case.
            for probe in 0..EXTENSIONS.max(1) {
                if probe > 0 && found.start + found.length >= last_word {
                    break;
                }
                let tail = found.tail() - probe;
                let (word, stamp) = (haystack.word(tail), haystack.stamp(tail));
                let other = match (table.replace(word, stamp), shared) {
                    (other, Some(shared)) if DICTIONARY && other > reach => {
                        shared.look_up(word, stamp)[0] as usize
                    }
                    (other, _) => other,
                };
                if EXTENSIONS > 0 {
                    // Measuring the match in hand again costs less than a mispredicted branch.
                    let is_offered = other.wrapping_sub(1) < reach;
                    let other = select_unpredictable(is_offered, other, found.offset);
                    found = found.or_longer(kernel, haystack, other);
                }
            }
        }
        if EXTENSIONS > 0 {
            found = recent.run_for(kernel, haystack, found, anchor).unwrap_or(found);
        }
        let index =
            |position: usize| _ = table.replace(haystack.word(position), haystack.stamp(position));
        recent.take(kernel, haystack, found, &mut list, &mut anchor, index);
        position = anchor;
    }
    (place.position, place.anchor, *place.found) = (position, anchor, list);
}

/// Which of two neighbouring `words` a dictionary's `table` has, and its offset.
#[inline(always)]
fn shared_match(
    table: &HashTable,
    words: [u64; 2],
    stamp: u32,
    reach: usize,
) -> Option<(usize, usize)> {
    let ([here], [next]) =
        (table.look_up(words[0], stamp), table.look_up(words[1], stamp.wrapping_add(1)));
    let found =
        select_unpredictable(here as usize <= reach, (0, here as usize), (1, next as usize));
    (found.1 <= reach).then_some(found)
}
