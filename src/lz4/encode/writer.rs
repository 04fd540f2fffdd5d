//! Writes sequences in the block format.

use core::ops::Range;

use super::source::Match;
use crate::kernel::{chunk_at, cold};
use crate::lz4::format::{EXTENDED, MIN_MATCH};

/// Room that a writer needs past its last sequence, which is written in whole chunks.
pub(super) const SLACK: usize = 32;

/// The bytes after a token that a length of `value` takes.
#[inline(always)]
pub(super) fn extension_size(value: usize) -> usize {
    (value + 255 - EXTENDED) / 255
}

/// The size of a block's last sequence.
pub(super) fn last_literals_size(count: usize) -> usize {
    1 + extension_size(count) + count
}

pub(super) struct Writer<'a> {
    room: &'a mut [u8],
    len: usize,
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub(super) fn new(room: &'a mut [u8]) -> Self {
        Self { room, len: 0 }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Writes `bytes[literals]` and the match after them.
    #[inline(always)]
    pub(super) fn sequence(&mut self, bytes: &[u8], literals: Range<usize>, found: Match) {
        let (count, length) = (literals.end - literals.start, found.length - MIN_MATCH);
        let token = (count.min(EXTENDED) << 4 | length.min(EXTENDED)) as u8;
        // The first byte of a longer length is always written, and kept only if it is needed.
        let trailer =
            (found.offset as u32 | (length.wrapping_sub(EXTENDED) as u32) << 16).to_le_bytes();
        if count < EXTENDED
            && let Some(chunk) = chunk_at::<16>(bytes, literals.start)
        {
            let room = &mut self.room[self.len..][..SLACK];
            room[0] = token;
            room[1..17].copy_from_slice(chunk);
            room[1 + count..][..4].copy_from_slice(&trailer);
            self.len += count + 3;
        } else {
            self.literals(token, &bytes[literals]);
            self.room[self.len..][..4].copy_from_slice(&trailer);
            self.len += 2;
        }
        if length < EXTENDED + 255 {
            self.len += usize::from(length >= EXTENDED);
        } else {
            cold();
            self.extension(length);
        }
    }

    /// Writes the sequence that ends a block. It needs no slack.
    pub(super) fn last_literals(&mut self, literals: &[u8]) {
        self.literals((literals.len().min(EXTENDED) << 4) as u8, literals);
    }

    #[inline(always)]
    fn literals(&mut self, token: u8, literals: &[u8]) {
        self.room[self.len] = token;
        self.len += 1;
        if literals.len() >= EXTENDED {
            self.extension(literals.len());
        }
        self.room[self.len..][..literals.len()].copy_from_slice(literals);
        self.len += literals.len();
    }

    #[inline(always)]
    fn extension(&mut self, value: usize) {
        let mut rest = value - EXTENDED;
        while rest >= 255 {
            self.room[self.len] = u8::MAX;
            (self.len, rest) = (self.len + 1, rest - 255);
        }
        self.room[self.len] = rest as u8;
        self.len += 1;
    }
}
