//! The bit streams of a Huffman-coded section.

use core::ops::Range;

use super::JUMP_TABLE_SIZE;
use crate::contract::Corrupt;
use crate::entropy::bits::{bits_below_marker, word_or_head};

/// A backward stream whose unread bits stand at the top of `word`. A set bit rises from the
/// bottom as they go, and so counts them.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    word: u64,
    /// Where `word` was loaded; wraps below zero.
    index: usize,
    start: usize,
}

impl Stream {
    #[inline(always)]
    pub(super) fn new(bytes: &[u8], range: Range<usize>) -> Result<Self, Corrupt> {
        let stream =
            bytes.get(range.clone()).ok_or(Corrupt("a Huffman stream leaves its section"))?;
        let padding =
            8 - bits_below_marker(stream).ok_or(Corrupt("a Huffman stream has no end marker"))?;
        let index = range.end.wrapping_sub(8);
        Ok(Self { word: (word_or_head(bytes, index) | 1) << padding, index, start: range.start })
    }

    /// The four streams of `count` symbols whose jump table is at `bytes[start]`.
    #[inline(always)]
    pub(super) fn four(bytes: &[u8], start: usize, count: usize) -> Result<[Self; 4], Corrupt> {
        if count < 6 {
            return Err(Corrupt("four Huffman streams hold fewer than six literals"));
        }
        let jumps = bytes[start..].first_chunk::<JUMP_TABLE_SIZE>();
        let jumps = jumps.ok_or(Corrupt("a Huffman jump table is cut short"))?.as_chunks().0;
        let first = start + JUMP_TABLE_SIZE;
        let second = first + usize::from(u16::from_le_bytes(jumps[0]));
        let third = second + usize::from(u16::from_le_bytes(jumps[1]));
        let fourth = third + usize::from(u16::from_le_bytes(jumps[2]));
        Ok([
            Self::new(bytes, first..second)?,
            Self::new(bytes, second..third)?,
            Self::new(bytes, third..fourth)?,
            Self::new(bytes, fourth..bytes.len())?,
        ])
    }

    #[inline(always)]
    pub(super) fn peek(&self, bits: usize) -> usize {
        (self.word >> (64 - bits)) as usize
    }

    /// Drops as many bits as the low six of `entry` say.
    #[inline(always)]
    pub(super) fn skip(&mut self, entry: u32) {
        self.word = self.word.wrapping_shl(entry);
    }

    #[inline(always)]
    pub(super) fn refill(&mut self, bytes: &[u8]) {
        let taken = self.word.trailing_zeros();
        self.index = self.index.wrapping_sub(taken as usize / 8);
        self.word = (word_or_head(bytes, self.index) | 1) << (taken % 8);
    }

    #[inline(always)]
    pub(super) fn finish(self) -> Result<(), Corrupt> {
        let unread = self.index.wrapping_add(8).wrapping_sub(self.start).wrapping_mul(8);
        if unread == self.word.trailing_zeros() as usize {
            Ok(())
        } else {
            Err(Corrupt("a Huffman stream does not end with its last literal"))
        }
    }
}
