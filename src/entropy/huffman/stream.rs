//! The bit streams of a Huffman-coded section (§4.2.2).

use core::ops::Range;

use crate::contract::Corrupt;
use crate::entropy::bits::{bits_below_marker, word_or_head};

/// Codes of 11 bits that fit in the 56 bits which a refill or a flush guarantees.
pub(super) const CODES_PER_WORD: usize = 5;
/// The sizes of the first three of four streams (§3.1.1.3.1.6).
pub(super) const JUMP_TABLE_SIZE: usize = 6;
/// With fewer, three streams of a quarter each, rounded up, can leave less than nothing.
const LEAST_FOR_FOUR: usize = 6;

/// Whether literals are coded in one stream, or in four that can be decoded side by side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Streams {
    One,
    Four,
}

impl Streams {
    /// The bytes that they take besides their codes: a byte for each end marker, and the jump table
    /// or, for a short section, a byte of longer header.
    pub(crate) fn overhead(self) -> usize {
        if self == Self::One { 2 } else { JUMP_TABLE_SIZE + 4 }
    }
}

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
    /// The bits of a word that are sure to be the stream's.
    pub(super) const SURE_BITS: u32 = 56;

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
        if count < LEAST_FOR_FOUR {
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
    pub(super) fn word(&self) -> u64 {
        self.word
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

    /// The bits of all the bytes that come before the next one to be read.
    #[inline(always)]
    pub(super) fn position(&self) -> isize {
        (self.index as isize + 8) * 8 - self.word.trailing_zeros() as isize
    }

    /// A word whose top [`SURE_BITS`](Self::SURE_BITS) or more are those before `position`, and whose
    /// others are zeros.
    #[inline(always)]
    pub(super) fn word_at(bytes: &[u8], position: isize) -> u64 {
        let index = (position - Self::SURE_BITS as isize - 1) >> 3;
        word_or_head(bytes, index as usize) << (position.wrapping_neg() & 7)
    }

    /// Checks that reading up to `position` took exactly the stream.
    #[inline(always)]
    pub(super) fn finish_at(self, position: isize) -> Result<(), Corrupt> {
        if position == self.start as isize * 8 {
            Ok(())
        } else {
            Err(Corrupt("a Huffman stream does not end with its last literal"))
        }
    }
}
