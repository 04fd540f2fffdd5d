//! Streams that are written forwards, end in a marker bit, and are read backwards (§4.1).

use crate::contract::Corrupt;
use crate::kernel::{Kernel, chunk_at, cold, little_endian, write_at};

/// The eight bytes at `index`, which may have wrapped below zero. Zeros stand before the start.
#[inline(always)]
pub(crate) fn word_or_head(bytes: &[u8], index: usize) -> u64 {
    if let Some(word) = chunk_at(bytes, index) {
        return u64::from_le_bytes(*word);
    }
    cold();
    let missing = index.wrapping_neg().min(8) as u32;
    little_endian(bytes).unbounded_shl(missing * 8)
}

/// How many bits of a stream's last byte lie below its marker.
#[inline(always)]
pub(crate) fn bits_below_marker(stream: &[u8]) -> Option<u32> {
    stream.last()?.checked_ilog2()
}

/// Reads a stream from its end. Reading past its start is harmless, and gives arbitrary bits;
/// the caller checks [`remaining`](Self::remaining) when it is done.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    /// The stream and whatever precedes it, which keeps loads near its start on the fast path.
    bytes: &'a [u8],
    start: usize,
    /// Where `word` was loaded; wraps below zero.
    index: usize,
    word: u64,
    /// The low bits of `word` that are unread.
    available: u32,
}

impl<'a> BitReader<'a> {
    /// The bits that can be read after `new` or a refill: a word, less up to a byte of marker
    /// or of bits already read.
    pub(crate) const REFILLED: u32 = 56;

    /// A reader of `bytes[start..]`.
    #[inline(always)]
    pub(crate) fn new(bytes: &'a [u8], start: usize) -> Result<Self, Corrupt> {
        let below = bits_below_marker(&bytes[start..]);
        let available = Self::REFILLED + below.ok_or(Corrupt("a bit stream has no end marker"))?;
        let index = bytes.len().wrapping_sub(8);
        Ok(Self { bytes, start, index, word: word_or_head(bytes, index), available })
    }

    #[inline(always)]
    pub(crate) fn available(&self) -> u32 {
        self.available
    }

    #[inline(always)]
    pub(crate) fn refill(&mut self) {
        // Step back over the whole bytes that have been read. The odd bits stay as they are.
        self.index = self.index.wrapping_sub(((self.available ^ 63) / 8) as usize);
        self.available |= Self::REFILLED;
        self.word = word_or_head(self.bytes, self.index);
    }

    #[inline(always)]
    pub(crate) fn read(&mut self, kernel: impl Kernel, count: u8) -> usize {
        self.available -= u32::from(count);
        kernel.low_bits(self.word.wrapping_shr(self.available), u32::from(count)) as usize
    }

    /// The stream's unread bits; negative after reading past its start.
    #[inline(always)]
    pub(crate) fn remaining(&self) -> isize {
        self.index.wrapping_sub(self.start) as isize * 8 + self.available as isize
    }
}

/// Writes bits, lowest first.
pub(crate) struct BitWriter<'a> {
    /// Room for the whole stream and [`SLACK`](Self::SLACK).
    bytes: &'a mut [u8],
    index: usize,
    word: u64,
    /// The bits held in `word`.
    count: u32,
}

impl<'a> BitWriter<'a> {
    /// A flush stores eight bytes, however few are complete; the marker may need one more.
    pub(crate) const SLACK: usize = 9;

    #[inline(always)]
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, index: 0, word: 0, count: 0 }
    }

    /// The bits that can be written before the next flush: 56 or more after one.
    #[inline(always)]
    pub(crate) fn room(&self) -> u32 {
        63 - self.count
    }

    /// Appends `value`, which must have no bit set above the lowest `count`.
    #[inline(always)]
    pub(crate) fn write(&mut self, value: u64, count: u32) {
        debug_assert!(count <= self.room() && value >> count == 0);
        self.word |= value.wrapping_shl(self.count);
        self.count += count;
    }

    #[inline(always)]
    pub(crate) fn flush(&mut self) {
        write_at(self.bytes, self.index, self.word.to_le_bytes());
        self.index += self.count as usize / 8;
        self.word = self.word.wrapping_shr(self.count & !7);
        self.count &= 7;
    }

    /// Pads the last byte with zeros, and returns the size in bytes.
    #[inline(always)]
    pub(crate) fn finish(mut self) -> usize {
        self.flush();
        self.index + usize::from(self.count > 0)
    }

    /// Like [`finish`](Self::finish), after adding the marker.
    #[inline(always)]
    pub(crate) fn finish_with_marker(mut self) -> usize {
        self.flush();
        self.write(1, 1);
        self.finish()
    }
}
