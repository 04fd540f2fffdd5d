//! Long-distance matching: long matches anywhere in a large window, from a sparse index.
//!
//! A rolling hash picks anchors by content, so a repeated passage has the same ones both times.

use alloc::vec::Vec;
use core::ops::Range;

use super::cells::Cells;
use super::hash::MULTIPLIER;
use super::haystack::Haystack;
use crate::contract::{Work, cost};
use crate::frame::Block;
use crate::kernel::{Kernel, dispatch};

/// The bytes that the rolling hash depends on, and the shortest match.
const SPAN: usize = 64;
/// One position in `2^ANCHOR_LOG` is an anchor.
const ANCHOR_LOG: u32 = 7;
/// The bytes that one step scans.
const STEP_SIZE: usize = 64 << 10;

/// An arbitrary word for each byte.
static GEAR: [u64; 256] = {
    let (mut words, mut index, mut state) = ([0; 256], 0, 1u64);
    while index < 256 {
        state = (state ^ state >> 29).wrapping_mul(MULTIPLIER).wrapping_add(1);
        words[index] = state ^ state >> 32;
        index += 1;
    }
    words
};

#[derive(Clone, Copy)]
pub(in crate::zstd) struct LongMatch {
    /// Counted from the block's start.
    pub start: usize,
    pub offset: usize,
    pub length: usize,
}

#[derive(Clone, Copy, Default)]
struct Anchor {
    /// The hash's bits below those that chose the anchor; 0 in an empty slot.
    key: u32,
    stamp: u32,
}

#[derive(Default)]
pub(in crate::zstd) struct LongIndex {
    /// The latest anchor for each leading part of a key. There are two slots for each anchor seen.
    anchors: Cells<Anchor>,
    window: usize,
    /// The position in the frame of the first byte that is not scanned; `None` before the first.
    next: Option<u64>,
}

impl LongIndex {
    /// Starts again, from the history that the next block comes with. The allocation is kept.
    pub(in crate::zstd) fn reset(&mut self, window: usize) {
        self.anchors.reset(1, slots_for(window));
        (self.window, self.next) = (window, None);
    }

    /// Does a step of indexing `block`, and returns whether that was the last. `matches` then has
    /// those with an offset of `min_offset` or more, the first one last.
    pub(in crate::zstd) fn find(
        &mut self,
        block: Block<'_>,
        min_offset: usize,
        matches: &mut Vec<LongMatch>,
        work: &mut Work,
    ) -> bool {
        let from = self.next.map_or(0, |next| next.saturating_sub(block.origin) as usize);
        self.anchors.spread(slots_for(block.bytes.len().min(self.window)));
        if !self.anchors.prepare(work) {
            return false;
        }
        if from <= block.start {
            matches.clear();
        }
        let end = (from + STEP_SIZE).min(if from < block.start {
            block.start
        } else {
            block.bytes.len()
        });
        let (this, list) = (&mut *self, &mut *matches);
        dispatch!(|kernel| this.scan(kernel, block, from..end, min_offset, list));
        // Each anchor misses the cache.
        work.spend(cost::scan(end - from) + ((end - from) >> ANCHOR_LOG) * 4 * cost::STEP);
        self.next = Some(block.origin + end as u64);
        if end == block.bytes.len() {
            matches.reverse();
        }
        end == block.bytes.len()
    }

    #[inline(always)]
    fn scan(
        &mut self,
        kernel: impl Kernel,
        block: Block<'_>,
        positions: Range<usize>,
        min_offset: usize,
        matches: &mut Vec<LongMatch>,
    ) {
        let haystack = Haystack::<false>::new(block, self.window, &[]);
        let roll = |hash: u64, &byte: &u8| (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
        let before = &block.bytes[positions.start.saturating_sub(SPAN)..positions.start];
        let mut hash = before.iter().fold(0, roll);
        let mut matched_to =
            block.start + matches.last().map_or(0, |last| last.start + last.length);
        for (byte, position) in block.bytes[positions.clone()].iter().zip(positions) {
            hash = roll(hash, byte);
            if hash >> (64 - ANCHOR_LOG) != 0 {
                continue;
            }
            let anchor =
                Anchor { key: (hash >> (32 - ANCHOR_LOG)) as u32, stamp: haystack.stamp(position) };
            let slot = (u64::from(anchor.key) * self.anchors.len() as u64) >> 32;
            let earlier = core::mem::replace(&mut self.anchors[slot as usize], anchor);
            let offset = anchor.stamp.wrapping_sub(earlier.stamp) as usize;
            let offsets = min_offset.max(1)..=self.window.min(position);
            if position < matched_to || earlier.key != anchor.key || !offsets.contains(&offset) {
                continue;
            }
            let before = haystack.match_length_before(position, offset, position - matched_to);
            let length = before + haystack.match_length(kernel, position, offset);
            if length >= SPAN {
                matches.push(LongMatch { start: position - before - block.start, offset, length });
                matched_to = position - before + length;
            }
        }
    }
}

fn slots_for(bytes: usize) -> usize {
    (bytes >> (ANCHOR_LOG - 1)).next_power_of_two()
}
