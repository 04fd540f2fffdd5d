//! Hash chains: each position links to the last one whose four bytes have the same hash.

use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::mem;

use super::access::{Input, item, trusted};
use super::source::Source;
use super::writer::Match;
use super::{LAST_LITERALS, MAX_OFFSET, MIN_MATCH};
use crate::kernel::{CHUNK, Kernel, chunk_at};

/// A prime near 2^32 divided by the golden ratio.
const MULTIPLIER: u32 = 0x9E37_79B1;
/// A distance that leads out of any window.
const TOO_FAR: usize = MAX_OFFSET + 1;
/// The furthest into a match that a chain is taken from. All ones.
const MAX_SKIPPED: usize = 1023;
/// A search stops at a match this long, which bounds the bytes compared for each candidate.
const LONG_ENOUGH: usize = 4096;

#[derive(Default)]
pub(crate) struct Chains {
    /// The stamp of the latest position of each hash.
    heads: Vec<u32>,
    /// By the low bits of a stamp: the distance to the position before it, less one.
    /// The length is a power of two that grows with the frame, up to a window.
    links: Vec<u16>,
    /// The position in the frame of the first byte that is not linked yet.
    linked: u64,
}

impl Chains {
    /// Empties the chains, and sets them to `2^log` heads. Linking starts at frame position `start`.
    pub(crate) fn reset(&mut self, log: u32, start: u64) {
        self.heads.clear();
        self.heads.reserve_exact(1 << log);
        self.heads.resize(1 << log, (start as u32).wrapping_sub(TOO_FAR as u32));
        self.links.clear();
        self.linked = start;
    }

    /// Links the positions before `end` that have four bytes. Returns how many were new.
    ///
    /// Searches run behind this, so the newest links replace some that are still in the window.
    /// Like all links, those only suggest candidates.
    #[inline(never)]
    pub(crate) fn link(&mut self, source: Source<'_>, end: usize) -> usize {
        let end = end.min(source.bytes.len().saturating_sub(MIN_MATCH - 1));
        // After a very long match, only its last window is worth linking.
        let start = self.linked(source).max(end.saturating_sub(TOO_FAR));
        if start >= end {
            return 0;
        }
        self.linked = source.origin + end as u64;
        if self.links.len() < TOO_FAR {
            self.links
                .resize(self.linked.min(TOO_FAR as u64).next_power_of_two() as usize, u16::MAX);
        }
        let (heads, mut position) = (&mut self.heads[..], start);
        let slots = heads.len();
        assert!(slots > 0);
        while position < end {
            let stamp = source.stamp(position);
            let links = &mut self.links[usize::from(stamp as u16)..];
            let count = links.len().min(end - position);
            let grams = source.bytes[position..position + count + MIN_MATCH - 1].windows(MIN_MATCH);
            for (index, (link, gram)) in links.iter_mut().zip(grams).enumerate() {
                let stamp = stamp.wrapping_add(index as u32);
                // SAFETY: a slot is below the count that it is given, which is not 0.
                let head = trusted! { item(heads, slot(gram, slots)) };
                let distance = stamp.wrapping_add(!mem::replace(head, stamp));
                *link =
                    select_unpredictable(distance > MAX_OFFSET as u32, u16::MAX, distance as u16);
            }
            position += count;
        }
        end - start
    }

    /// The first position of `source` that is not linked.
    pub(crate) fn linked(&self, source: Source<'_>) -> usize {
        self.linked.saturating_sub(source.origin) as usize
    }

    /// At least one position must have been linked.
    #[inline(always)]
    pub(crate) fn links(&self) -> Links<'_> {
        assert!(!self.links.is_empty());
        Links(&self.links)
    }

    /// Like [`Links::improve`], for the chains of a dictionary's `content`.
    #[inline(never)]
    pub(crate) fn improve_from(
        &self,
        kernel: impl Kernel,
        (source, content): (Source<'_>, &[u8]),
        position: usize,
        depth: usize,
        mut best: Match,
    ) -> (Match, usize) {
        let (head, mut tried) = (chunk_at::<MIN_MATCH>(source.bytes, position), 0);
        let oldest = (position + content.len()).saturating_sub(MAX_OFFSET);
        'walk: while best.length < LONG_ENOUGH {
            let skipped = best.length + 1 - MIN_MATCH;
            let Some(tail) = chunk_at::<MIN_MATCH>(source.bytes, position + skipped) else { break };
            let mut stamp = self.heads[slot(tail, self.heads.len())];
            while (oldest + skipped..content.len()).contains(&(stamp as usize)) && tried < depth {
                tried += 1;
                let index = stamp as usize - skipped;
                if chunk_at(content, index) == head {
                    let length = source.match_length(kernel, position, content, index);
                    if length > best.length {
                        best = Match { offset: position + content.len() - index, length };
                        continue 'walk;
                    }
                }
                stamp = stamp.wrapping_sub(self.links().distance(stamp as usize) as u32);
            }
            break;
        }
        (best, tried)
    }

    pub(crate) fn shrink(&mut self) {
        self.heads.shrink_to_fit();
        self.links.shrink_to_fit();
    }
}

/// The links of some [`Chains`], where a loop can keep them in registers. Never empty.
#[derive(Clone, Copy)]
pub(crate) struct Links<'a>(&'a [u16]);

impl Links<'_> {
    /// The distance from the position with `stamp` to the next on its chain.
    #[inline(always)]
    fn distance(self, stamp: usize) -> usize {
        usize::from(self.0[stamp & (self.0.len() - 1)]) + 1
    }

    /// Whether the four bytes at `position` may have come before.
    #[inline(always)]
    pub(crate) fn has_candidate(self, source: Source<'_>, position: usize) -> bool {
        self.distance(source.stamp(position) as usize) < TOO_FAR
    }

    /// Looks for a match at `position` that is longer than `best`, which has three bytes or more.
    /// Positions before `linked` are linked. Also returns the number of candidates tried.
    ///
    /// A longer match holds every four bytes of the best one, and the four that end just past it.
    /// So the chain of any of these will do, and the one whose first step is longest is likely the
    /// shortest. Each better match offers new chains, and starts the walk afresh.
    #[inline(always)]
    pub(crate) fn improve(
        self,
        kernel: impl Kernel,
        source: Source<'_>,
        (position, linked): (usize, usize),
        depth: usize,
        mut best: Match,
    ) -> (Match, usize) {
        assert!(position < source.match_start_limit());
        let input = Input::new(source.bytes);
        let (place, most) = (input.start + position, source.bytes.len() - LAST_LITERALS - position);
        let (stamp, reach) = (source.stamp(position) as usize, position.min(MAX_OFFSET));
        // SAFETY: every caller below stays between the start and the last literals' end. The
        // position has 12 bytes, a tail ends at most `most` bytes on, and offsets are in reach.
        let word = |place: usize| trusted! { u64::from_le_bytes(*input.at(place)) };
        let (head, mut left) = (word(place), depth);
        'walk: while best.length < most.min(LONG_ENOUGH) {
            let needed = best.length + 1;
            let last = (needed - MIN_MATCH).min(linked - 1 - position).min(MAX_SKIPPED);
            let rank = |skipped: usize| {
                self.distance(stamp.wrapping_add(skipped)) * (MAX_SKIPPED + 1) + skipped
            };
            let rarest =
                rank(0).max(rank(last / 2)).max(rank(last.saturating_sub(1)).max(rank(last)));
            let (mut offset, chain) =
                (rarest / (MAX_SKIPPED + 1), stamp.wrapping_add(rarest & MAX_SKIPPED));
            // Two words cover a short match, and both ends of a long one.
            let (tail_place, mask) =
                (place + needed.saturating_sub(8), u64::MAX >> (64 - 8 * needed.min(8)));
            let tail = word(tail_place);
            while offset <= reach && left > 0 {
                left -= 1;
                if ((word(place - offset) ^ head) | (word(tail_place - offset) ^ tail)) & mask == 0
                {
                    let mut length = CHUNK;
                    if most >= CHUNK {
                        // SAFETY: a chunk follows the position, and the candidate is before it.
                        length = trusted! { kernel.first_difference(input.at(place - offset), input.at(place)) };
                    }
                    if length == CHUNK {
                        length =
                            source.match_length(kernel, position, source.bytes, position - offset);
                    }
                    if length > best.length {
                        best = Match { offset, length };
                        if head as u32 == (head >> 8) as u32 {
                            best = align_runs(source, position, best);
                        }
                        continue 'walk;
                    }
                }
                offset += self.distance(chain.wrapping_sub(offset));
            }
            break;
        }
        (best, depth - left)
    }
}

/// For a match that starts with a run of one byte. A chain meets an earlier run at its end, and
/// would gain one byte for each step back through it. This goes at once to where both runs end
/// together, or to the start of the earlier one.
#[inline(never)]
fn align_runs(source: Source<'_>, position: usize, best: Match) -> Match {
    let (bytes, index) = (source.bytes, position - best.offset);
    if bytes[position + best.length] != bytes[position] {
        return best;
    }
    let run = 1 + source.match_length(crate::kernel::Portable, position + 1, bytes, position);
    let most = run.saturating_sub(best.length).min(MAX_OFFSET - best.offset);
    let offset = best.offset + source.match_length_before(index + 1, bytes, index, most);
    let length = source.match_length(crate::kernel::Portable, position, bytes, position - offset);
    if length > best.length { Match { offset, length } } else { best }
}

/// Scales a hash of the four bytes of `gram` to below `slots`, which is under 2^32.
#[inline(always)]
fn slot(gram: &[u8], slots: usize) -> usize {
    let hash = u32::from_le_bytes([gram[0], gram[1], gram[2], gram[3]]).wrapping_mul(MULTIPLIER);
    ((u64::from(hash) * slots as u64) >> 32) as usize
}
