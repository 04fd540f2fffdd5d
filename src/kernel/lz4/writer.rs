//! Writes sequences in the block format.

use super::access::{Input, Output, trusted};
use super::{EXTENDED, MIN_MATCH};
use crate::kernel::{CHUNK, cold};

/// Bytes that repeat the ones `offset` before them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Match {
    pub(crate) offset: usize,
    pub(crate) length: usize,
}

/// Fills its room from the front, and panics if that runs out.
pub(crate) struct Writer<'a> {
    output: Output<'a>,
    /// From the output's start to its end.
    place: usize,
}

impl<'a> Writer<'a> {
    /// Room that a writer needs past its last sequence, which is written in whole chunks.
    pub(crate) const SLACK: usize = 3 * CHUNK;

    #[inline(always)]
    pub(crate) fn new(room: &'a mut [u8]) -> Self {
        let output = Output::new(room);
        Self { place: output.start, output }
    }

    /// The bytes after a token that a length of `value` takes.
    #[inline(always)]
    pub(crate) fn extension_size(value: usize) -> usize {
        (value + 255 - EXTENDED) / 255
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.place - self.output.start
    }

    /// Writes the first `count` of `bytes` as literals, and the match after them.
    #[inline(always)]
    pub(crate) fn sequence(&mut self, bytes: &[u8], count: usize, found: Match) {
        let input = Input::new(bytes);
        assert!(count <= bytes.len());
        self.sequence_at(input, input.start, count, found);
    }

    /// Writes the token and the length of a block's last literals.
    #[inline]
    pub(crate) fn last_token(&mut self, count: usize) {
        self.token(count, 0);
    }

    /// Like [`sequence`](Self::sequence), for the `count` literals at `from`, which must lie
    /// within `input`.
    #[inline(always)]
    pub(super) fn sequence_at(
        &mut self,
        input: Input<'_>,
        from: usize,
        count: usize,
        found: Match,
    ) {
        let length = found.length - MIN_MATCH;
        let low_half = length.min(EXTENDED) as u8;
        if count < EXTENDED && input.end - from >= 16 && self.output.end - self.place >= CHUNK {
            // SAFETY: as checked. The trailer will end at most 19 bytes in.
            trusted! {
                self.output.write(self.place, &[(count << 4) as u8 | low_half]);
                self.output.write::<16>(self.place + 1, input.at(from));
            }
            self.place += 1;
        } else {
            self.token(count, low_half);
            self.literals(input, from, count);
        }
        self.place += count;
        // The first byte of a longer length is always written, and kept only if it is needed.
        let trailer = found.offset as u32 | (length.wrapping_sub(EXTENDED) as u32) << 16;
        // SAFETY: both branches found room for four bytes after the literals.
        trusted! { self.output.write(self.place, &trailer.to_le_bytes()) }
        self.place += 2;
        if length < EXTENDED + 255 {
            self.place += usize::from(length >= EXTENDED);
        } else {
            cold();
            self.extension(length);
        }
    }

    /// Copies literals, and checks for a chunk of room after them.
    #[inline(always)]
    fn literals(&mut self, input: Input<'_>, from: usize, count: usize) {
        assert!(count + CHUNK <= self.output.end - self.place);
        let mut done = 0;
        // SAFETY: the loops' conditions keep the reads in the input. Each write starts less than
        // `count` bytes in.
        trusted! {
            while done < count && input.end - (from + done) >= CHUNK {
                self.output.write::<CHUNK>(self.place + done, input.at(from + done));
                done += CHUNK;
            }
            while done < count {
                cold();
                self.output.write::<1>(self.place + done, input.at(from + done));
                done += 1;
            }
        }
    }

    #[inline(always)]
    fn token(&mut self, count: usize, low_half: u8) {
        self.byte((count.min(EXTENDED) << 4) as u8 | low_half);
        if count >= EXTENDED {
            self.extension(count);
        }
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
        assert!(self.place < self.output.end);
        // SAFETY: as asserted.
        trusted! { self.output.write(self.place, &[byte]) }
        self.place += 1;
    }
}
