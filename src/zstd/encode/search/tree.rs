//! The binary-tree match finder.
//!
//! Each hash has a tree of positions, sorted by the bytes that follow them, with the newest at the
//! root. One descent both finds the best matches and makes the new position the root.
//!
//! The order is not exact: comparisons stop at the block's end. A length that a descent reports
//! can therefore be too long, and the parser checks those that it takes.

use alloc::vec::Vec;
use core::ops::Range;

use super::cells::Cells;
use super::hash::Hasher;
use super::haystack::Haystack;
use super::rows::{HashTable, OpenTable};
use crate::contract::Work;
use crate::frame::Block;
use crate::kernel::{Kernel, chunk_at, dispatch};
use crate::zstd::encode::levels::{MAX_TREE_REACH, Optimal, Parameters, Strategy};

/// Positions that agree for this many bytes count as equal, and the newer replaces the older.
const MAX_COMPARED: usize = 2048;
/// Added to stamps, so that a cleared link points far out of reach.
const BIAS: u32 = 1 << 31;
/// The nanoseconds of a visit to a node, which often misses the second cache.
const VISIT_COST: usize = 25;
/// The most nodes that a position of history visits, which bounds the cost of a wake.
const HISTORY_ATTEMPTS: u16 = 32;
/// The size of the table of three-byte matches, and the offset from which one costs more than its
/// literals would.
const TRIPLES_LOG: u8 = 15;
const TRIPLES_REACH: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub offset: u32,
    pub length: u32,
}

#[derive(Default)]
pub(super) struct Tree {
    roots: Cells<u32>,
    hasher: Hasher,
    /// For each position from `base` on, in a ring: the subtrees that sort before it and after it.
    children: Cells<[u32; 2]>,
    /// The position in the frame at which the tree starts.
    base: u64,
    /// A power of two: the size that `children` grows to.
    ring: usize,
    reach: usize,
    /// The nearest match of three bytes, for the levels that take them.
    triples: Option<HashTable>,
    min_match: usize,
    attempts: u16,
    /// The nodes visited since their cost was last taken.
    visits: usize,
}

impl Tree {
    /// Starts again, at the oldest history of `block` that is within `window`.
    pub(super) fn reset(
        &mut self,
        parameters: Parameters,
        most_log: u8,
        window: usize,
        block: Block<'_>,
    ) {
        let Parameters { index_log: log, min_match, strategy, .. } = parameters;
        self.roots.reset(1 << log, 1 << most_log);
        self.hasher = Hasher::new(min_match.max(4), log);
        self.ring = window.min(MAX_TREE_REACH).next_power_of_two();
        self.children.reset(0, self.ring);
        (self.reach, self.min_match) = (window.min(self.ring - 1), min_match.into());
        self.base = block.origin + block.start.saturating_sub(self.reach) as u64;
        if let Strategy::Optimal(Optimal { attempts: Some(attempts), .. }) = strategy {
            self.attempts = attempts;
        }
        if min_match == 3 {
            self.triples.get_or_insert_default().reset(log.min(TRIPLES_LOG), TRIPLES_LOG, 3);
        } else {
            self.triples = None;
        }
    }

    pub(super) fn reach(&self) -> usize {
        self.reach
    }

    /// Does a step of making room for `block`, and returns whether there is room.
    pub(super) fn prepare(&mut self, block: Block<'_>, work: &mut Work) -> bool {
        let seen = block.origin + block.bytes.len() as u64 - self.base;
        self.children.lengthen(seen.min(self.ring as u64) as usize);
        self.roots.prepare(work)
            && self.children.prepare(work)
            && self.triples.as_mut().is_none_or(|triples| triples.prepare(work))
    }

    /// Indexes `positions` of history, and returns the next one that is worth indexing.
    pub(super) fn fill(&mut self, haystack: Haystack<'_, false>, positions: Range<usize>) -> usize {
        let mut tree = self.open(haystack, positions.start);
        tree.attempts = tree.attempts.min(HISTORY_ATTEMPTS);
        dispatch!(|kernel| {
            tree.insert_up_to(kernel, positions.end);
            tree.next
        })
    }

    /// The nanoseconds that descents have taken since the last call. It depends much on the input.
    pub(super) fn take_cost(&mut self) -> usize {
        core::mem::take(&mut self.visits) * VISIT_COST
    }

    pub(super) fn shrink(&mut self) {
        self.roots.shrink();
        self.children.shrink();
    }

    /// `next` is the first position that is not indexed.
    #[inline(always)]
    pub(super) fn open<'a, const DICTIONARY: bool>(
        &'a mut self,
        haystack: Haystack<'a, DICTIONARY>,
        next: usize,
    ) -> OpenTree<'a> {
        OpenTree {
            roots: &mut self.roots,
            hasher: self.hasher,
            children: &mut self.children,
            mask: self.ring - 1,
            reach: self.reach,
            triples: self.triples.as_mut().map(HashTable::open),
            min_match: self.min_match,
            attempts: self.attempts,
            visits: &mut self.visits,
            bytes: haystack.bytes,
            origin: haystack.origin.wrapping_sub(self.base as u32).wrapping_add(BIAS),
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
    visits: &'a mut usize,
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
            if offset.wrapping_sub(1) < reach.min(TRIPLES_REACH) {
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
        let mut visits = 0;
        for _ in 0..self.attempts {
            let offset = stamp.wrapping_sub(node) as usize;
            if offset.wrapping_sub(1) >= reach {
                break;
            }
            visits += 1;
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
        *self.visits += visits;
    }
}
