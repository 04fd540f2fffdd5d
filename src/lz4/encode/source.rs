//! What every search reads.

use crate::kernel::{Kernel, chunk_at};
use crate::lz4::format::{LAST_LITERALS, LAST_MATCH_MARGIN};

/// An odd multiplier with well-mixed bits: 2^64 divided by the golden ratio.
pub(super) const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A search's place in its block.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    pub position: usize,
    /// Where the literals of the next sequence start.
    pub anchor: usize,
}

/// Bytes that repeat the ones `offset` before them.
#[derive(Clone, Copy, Default)]
pub(super) struct Match {
    pub offset: usize,
    pub length: usize,
}

/// History, then a block. Positions are indexes into `bytes`.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub bytes: &'a [u8],
    /// The position in the frame of `bytes[0]`. A dictionary stands just before position 0.
    pub origin: u64,
}

impl<'a> Source<'a> {
    pub(super) fn new(bytes: &'a [u8], origin: u64) -> Self {
        Self { bytes, origin }
    }

    /// No match starts here or later. A word can be read up to four bytes further on.
    #[inline(always)]
    pub(super) fn match_start_limit(&self) -> usize {
        self.bytes.len().saturating_sub(LAST_MATCH_MARGIN - 1)
    }

    /// What an index stores for `position`.
    #[inline(always)]
    pub(super) fn stamp(&self, position: usize) -> u32 {
        (self.origin as u32).wrapping_add(position as u32)
    }

    #[inline(always)]
    pub(super) fn word(&self, position: usize) -> u64 {
        let word = chunk_at(self.bytes, position).expect("searches stop a word before the end");
        u64::from_le_bytes(*word)
    }

    /// How far the bytes at `position` go on like `earlier[index..]`, short of the last literals.
    #[inline(always)]
    pub(super) fn match_length(
        &self,
        kernel: impl Kernel,
        position: usize,
        earlier: &[u8],
        index: usize,
    ) -> usize {
        let end = self.bytes.len() - LAST_LITERALS;
        kernel.common_prefix(&earlier[index..], &self.bytes[position..end])
    }

    /// How many of the `most` bytes before `position` are like those before `earlier[index]`.
    #[inline(always)]
    pub(super) fn match_length_before(
        &self,
        position: usize,
        earlier: &[u8],
        index: usize,
        most: usize,
    ) -> usize {
        let mut length = 0;
        let word_before = |bytes: &[u8], end: usize| {
            chunk_at(bytes, end.wrapping_sub(8)).map(|word| u64::from_le_bytes(*word))
        };
        if let (Some(a), Some(b)) = (word_before(earlier, index), word_before(self.bytes, position))
        {
            length = (a ^ b).leading_zeros() as usize / 8;
            if length < 8 {
                return length.min(most);
            }
        }
        while length < most.min(index)
            && earlier[index - length - 1] == self.bytes[position - length - 1]
        {
            length += 1;
        }
        length.min(most)
    }
}

/// Whether `bytes` has the four low bytes of `word` at `index`. Any index is allowed.
#[inline(always)]
pub(super) fn starts_like(bytes: &[u8], index: usize, word: u64) -> bool {
    chunk_at(bytes, index).is_some_and(|found| u32::from_le_bytes(*found) == word as u32)
}
