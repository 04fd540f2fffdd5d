//! What every search reads.

use crate::kernel::Kernel;
use crate::lz4::format::{LAST_LITERALS, LAST_MATCH_MARGIN, MAX_OFFSET};

/// History, then a block. Positions are indexes into `bytes`.
#[derive(Clone, Copy)]
pub(super) struct Haystack<'a> {
    pub bytes: &'a [u8],
    /// The bytes that the index has seen before `bytes[0]`.
    pub origin: u64,
}

/// A dictionary with its index, as it stands before a haystack.
pub(super) struct Prefix<'a, I> {
    pub content: &'a [u8],
    pub index: &'a I,
    /// The offset of `content[0]` from position 0.
    pub offset: usize,
}

/// How far a search has come in its block.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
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

impl<'a> Haystack<'a> {
    /// No match starts here or later. Any position before it has 12 bytes.
    #[inline(always)]
    pub(super) fn match_start_limit(self) -> usize {
        self.bytes.len().saturating_sub(LAST_MATCH_MARGIN - 1)
    }

    /// The bytes that a match may cover.
    #[inline(always)]
    pub(super) fn matchable(self) -> &'a [u8] {
        &self.bytes[..self.bytes.len().saturating_sub(LAST_LITERALS)]
    }

    /// What an index stores for `position`.
    #[inline(always)]
    pub(super) fn stamp(self, position: usize) -> u32 {
        (self.origin as u32).wrapping_add(position as u32)
    }

    /// How far the bytes at `position` go on like `earlier[index..]`, short of the last literals.
    #[inline(always)]
    pub(super) fn match_length(
        self,
        kernel: impl Kernel,
        position: usize,
        earlier: &[u8],
        index: usize,
    ) -> usize {
        kernel.common_prefix(&earlier[index..], &self.matchable()[position..])
    }

    /// How many of the `most` bytes before `position` are like those before `earlier[index]`.
    /// It looks back a window at most, which bounds its work.
    pub(super) fn match_length_before(
        self,
        position: usize,
        earlier: &[u8],
        index: usize,
        most: usize,
    ) -> usize {
        let most = most.min(MAX_OFFSET).min(index).min(position);
        let (theirs, ours) =
            (&earlier[index - most..index], &self.bytes[position - most..position]);
        let words = theirs.as_rchunks::<8>().1.iter().rev().zip(ours.as_rchunks().1.iter().rev());
        let whole = 8 * words.take_while(|(a, b)| a == b).count();
        let pairs = theirs[..most - whole].iter().rev().zip(ours[..most - whole].iter().rev());
        whole + pairs.take_while(|(a, b)| a == b).count()
    }
}
