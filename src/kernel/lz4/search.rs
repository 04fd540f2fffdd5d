//! The fast search: takes the first match that one hash table offers.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::access::{Input, item, trusted};
use super::source::{Cursor, Source};
use super::writer::{Match, Writer};
use super::{LAST_LITERALS, MAX_OFFSET, MIN_MATCH};
use crate::kernel::{CHUNK, Kernel, chunk_at, cold, dispatch};

/// An odd multiplier with well-mixed bits: 2^64 divided by the golden ratio.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// The step grows by one for every `2^SKIP_LOG` bytes without a match.
const SKIP_LOG: u32 = 7;

/// The latest position of each hash, modulo 2^16. Whatever an entry holds, it is in the window.
#[derive(Default)]
pub(crate) struct HashTable {
    entries: Vec<u16>,
    hasher: Hasher,
}

#[derive(Clone, Copy, Default)]
struct Hasher {
    multiplier: u64,
    shift: u32,
}

impl Hasher {
    #[inline(always)]
    fn slot(self, word: u64) -> usize {
        word.wrapping_mul(self.multiplier).wrapping_shr(self.shift) as usize
    }
}

impl HashTable {
    /// Empties the table, and sets it to hash `hashed` bytes into `2^log` entries.
    pub(crate) fn reset(&mut self, log: u32, hashed: u8) {
        self.entries.clear();
        self.entries.reserve_exact(1 << log);
        self.entries.resize(1 << log, 0);
        // Shifting the multiplier drops the word's high bytes just as shifting the word would.
        self.hasher = Hasher { multiplier: MULTIPLIER << (64 - 8 * hashed), shift: 64 - log };
    }

    pub(crate) fn insert_all(&mut self, source: Source<'_>, positions: Range<usize>) {
        for position in positions {
            if let Some(&word) = chunk_at(source.bytes, position) {
                self.entries[self.hasher.slot(u64::from_le_bytes(word))] =
                    source.stamp(position) as u16;
            }
        }
    }

    pub(crate) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }

    /// Writes to `room` the sequences whose matches are found before `stop`, and returns their
    /// size. Two positions in every `step` are tried. A dictionary comes with a table of its own.
    pub(crate) fn search(
        &mut self,
        source: Source<'_>,
        dictionary: Option<(&[u8], &Self)>,
        (step, stop): (usize, usize),
        cursor: &mut Cursor,
        room: &mut [u8],
    ) -> usize {
        match dictionary {
            None => dispatch!(|kernel| self.run(kernel, source, None, (step, stop), cursor, room)),
            Some(shared) => dispatch!(|kernel| self.run(
                kernel,
                source,
                Some(shared),
                (step, stop),
                cursor,
                room
            )),
        }
    }

    #[inline(always)]
    fn run(
        &mut self,
        kernel: impl Kernel,
        source: Source<'_>,
        dictionary: Option<(&[u8], &Self)>,
        (step, stop): (usize, usize),
        cursor: &mut Cursor,
        room: &mut [u8],
    ) -> usize {
        let (entries, hasher, input) =
            (&mut self.entries[..], self.hasher, Input::new(source.bytes));
        assert!(u64::MAX.wrapping_shr(hasher.shift) < entries.len() as u64);
        assert!(cursor.anchor <= cursor.position && cursor.position <= source.bytes.len());
        let (mut place, mut anchor) = (input.start + cursor.position, input.start + cursor.anchor);
        let stop = input.start + stop.min(source.match_start_limit().saturating_sub(1));
        let mut writer = Writer::new(room);
        let stamp_of_zero = source.stamp(0).wrapping_sub(input.start as u32);
        // Enters `place`, and gives the offset of the one before it with the same hash.
        let mut replace = |word: u64, place: usize| {
            let stamp = stamp_of_zero.wrapping_add(place as u32) as u16;
            // SAFETY: the first assertion covers every slot.
            let entry = trusted! { item(entries, hasher.slot(word)) };
            usize::from(stamp.wrapping_sub(mem::replace(entry, stamp)))
        };
        let is_match = |word: u64, place: usize, offset: usize| {
            // SAFETY: the candidate lies between the start and `place`.
            offset.wrapping_sub(1) < place - input.start
                && trusted! { u32::from_le_bytes(*input.at(place - offset)) } == word as u32
        };
        'search: while place < stop {
            let offset = loop {
                // SAFETY: 12 bytes follow any place before `stop`.
                let word = trusted! { u64::from_le_bytes(*input.at(place)) };
                let offsets = [replace(word, place), replace(word >> 8, place + 1)];
                if is_match(word, place, offsets[0]) {
                    break offsets[0];
                } else if is_match(word >> 8, place + 1, offsets[1]) {
                    place += 1;
                    break offsets[1];
                } else if let Some((content, shared)) = dictionary
                    && let Some((before, found)) = shared.dictionary_match(
                        kernel,
                        source,
                        content,
                        place - input.start,
                        place - anchor,
                    )
                {
                    writer.sequence_at(input, anchor, place - before - anchor, found);
                    place += found.length - before;
                    anchor = place;
                    continue 'search;
                }
                let skip = step + ((place - anchor) >> SKIP_LOG);
                if skip >= stop - place {
                    place = stop;
                    break 'search;
                }
                place += skip;
            };
            let (from, most) = (place - offset, place - anchor);
            let (mut before, mut after) = (8, 0);
            let mut is_measured = false;
            if from - input.start >= 8 && input.end - place >= CHUNK + LAST_LITERALS {
                // SAFETY: eight bytes come before `from`, which is before `place`, and a chunk after.
                trusted! {
                    after = kernel.first_difference(input.at(from), input.at(place));
                    let difference = u64::from_le_bytes(*input.at(from - 8)) ^ u64::from_le_bytes(*input.at(place - 8));
                    before = (difference.leading_zeros() as usize / 8).min(most);
                }
                is_measured = after < CHUNK;
            }
            if !is_measured {
                after += source.match_length(
                    kernel,
                    place - input.start + after,
                    source.bytes,
                    from - input.start + after,
                );
            }
            if before == 8 {
                cold();
                before = source.match_length_before(
                    place - input.start,
                    source.bytes,
                    from - input.start,
                    most,
                );
            }
            writer.sequence_at(
                input,
                anchor,
                most - before,
                Match { offset, length: before + after },
            );
            let inner = place + 2;
            place += after;
            anchor = place;
            if place < stop {
                // SAFETY: a match has four bytes, so both words lie between its start and 12 bytes
                // after `place`.
                trusted! {
                    replace(u64::from_le_bytes(*input.at(inner)), inner);
                    replace(u64::from_le_bytes(*input.at(place - 2)), place - 2);
                }
            }
        }
        *cursor =
            Cursor { position: place.max(stop + 1) - input.start, anchor: anchor - input.start };
        writer.len()
    }

    /// The match that a dictionary's table offers at `position`, and how far before that it starts.
    #[inline(always)]
    fn dictionary_match(
        &self,
        kernel: impl Kernel,
        source: Source<'_>,
        content: &[u8],
        position: usize,
        most: usize,
    ) -> Option<(usize, Match)> {
        let word = u64::from_le_bytes(*chunk_at(source.bytes, position)?);
        let index = usize::from(self.entries[self.hasher.slot(word)]);
        let start = u32::from_le_bytes(*chunk_at::<MIN_MATCH>(content, index)?);
        let offset = position + content.len() - index;
        if start != word as u32 || offset > MAX_OFFSET {
            return None;
        }
        let before = source.match_length_before(position, content, index, most);
        let length = before + source.match_length(kernel, position, content, index);
        Some((before, Match { offset, length }))
    }
}
