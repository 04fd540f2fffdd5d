//! The search of the low levels: takes the first match that one hash table offers.

use alloc::vec::Vec;
use core::mem;

use super::haystack::{Haystack, Match, Prefix, Progress};
use super::writer::Writer;
use crate::kernel::{Kernel, Slots, chunk_at, cold};
use crate::lz4::format::{MAX_OFFSET, MIN_MATCH};

/// An odd multiplier with well-mixed bits: 2^64 divided by the golden ratio.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// The step grows by one for every `2^SKIP_LOG` bytes of a segment without a match. Measured.
const SKIP_LOG: u32 = 7;
/// The bytes that are loaded at a position.
const WORD: usize = size_of::<u64>();

/// The latest position of each hash, modulo 2^16. Whatever an entry holds, it is in the window.
#[derive(Default)]
pub(super) struct HashTable {
    entries: Vec<u16>,
    multiplier: u64,
}

impl HashTable {
    /// Sets the table to hash `hashed` bytes into `2^log` entries, and enters the positions of
    /// `haystack` before `end` alone.
    #[inline]
    pub(super) fn build(&mut self, log: u32, hashed: u8, haystack: Haystack<'_>, end: usize) {
        self.entries.clear();
        self.entries.reserve_exact(1 << log);
        self.entries.resize(1 << log, 0);
        // Shifting the multiplier drops the word's high bytes just as shifting the word would.
        self.multiplier = MULTIPLIER << (64 - 8 * hashed);
        let mut slots = Slots::new(&mut self.entries);
        for (position, word) in haystack.bytes.array_windows().take(end).enumerate() {
            *slots.of(u64::from_le_bytes(*word).wrapping_mul(self.multiplier)) =
                haystack.stamp(position) as u16;
        }
    }

    pub(super) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }

    /// Writes the sequences whose matches are found before `stop`. Two positions in every `step`
    /// are tried. `IS_YOUNG` says that each stamp is its position, as in a frame's first 64 KiB.
    #[inline(always)]
    pub(super) fn search<const IS_YOUNG: bool>(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_>,
        prefix: Option<Prefix<'_, Self>>,
        (step, stop): (usize, usize),
        progress: &mut Progress,
        mut writer: Writer<'_>,
    ) -> usize {
        let Progress { mut position, mut anchor } = *progress;
        if IS_YOUNG {
            // An empty entry stands for position 0. From here on, every entry is for an earlier one.
            position = position.max(1);
        }
        // The second position of a pair must come before the limit too.
        let stop = stop.min(haystack.match_start_limit().saturating_sub(1));
        // Cut like this, one test shows both that a pair is there and that it is before `stop`.
        let pairs = &haystack.bytes[..stop + WORD];
        let pair_at = |position: usize| {
            let bytes = chunk_at::<{ WORD + 1 }>(pairs, position)?;
            Some([*bytes.first_chunk()?, *bytes.last_chunk()?].map(u64::from_le_bytes))
        };
        let (mut slots, multiplier) = (Slots::new(&mut self.entries), self.multiplier);
        // Enters `position`, and gives the one before it with the same hash.
        let mut replace = |word: u64, position: usize| {
            let stamp = if IS_YOUNG { position as u16 } else { haystack.stamp(position) as u16 };
            let entry = mem::replace(slots.of(word.wrapping_mul(multiplier)), stamp);
            match IS_YOUNG {
                true => usize::from(entry),
                false => position.wrapping_sub(stamp.wrapping_sub(entry).into()),
            }
        };
        let is_match = |word: u64, position: usize, candidate: usize| {
            pair_at(candidate).is_some_and(|[other, _]| other as u32 == word as u32)
                && (IS_YOUNG || candidate < position)
        };
        'search: loop {
            let mut stride = step << SKIP_LOG;
            let from = loop {
                let Some([word, second]) = pair_at(position) else { break 'search };
                let candidates = [replace(word, position), replace(second, position + 1)];
                if is_match(word, position, candidates[0]) {
                    break candidates[0];
                } else if is_match(second, position + 1, candidates[1]) {
                    position += 1;
                    break candidates[1];
                } else if let Some(prefix) = &prefix
                    && let Some((start, found)) =
                        prefix_match(kernel, haystack, prefix, word, Progress { position, anchor })
                {
                    writer.sequence(haystack.bytes, anchor, start - anchor, found);
                    position = start + found.length;
                    anchor = position;
                    continue 'search;
                }
                position += stride >> SKIP_LOG;
                stride += stride >> SKIP_LOG;
            };
            let (before, after) = measure(kernel, haystack, from, Progress { position, anchor });
            let found = Match { offset: position - from, length: before + after };
            writer.sequence(haystack.bytes, anchor, position - before - anchor, found);
            let inner = position + 2;
            position += after;
            anchor = position;
            if position >= stop {
                break;
            }
            for inside in [inner, position - 2] {
                pair_at(inside).map(|[word, _]| replace(word, inside));
            }
        }
        *progress = Progress { position: anchor.max(stop + 1), anchor };
        writer.len
    }
}

/// The bytes before and after the position that are like those around `from`.
#[inline(always)]
fn measure(
    kernel: impl Kernel,
    haystack: Haystack<'_>,
    from: usize,
    Progress { position, anchor }: Progress,
) -> (usize, usize) {
    // A word before and a chunk after nearly always hold the whole match.
    let (bytes, matchable) = (haystack.bytes, haystack.matchable());
    let word_before =
        |end: usize| chunk_at(bytes, end.wrapping_sub(WORD)).copied().map(u64::from_le_bytes);
    let mut before = match (word_before(from), word_before(position)) {
        (Some(theirs), Some(ours)) => {
            ((theirs ^ ours).leading_zeros() as usize / 8).min(position - anchor)
        }
        _ => WORD,
    };
    let after = kernel.match_length(matchable, from, matchable, position);
    if before == WORD {
        cold();
        before = haystack.match_length_before(position, haystack.bytes, from, position - anchor);
    }
    (before, after)
}

/// The match that a dictionary's table offers for `word`, and where it starts.
#[inline(always)]
fn prefix_match(
    kernel: impl Kernel,
    haystack: Haystack<'_>,
    prefix: &Prefix<'_, HashTable>,
    word: u64,
    Progress { position, anchor }: Progress,
) -> Option<(usize, Match)> {
    let HashTable { entries, multiplier } = prefix.index;
    let slot = word.wrapping_mul(*multiplier) >> (u64::BITS - entries.len().trailing_zeros());
    let index = usize::from(entries[slot as usize]);
    let start = u32::from_le_bytes(*chunk_at::<MIN_MATCH>(prefix.content, index)?);
    let offset = position + prefix.offset - index;
    if start != word as u32 || offset > MAX_OFFSET {
        return None;
    }
    let before = haystack.match_length_before(position, prefix.content, index, position - anchor);
    let length = before + haystack.match_length(kernel, position, prefix.content, index);
    Some((position - before, Match { offset, length }))
}
