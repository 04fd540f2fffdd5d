//! Writes sequences in the block format.

use super::haystack::Match;
use crate::kernel::{CHUNK, chunk_at, cold, room_at, write_at};
use crate::lz4::format::{EXTENDED, MIN_MATCH};

/// The most literals that one step copies. It is more than a segment, so only a segment's first
/// sequence can have more.
const MAX_COPY: usize = 128 << 10;

/// Literals that have their room, and are still to be copied.
#[derive(Clone, Copy, Default)]
pub(super) struct Gap {
    /// A position in the haystack.
    pub from: usize,
    /// An index into the output.
    pub to: usize,
    pub count: usize,
}

impl Gap {
    /// Copies the next of the literals, and returns their count.
    #[cold]
    pub(super) fn fill_some(&mut self, bytes: &[u8], output: &mut [u8]) -> usize {
        let (Self { from, to, .. }, count) = (*self, self.count.min(MAX_COPY));
        output[to..][..count].copy_from_slice(&bytes[from..][..count]);
        *self = Self { from: from + count, to: to + count, count: self.count - count };
        count
    }
}

/// Fills its room from the front, and panics if that runs out.
pub(super) struct Writer<'a> {
    pub room: &'a mut [u8],
    pub len: usize,
    /// Gets literals that are too many for one step. Until then, its `to` is where the room starts.
    pub gap: &'a mut Gap,
}

impl Writer<'_> {
    /// Room that a writer needs past its last sequence, which is written in whole chunks.
    pub(super) const SLACK: usize = 3 * CHUNK;

    /// The bytes after a token that a length of `value` takes.
    #[inline(always)]
    pub(super) fn extension_size(value: usize) -> usize {
        (value + 255 - EXTENDED) / 255
    }

    /// Writes the `count` literals at `bytes[from..]`, and the match after them.
    #[inline(always)]
    pub(super) fn sequence(&mut self, bytes: &[u8], from: usize, count: usize, found: Match) {
        let length = found.length - MIN_MATCH;
        let low_half = length.min(EXTENDED) as u8;
        // The first byte of a longer length is always written, and kept only if it is needed.
        let trailer =
            (found.offset as u32 | (length.wrapping_sub(EXTENDED) as u32) << 16).to_le_bytes();
        if count < EXTENDED
            && let Some(literals) = chunk_at::<16>(bytes, from)
        {
            let room = room_at::<CHUNK>(self.room, self.len);
            room[0] = (count << 4) as u8 | low_half;
            room[1..][..16].copy_from_slice(literals);
            room[1 + count..][..4].copy_from_slice(&trailer);
            self.len += 1 + count;
        } else {
            self.literals(bytes, from, count, low_half);
            write_at(self.room, self.len, trailer);
        }
        self.len += 2;
        if length < EXTENDED + 255 {
            self.len += usize::from(length >= EXTENDED);
        } else {
            cold();
            self.extension(length);
        }
    }

    /// Writes a token with `low_half`, and the `count` literals at `bytes[from..]`.
    #[inline(always)]
    pub(super) fn literals(&mut self, bytes: &[u8], from: usize, count: usize, low_half: u8) {
        self.byte((count.min(EXTENDED) << 4) as u8 | low_half);
        if count >= EXTENDED {
            self.extension(count);
        }
        self.copy(bytes, from, count);
    }

    /// Writes the `count` bytes at `bytes[from..]`, or leaves a gap for them.
    #[inline(always)]
    pub(super) fn copy(&mut self, bytes: &[u8], from: usize, count: usize) {
        if count <= 2 * CHUNK
            && let Some(chunks) = chunk_at::<{ 2 * CHUNK }>(bytes, from)
        {
            write_at(self.room, self.len, *chunks);
        } else if count <= MAX_COPY {
            self.room[self.len..][..count].copy_from_slice(&bytes[from..][..count]);
        } else {
            cold();
            *self.gap = Gap { from, to: self.gap.to + self.len, count };
        }
        self.len += count;
    }

    #[inline(always)]
    fn extension(&mut self, value: usize) {
        let mut rest = value - EXTENDED;
        while rest >= 255 {
            cold();
            self.byte(u8::MAX);
            rest -= 255;
        }
        self.byte(rest as u8);
    }

    #[inline(always)]
    fn byte(&mut self, byte: u8) {
        write_at(self.room, self.len, [byte]);
        self.len += 1;
    }
}
