//! The binary-tree match finder.
//!
//! Each hash has a tree of positions, sorted by the bytes that follow them, with the newest at the
//! root. One descent both finds the best matches and makes the new position the root.
//!
//! The order is not exact: comparisons stop at the block's end. A length that a descent reports
//! can therefore be too long, and the parser checks those that it takes.

use alloc::vec::Vec;
use core::ops::Range;

use super::index::clear_some;
use super::source::Source;
use super::table::{HashTable, Hasher, OpenTable};
use crate::contract::Work;
use crate::kernel::{Kernel, chunk_at, dispatch};

/// A position takes eight bytes. Beyond this, only long-distance matching looks.
pub(super) const MAX_REACH: usize = 1 << 25;
/// Positions that agree for this many bytes count as equal, and the newer replaces the older.
const MAX_COMPARED: usize = 2048;
/// Added to stamps, so that a cleared link points far out of reach.
const BIAS: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub offset: u32,
    pub length: u32,
}

#[derive(Default)]
pub(super) struct Tree {
    roots: Vec<u32>,
    /// How many roots there are once they are all cleared.
    size: usize,
    hasher: Hasher,
    /// For each position, in a ring: the subtrees that sort before it and after it.
    children: Vec<[u32; 2]>,
    /// A power of two: the size that `children` grows to.
    ring: usize,
    reach: usize,
    /// The nearest match of three bytes, for the levels that take them.
    triples: Option<HashTable>,
    min_match: usize,
}

impl Tree {
    /// Sets the tree to have `2^log` roots, which must then be cleared.
    pub(super) fn reset(&mut self, log: u8, min_match: u8, window: usize) {
        self.roots.clear();
        self.children.clear();
        (self.size, self.hasher) = (1 << log, Hasher::new(min_match.max(4), log));
        self.ring = window.min(MAX_REACH).next_power_of_two();
        (self.reach, self.min_match) = (window.min(self.ring - 1), min_match.into());
        if min_match == 3 {
            self.triples.get_or_insert_default().reset(log.min(15), 3);
        } else {
            self.triples = None;
        }
    }

    pub(super) fn reach(&self) -> usize {
        self.reach
    }

    pub(super) fn clear_some(&mut self, work: &mut Work) -> bool {
        clear_some(&mut self.roots, self.size, 0, work)
    }

    pub(super) fn insert_all(&mut self, source: Source<'_, false>, positions: Range<usize>) {
        let end = positions.end.min(source.bytes.len().saturating_sub(8));
        let mut tree = self.open(source, positions.start, 16);
        dispatch!(|kernel| tree.insert_up_to(kernel, end));
    }

    pub(super) fn shrink(&mut self) {
        self.roots.shrink_to_fit();
        self.children.shrink_to_fit();
    }

    /// `next` is the first position that is not indexed.
    #[inline(always)]
    pub(super) fn open<'a, const DICTIONARY: bool>(
        &'a mut self,
        source: Source<'a, DICTIONARY>,
        next: usize,
        attempts: u16,
    ) -> OpenTree<'a> {
        let seen = (source.origin as usize).saturating_add(source.bytes.len()).min(self.ring);
        if seen > self.children.len() {
            self.children.resize(seen, [0; 2]);
        }
        OpenTree {
            roots: &mut self.roots,
            hasher: self.hasher,
            children: &mut self.children,
            mask: self.ring - 1,
            reach: self.reach,
            triples: self.triples.as_mut().map(HashTable::open),
            min_match: self.min_match,
            attempts,
            bytes: source.bytes,
            origin: source.origin.wrapping_add(BIAS),
            next,
        }
    }
}

pub(super) struct OpenTree<'a> {
    roots: &'a mut [u32],
    hasher: Hasher,
    children: &'a mut [[u32; 2]],
    mask: usize,
    reach: usize,
    triples: Option<OpenTable<'a>>,
    pub min_match: usize,
    attempts: u16,
    bytes: &'a [u8],
    origin: u32,
    /// The first position that is not indexed.
    pub next: usize,
}

impl OpenTree<'_> {
    /// Adds matches at `position` that are longer than `longest`, each longer than the last.
    /// Eight bytes must follow `position`.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        kernel: impl Kernel,
        position: usize,
        mut longest: usize,
        found: &mut Vec<Candidate>,
    ) {
        // Of a long run of unindexed positions, only the ends are indexed.
        let ends = (4 * usize::from(self.attempts)).min(384);
        if position > self.next + 3 * ends {
            self.insert_up_to(kernel, self.next + ends);
            self.next = self.next.max(position - ends);
        }
        self.insert_up_to(kernel, position);
        if self.next == position {
            self.insert(kernel, |offset, length| {
                if length > longest {
                    longest = length;
                    found.push(Candidate { offset: offset as u32, length: length as u32 });
                }
            });
        }
    }

    #[inline(always)]
    fn insert_up_to(&mut self, kernel: impl Kernel, end: usize) {
        while self.next < end {
            self.insert(kernel, |_, _| {});
        }
    }

    /// Makes the next position a root, and reports the offset and length of each node on the way.
    #[inline(always)]
    fn insert(&mut self, kernel: impl Kernel, mut visit: impl FnMut(usize, usize)) {
        let (bytes, position) = (self.bytes, self.next);
        let ahead = &bytes[position..bytes.len().min(position + MAX_COMPARED)];
        let word_at =
            |index: usize| chunk_at(ahead, index).map_or(0, |word| u64::from_le_bytes(*word));
        let (stamp, reach) = (self.origin.wrapping_add(position as u32), self.reach.min(position));
        let fetch = |links: &[[u32; 2]], node: u32| {
            kernel.prefetch(links, node as usize & self.mask);
            kernel.prefetch(bytes, position.saturating_sub(stamp.wrapping_sub(node) as usize));
        };
        kernel.prefetch(self.roots, self.hasher.index(word_at(6)));
        fetch(self.children, self.roots[self.hasher.index(word_at(2))]);
        if let Some(triples) = &mut self.triples {
            let offset = triples.replace(word_at(0), stamp);
            if offset.wrapping_sub(1) < reach.min(1 << 18) {
                visit(offset, kernel.match_length(bytes, position - offset, ahead, 0));
            }
        }
        let mut node = core::mem::replace(&mut self.roots[self.hasher.index(word_at(0))], stamp);

        // For the nodes that sort before and after the new one: the link that takes the next such
        // node, and the bytes that all nodes further down share with the new one on that side.
        let links = self.children.as_flattened_mut();
        let own = 2 * (stamp as usize & self.mask);
        let (mut before, mut after) = ((own, 0), (own + 1, 0));
        let mut rest = [stamp.wrapping_add(BIAS); 2];
        self.next += 1;
        for _ in 0..self.attempts {
            let offset = stamp.wrapping_sub(node) as usize;
            if offset.wrapping_sub(1) >= reach {
                break;
            }
            let slot = 2 * (node as usize & self.mask);
            let (earlier, children) = (&bytes[position - offset..], [links[slot], links[slot + 1]]);
            // Both children are on their way while the comparison chooses one.
            fetch(links.as_chunks().0, children[0]);
            fetch(links.as_chunks().0, children[1]);
            let known = usize::min(before.1, after.1);
            let length = known + kernel.match_length(earlier, known, ahead, known);
            visit(offset, length);
            if length > offset + 32 {
                // Inside a repeating pattern, each position would only sort next to the last.
                self.next = self.next.max(position + length - offset - 32);
            }
            let Some(byte) = ahead.get(length) else {
                rest = children;
                break;
            };
            if earlier[length] < *byte {
                links[before.0] = node;
                (before, node) = ((slot + 1, length), children[1]);
            } else {
                links[after.0] = node;
                (after, node) = ((slot, length), children[0]);
            }
        }
        [links[before.0], links[after.0]] = rest;
    }
}
