//! Fills rows ahead of a parser, and keeps each position's candidates for it.
//!
//! Neither then waits for the other's cache misses, and the parser can look at any position
//! inside a match.

use core::ops::Range;

use super::haystack::Haystack;
use super::rows::{Rows, WIDTH};
use crate::kernel::{Kernel, cold, dispatch};

/// How many positions are indexed at a time.
const SIZE: usize = 128;

pub(super) struct Batch<'a, const SETS: usize> {
    /// From the shortest hash to the longest.
    sets: &'a mut [Rows; SETS],
    offsets: [[[u32; WIDTH]; SIZE]; SETS],
    /// The positions that `offsets` are for. No later one is indexed.
    indexed: Range<usize>,
    stop: usize,
}

impl<'a, const SETS: usize> Batch<'a, SETS> {
    /// For the positions from `next`, the first that is not indexed, up to `stop`. A word must
    /// follow each.
    #[inline(always)]
    pub(super) fn new(sets: &'a mut [Rows; SETS], next: usize, stop: usize) -> Self {
        Self { sets, offsets: [[[0; WIDTH]; SIZE]; SETS], indexed: next..next, stop }
    }

    /// The first position that is not indexed.
    pub(super) fn next(&self) -> usize {
        self.indexed.end
    }

    /// Moves on to `position`. Where matches are `sparse`, it alone is indexed. Of a very long
    /// match, only the end is.
    #[inline(always)]
    pub(super) fn reach<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        position: usize,
        sparse: bool,
    ) {
        while position >= self.indexed.end {
            cold();
            let (start, size) = match self.indexed.end {
                _ if sparse => (position, 1),
                next if position > next + 2 * SIZE => (position - SIZE / 2, SIZE),
                next => (next, SIZE),
            };
            let size = size.min(self.stop - start);
            self.indexed = start..start + size;
            for (rows, offsets) in self.sets.iter_mut().zip(&mut self.offsets) {
                dispatch!(kernel, rows.insert_all(kernel, haystack, start, &mut offsets[..size]));
            }
        }
    }

    /// What one set had for the position last reached, nearest first. Offsets that are not for
    /// the same bytes are arbitrary.
    #[inline(always)]
    pub(super) fn offsets(&self, set: usize, position: usize) -> &[u32; WIDTH] {
        &self.offsets[set][(position - self.indexed.start) % SIZE]
    }
}
