//! What every search reads.

use super::{LAST_LITERALS, LAST_MATCH_MARGIN};
use crate::kernel::Kernel;

/// A search's place in its block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    pub(crate) position: usize,
    /// Where the literals of the next sequence start.
    pub(crate) anchor: usize,
}

/// History, then a block. Positions are indexes into `bytes`.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) bytes: &'a [u8],
    /// The position in the frame of `bytes[0]`. A dictionary stands just before position 0.
    pub(crate) origin: u64,
}

impl<'a> Source<'a> {
    pub(crate) fn new(bytes: &'a [u8], origin: u64) -> Self {
        Self { bytes, origin }
    }

    /// No match starts here or later. Any position before it has 12 bytes.
    #[inline(always)]
    pub(crate) fn match_start_limit(&self) -> usize {
        self.bytes.len().saturating_sub(LAST_MATCH_MARGIN - 1)
    }

    /// What an index stores for `position`.
    #[inline(always)]
    pub(crate) fn stamp(&self, position: usize) -> u32 {
        (self.origin as u32).wrapping_add(position as u32)
    }

    /// How far the bytes at `position` go on like `earlier[index..]`, short of the last literals.
    #[inline(always)]
    pub(crate) fn match_length(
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
    pub(crate) fn match_length_before(
        &self,
        position: usize,
        earlier: &[u8],
        index: usize,
        most: usize,
    ) -> usize {
        let pairs = earlier[..index].iter().rev().zip(self.bytes[..position].iter().rev());
        pairs.take(most).take_while(|(a, b)| a == b).count()
    }
}
