//! Hash chains: each position links to the last one that starts with the same four bytes.

use alloc::vec::Vec;

use super::source::{HASH_MULTIPLIER, Match, Source, starts_like};
use crate::kernel::{Kernel, chunk_at};
use crate::lz4::format::{LAST_LITERALS, MAX_OFFSET, MIN_MATCH, WINDOW_SIZE};

#[derive(Default)]
pub(super) struct Chains {
    /// The stamp of the latest position of each hash.
    heads: Vec<u32>,
    /// By the low 16 bits of a stamp: the distance to the position before it, less one.
    /// All ones lead out of any window.
    links: Vec<u16>,
    /// The position in the frame of the first byte that is not linked yet.
    linked: u64,
}

impl Chains {
    pub(super) const MAX_LOG: u32 = 15;

    /// Empties the chains, and sets them to `2^log` heads. Linking starts at frame position `start`.
    pub(super) fn reset(&mut self, log: u32, start: u64) {
        self.heads.clear();
        self.heads.reserve_exact(1 << log);
        self.heads.resize(1 << log, (start as u32).wrapping_sub(WINDOW_SIZE as u32));
        self.links.clear();
        self.linked = start;
    }

    /// Links the positions before `end`, as far as they have four bytes. Returns where that ends,
    /// and how many were new.
    ///
    /// Searches run behind this, so the newest links replace some that are still in the window.
    /// Like all links, those only suggest candidates.
    #[inline(always)]
    pub(super) fn link(&mut self, source: Source<'_>, end: usize) -> (usize, usize) {
        let end = end.min(source.bytes.len().saturating_sub(MIN_MATCH - 1));
        let start = self.linked.saturating_sub(source.origin) as usize;
        if start >= end {
            return (start, 0);
        }
        self.linked = source.origin + end as u64;
        let needed = self.linked.next_power_of_two().min(WINDOW_SIZE as u64) as usize;
        if self.links.len() < needed {
            self.links.resize(needed, u16::MAX);
        }
        let (heads, links) = (&mut self.heads[..], &mut self.links[..]);
        assert!(!heads.is_empty());
        let mut stamp = source.stamp(start);
        for bytes in source.bytes[start..end + MIN_MATCH - 1].windows(MIN_MATCH) {
            let head = &mut heads[slot(bytes, heads.len())];
            let distance = stamp.wrapping_sub(core::mem::replace(head, stamp));
            links[usize::from(stamp as u16)] = distance.wrapping_sub(1).min(u16::MAX.into()) as u16;
            stamp = stamp.wrapping_add(1);
        }
        (end, end - start)
    }

    /// The distance from the position with `stamp` to the next on its chain.
    #[inline(always)]
    fn distance(&self, stamp: u32) -> usize {
        self.links.get(usize::from(stamp as u16)).map_or(WINDOW_SIZE, |&link| usize::from(link) + 1)
    }

    /// Improves on `best` at `position`, and returns the number of candidates tried.
    ///
    /// A longer match must also hold the four bytes that end just past the best so far. Those are
    /// rarer than the first four, as they are where the best one failed. So their chain is the one
    /// to walk, and each better match starts the walk afresh.
    #[inline(always)]
    pub(super) fn improve(
        &self,
        kernel: impl Kernel,
        source: Source<'_>,
        (position, linked): (usize, usize),
        depth: usize,
        best: &mut Match,
    ) -> usize {
        let most = source.bytes.len() - LAST_LITERALS - position;
        let (word, reach) = (source.word(position), position.min(MAX_OFFSET));
        let mut tried = 0;
        'walk: while best.length < most {
            let tail = source.stamp((position + best.length + 1 - MIN_MATCH).min(linked - 1));
            let mut offset = self.distance(tail);
            while offset <= reach && tried < depth {
                tried += 1;
                if starts_like(source.bytes, position - offset, word) {
                    let length =
                        source.match_length(kernel, position, source.bytes, position - offset);
                    if length > best.length {
                        *best = Match { offset, length };
                        continue 'walk;
                    }
                }
                offset += self.distance(tail.wrapping_sub(offset as u32));
            }
            break;
        }
        tried
    }

    /// Like [`improve`](Self::improve), for the chains of a dictionary's `content`.
    #[inline(always)]
    pub(super) fn improve_from(
        &self,
        kernel: impl Kernel,
        (source, content): (Source<'_>, &[u8]),
        position: usize,
        depth: usize,
        best: &mut Match,
    ) -> usize {
        let (word, mut tried) = (source.word(position), 0);
        let oldest = (position + content.len()).saturating_sub(MAX_OFFSET);
        'walk: loop {
            let skipped = best.length + 1 - MIN_MATCH;
            let Some(tail) = chunk_at::<MIN_MATCH>(source.bytes, position + skipped) else { break };
            let mut stamp = self.heads[slot(tail, self.heads.len())];
            while (oldest + skipped..content.len()).contains(&(stamp as usize)) && tried < depth {
                tried += 1;
                let index = stamp as usize - skipped;
                if starts_like(content, index, word) {
                    let length = source.match_length(kernel, position, content, index);
                    if length > best.length {
                        *best = Match { offset: position + content.len() - index, length };
                        continue 'walk;
                    }
                }
                stamp = stamp.wrapping_sub(self.distance(stamp) as u32);
            }
            break;
        }
        tried
    }

    pub(super) fn shrink(&mut self) {
        self.heads.shrink_to_fit();
        self.links.shrink_to_fit();
    }
}

#[inline(always)]
fn slot(bytes: &[u8], slots: usize) -> usize {
    let word = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
    (word.wrapping_mul((HASH_MULTIPLIER >> 32) as u32) >> (32 - Chains::MAX_LOG)) as usize
        & (slots - 1)
}
