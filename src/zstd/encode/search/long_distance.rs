//! Long-distance matching: long matches anywhere in a large window, from a sparse index.
//!
//! A rolling hash picks anchors by content, so a repeated passage has the same ones both times.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::source::Source;
use crate::frame::Block;
use crate::kernel::{Kernel, dispatch};

/// The bytes that the rolling hash depends on, and the shortest match.
const SPAN: usize = 64;
/// One position in `2^ANCHOR_LOG` is an anchor.
const ANCHOR_LOG: u32 = 7;

/// An arbitrary word for each byte.
static GEAR: [u64; 256] = {
    let (mut words, mut index, mut state) = ([0; 256], 0, 1u64);
    while index < 256 {
        state = (state ^ state >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(1);
        words[index] = state ^ state >> 32;
        index += 1;
    }
    words
};

#[derive(Clone, Copy)]
pub(super) struct LongMatch {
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

/// The latest anchor for each leading part of a key.
#[derive(Default)]
pub(super) struct LongIndex(Vec<Anchor>);

impl LongIndex {
    /// Indexes the block, and lists its matches with one of `offsets`, the first one last.
    pub(super) fn find(
        &mut self,
        block: Block<'_>,
        offsets: RangeInclusive<usize>,
        matches: &mut Vec<LongMatch>,
    ) {
        let seen = (block.origin + block.bytes.len() as u64).min(*offsets.end() as u64) as usize;
        self.grow((seen >> (ANCHOR_LOG - 1)).next_power_of_two());
        matches.clear();
        let list = &mut *matches;
        dispatch!(|kernel| self.scan(kernel, block, offsets, list));
        matches.reverse();
    }

    #[inline(always)]
    fn scan(
        &mut self,
        kernel: impl Kernel,
        block: Block<'_>,
        offsets: RangeInclusive<usize>,
        matches: &mut Vec<LongMatch>,
    ) {
        let source = Source::<false>::new(block, *offsets.end(), &[]);
        let roll = |hash: u64, &byte: &u8| (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
        let mut hash =
            block.bytes[block.start.saturating_sub(SPAN)..block.start].iter().fold(0, roll);
        let mut matched_to = block.start;
        for (byte, position) in block.content().iter().zip(block.start..) {
            hash = roll(hash, byte);
            if hash >> (64 - ANCHOR_LOG) != 0 {
                continue;
            }
            let anchor =
                Anchor { key: (hash >> (32 - ANCHOR_LOG)) as u32, stamp: source.stamp(position) };
            let earlier = self.replace(anchor);
            let offset = anchor.stamp.wrapping_sub(earlier.stamp) as usize;
            if position < matched_to || earlier.key != anchor.key || !offsets.contains(&offset) {
                continue;
            }
            let before = source.match_length_before(position, offset, position - matched_to);
            let length = before + source.match_length(kernel, position, offset);
            if length >= SPAN {
                matches.push(LongMatch { start: position - before - block.start, offset, length });
                matched_to = position - before + length;
            }
        }
    }

    #[inline(always)]
    fn replace(&mut self, anchor: Anchor) -> Anchor {
        let slot = (u64::from(anchor.key) * self.0.len() as u64) >> 32;
        core::mem::replace(&mut self.0[slot as usize], anchor)
    }

    fn grow(&mut self, size: usize) {
        if size > self.0.len() {
            for anchor in core::mem::replace(&mut self.0, vec![Anchor::default(); size]) {
                if anchor.key != 0 {
                    self.replace(anchor);
                }
            }
        }
    }
}
