//! Hash chains: each position links to the last one whose four bytes have the same hash.

use alloc::vec::Vec;
use core::mem;

use super::haystack::{Haystack, Match, Prefix};
use crate::kernel::{CHUNK, Kernel, chunk_at, dispatch};
use crate::lz4::format::{MAX_OFFSET, MIN_MATCH};

/// A prime near 2^32 divided by the golden ratio.
const MULTIPLIER: u32 = 0x9E37_79B1;
/// A distance that leads out of any window.
const TOO_FAR: usize = MAX_OFFSET + 1;
/// The furthest into a match that a chain is taken from. All ones.
const MAX_SKIPPED: usize = 1023;
/// A search stops at a match this long, which bounds the bytes compared for each candidate.
const LONG_ENOUGH: usize = 4096;
/// The positions that are linked at once: four vectors of their hashes.
const BATCH: usize = CHUNK;
/// Comparing this many bytes takes about as long as trying a candidate, and counts as that.
const COMPARED_PER_TRY: usize = 128;

#[derive(Default)]
pub(super) struct Chains {
    /// The stamp of the latest position of each hash, plus `bias`. The first `2^log` are in use.
    heads: Vec<u32>,
    log: u32,
    bias: u32,
    /// By the low bits of a stamp: the distance to the position before it, less one.
    /// The length is a power of two that grows with the frame, up to a window.
    links: Vec<u16>,
    /// The bytes that have been linked or passed over.
    linked: u64,
}

impl Chains {
    /// Empties the chains, and sets them to `2^log` heads.
    ///
    /// Clearing the heads is a fifth of the work on a short frame. A bias that puts them all out of
    /// the window does as well, if the frame `is_short`: then no stamp wraps around to meet them.
    pub(super) fn reset(&mut self, log: u32, is_short: bool) {
        let last = self.linked + u64::from(self.bias);
        if !is_short || last > i32::MAX as u64 {
            self.heads.clear();
        }
        self.bias = TOO_FAR as u32 + if self.heads.is_empty() { 0 } else { last as u32 };
        if let Some(more @ 1..) = (1_usize << log).checked_sub(self.heads.len()) {
            self.heads.reserve_exact(more);
            self.heads.resize(1 << log, 0);
        }
        self.links.clear();
        (self.log, self.linked) = (log, 0);
    }

    /// Links the positions before `end` that have four bytes. Returns how many were new.
    ///
    /// Searches run behind this, so the newest links replace some that are still in the window.
    /// Like all links, those only suggest candidates.
    pub(super) fn link(&mut self, haystack: Haystack<'_>, end: usize) -> usize {
        let end = end.min(haystack.bytes.len().saturating_sub(MIN_MATCH - 1));
        // After a very long match, only its last window is worth linking.
        let start = self.linked(haystack).max(end.saturating_sub(TOO_FAR));
        if start >= end {
            return 0;
        }
        self.linked = haystack.origin + end as u64;
        if self.links.len() < TOO_FAR {
            self.links
                .resize(self.linked.min(TOO_FAR as u64).next_power_of_two() as usize, u16::MAX);
        }
        dispatch!(|_kernel| self.link_all(haystack, start, end));
        end - start
    }

    #[inline(always)]
    fn link_all(&mut self, haystack: Haystack<'_>, mut position: usize, end: usize) {
        let (heads, log) = (&mut self.heads[..], self.log);
        while position < end {
            let links = &mut self.links[usize::from(haystack.stamp(position) as u16)..];
            let stamp = haystack.stamp(position).wrapping_add(self.bias);
            let stamp = |index: usize| stamp.wrapping_add(index as u32);
            let link = |index: usize, last: u32| {
                stamp(index).wrapping_add(!last).min(MAX_OFFSET as u32) as u16
            };
            let bytes = &haystack.bytes[position..end + MIN_MATCH - 1];
            if let Some(links) = links.first_chunk_mut::<BATCH>()
                && let Some(bytes) = bytes.first_chunk::<{ BATCH + MIN_MATCH - 1 }>()
            {
                // The grams of every fourth position lie side by side, so this and the last loop
                // become vector instructions. That leaves half the work for each position.
                let mut slots = [[0; BATCH / MIN_MATCH]; MIN_MATCH];
                for (first, slots) in slots.iter_mut().enumerate() {
                    slots
                        .iter_mut()
                        .zip(bytes[first..].as_chunks().0)
                        .for_each(|(to, gram)| *to = slot(gram, log));
                }
                let mut lasts = [0; BATCH];
                for (group, lasts) in lasts.as_chunks_mut::<MIN_MATCH>().0.iter_mut().enumerate() {
                    for (first, last) in lasts.iter_mut().enumerate() {
                        let head = &mut heads[slots[first][group] as usize];
                        *last = mem::replace(head, stamp(group * MIN_MATCH + first));
                    }
                }
                for (index, to) in links.iter_mut().enumerate() {
                    *to = link(index, lasts[index]);
                }
                position += BATCH;
            } else {
                for (index, (to, gram)) in links.iter_mut().zip(bytes.array_windows()).enumerate() {
                    *to = link(
                        index,
                        mem::replace(&mut heads[slot(gram, log) as usize], stamp(index)),
                    );
                    position += 1;
                }
            }
        }
    }

    /// The first position of `haystack` that is not linked.
    pub(super) fn linked(&self, haystack: Haystack<'_>) -> usize {
        self.linked.saturating_sub(haystack.origin) as usize
    }

    /// At least one position must have been linked.
    #[inline(always)]
    pub(super) fn links(&self) -> Links<'_> {
        assert!(!self.links.is_empty());
        Links(&self.links)
    }

    pub(super) fn shrink(&mut self) {
        self.heads.truncate(1 << self.log);
        self.heads.shrink_to_fit();
        self.links.shrink_to_fit();
    }
}

impl Prefix<'_, Chains> {
    /// Like [`Links::improve`], for a dictionary.
    #[inline(never)]
    pub(super) fn improve(
        &self,
        kernel: impl Kernel,
        haystack: Haystack<'_>,
        position: usize,
        depth: usize,
        mut best: Match,
    ) -> (Match, usize) {
        let Self { content, index: chains, .. } = *self;
        let (head, mut tried) = (chunk_at::<MIN_MATCH>(haystack.bytes, position), 0);
        let oldest = (position + self.offset).saturating_sub(MAX_OFFSET);
        'walk: while best.length < LONG_ENOUGH {
            let skipped = best.length + 1 - MIN_MATCH;
            let Some(tail) = chunk_at(haystack.bytes, position + skipped) else { break };
            let mut stamp = chains.heads[slot(tail, chains.log) as usize].wrapping_sub(chains.bias);
            while (oldest + skipped..content.len()).contains(&(stamp as usize)) && tried < depth {
                tried += 1;
                let index = stamp as usize - skipped;
                if chunk_at(content, index) == head {
                    let length = haystack.match_length(kernel, position, content, index);
                    tried += length / COMPARED_PER_TRY;
                    if length > best.length {
                        best = Match { offset: position + self.offset - index, length };
                        continue 'walk;
                    }
                }
                stamp = stamp.wrapping_sub(chains.links().distance(stamp as usize) as u32);
            }
            break;
        }
        (best, tried)
    }
}

/// The links of some [`Chains`], where a loop can keep them in registers. Never empty.
#[derive(Clone, Copy)]
pub(super) struct Links<'a>(&'a [u16]);

impl Links<'_> {
    /// The distance from the position with `stamp` to the next on its chain.
    #[inline(always)]
    fn distance(self, stamp: usize) -> usize {
        usize::from(self.0[stamp & (self.0.len() - 1)]) + 1
    }

    /// Whether the four bytes at `position` may have come before.
    #[inline(always)]
    pub(super) fn has_candidate(self, haystack: Haystack<'_>, position: usize) -> bool {
        self.distance(haystack.stamp(position) as usize) < TOO_FAR
    }

    /// Looks for a match at `position` that is longer than `best`, which has three bytes or more.
    /// Positions before `linked` are linked. Also returns the number of candidates tried.
    ///
    /// A longer match holds every four bytes of the best one, and the four that end just past it.
    /// So the chain of any of these will do, and the one whose first step is longest is likely the
    /// shortest. Each better match offers new chains, and starts the walk afresh.
    #[inline(always)]
    pub(super) fn improve(
        self,
        kernel: impl Kernel,
        haystack: Haystack<'_>,
        (position, linked): (usize, usize),
        depth: usize,
        mut best: Match,
    ) -> (Match, usize) {
        let (bytes, most) = (haystack.bytes, haystack.matchable().len() - position);
        let (stamp, reach) = (haystack.stamp(position) as usize, position.min(MAX_OFFSET));
        let word = |position: usize| {
            u64::from_le_bytes(*chunk_at(bytes, position).expect("a match starts before the limit"))
        };
        let (head, mut left, mut compared) = (word(position), depth, 0);
        'walk: while best.length < most.min(LONG_ENOUGH) {
            let needed = best.length + 1;
            let last = (needed - MIN_MATCH).min(linked - 1 - position).min(MAX_SKIPPED);
            // Most searches end here, with bytes that have not come before.
            if self.distance(stamp.wrapping_add(last)) > reach {
                break;
            }
            let rank = |skipped: usize| {
                self.distance(stamp.wrapping_add(skipped)) * (MAX_SKIPPED + 1) + skipped
            };
            let rarest =
                rank(0).max(rank(last / 2)).max(rank(last.saturating_sub(1)).max(rank(last)));
            let (mut offset, chain) =
                (rarest / (MAX_SKIPPED + 1), stamp.wrapping_add(rarest & MAX_SKIPPED));
            // Two words cover a short match, and both ends of a long one.
            let (tail_position, mask) =
                (position + needed.saturating_sub(8), u64::MAX >> (64 - 8 * needed.min(8)));
            let tail = word(tail_position);
            while offset <= reach && left > 0 {
                left -= 1;
                let from = position - offset;
                if ((word(from) ^ head) | (word(tail_position - offset) ^ tail)) & mask == 0 {
                    let mut length =
                        match (chunk_at(bytes, from), chunk_at(haystack.matchable(), position)) {
                            (Some(theirs), Some(ours)) => kernel.first_difference(theirs, ours),
                            _ => CHUNK,
                        };
                    if length == CHUNK {
                        length = haystack.match_length(kernel, position, bytes, from);
                        compared += length;
                    }
                    if length > best.length {
                        best = Match { offset, length };
                        let period = self.distance(stamp.wrapping_sub(offset));
                        if period <= length
                            && bytes[position + length] == bytes[position + length - period]
                        {
                            let (run, effort) = ((position, period), (left, compared));
                            (best, left, compared) = dispatch!(
                                kernel,
                                self.walk_runs(kernel, haystack, run, best, effort)
                            );
                        }
                        continue 'walk;
                    }
                }
                offset += self.distance(chain.wrapping_sub(offset));
            }
            break;
        }
        (best, depth - left + compared / COMPARED_PER_TRY)
    }

    /// For a match that ends inside a run, whose bytes repeat after `period`. A chain meets an
    /// earlier run at its end, and would take a try for each period on its way back through it.
    /// This goes at once to where it is as long as ours, or else to its start and on to the next.
    #[inline(always)]
    fn walk_runs(
        self,
        kernel: impl Kernel,
        haystack: Haystack<'_>,
        (position, period): (usize, usize),
        mut best: Match,
        (mut left, mut compared): (usize, usize),
    ) -> (Match, usize, usize) {
        let (bytes, reach) = (haystack.bytes, position.min(MAX_OFFSET));
        let length_at =
            |offset: usize| haystack.match_length(kernel, position, bytes, position - offset);
        let near = &haystack.matchable()[position..];
        let run =
            period + kernel.common_prefix(&near[period..], &near[..near.len().min(LONG_ENOUGH)]);
        let mut offset = best.offset;
        while best.length < run && offset <= reach && left > 0 {
            let (from, mut length) = (position - offset, length_at(offset));
            if (period..run).contains(&length) {
                let most = (run - length).next_multiple_of(period).min(reach - offset);
                let before = haystack.match_length_before(from + period, bytes, from, most);
                offset += before - before % period;
                length = length_at(offset);
            }
            if length > best.length {
                best = Match { offset, length };
            }
            offset += self.distance(haystack.stamp(position - offset) as usize);
            // Backwards, a word is compared where a chunk is forwards.
            (left, compared) = (left - 1, compared + COMPARED_PER_TRY + (2 + CHUNK / 8) * length);
        }
        (best, left, compared + run)
    }
}

/// A hash of `gram`, of `log` bits.
#[inline(always)]
fn slot(gram: &[u8; MIN_MATCH], log: u32) -> u32 {
    u32::from_le_bytes(*gram).wrapping_mul(MULTIPLIER) >> (u32::BITS - log)
}
