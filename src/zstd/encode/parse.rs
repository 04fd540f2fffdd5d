//! A block as literals and coded sequences, with their statistics.

use alloc::vec::Vec;
use core::ops::Sub;

use crate::entropy::fse::SYMBOLS;
use crate::entropy::histogram::Histogram;
use crate::kernel::{CHUNK, Kernel, chunk_at, cold, dispatch, write_at};
use crate::memory::{Buffer, Pooled, shelf};
use crate::zstd::format::{Field, Repeats, Sequence};

/// A sequence as the bit stream needs it.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Coded {
    /// From the lowest: the extra bits of the literals length, the match length and the offset.
    pub extra: u64,
    pub extra_bits: u8,
    /// By [`Field`].
    pub codes: [u8; 3],
}

#[derive(Clone, Copy, Default)]
pub(super) struct Statistics {
    pub literals: Histogram<256>,
    /// By [`Field`].
    pub codes: [Histogram<SYMBOLS>; 3],
}

impl Sub for &Statistics {
    type Output = Statistics;

    #[inline(always)]
    fn sub(self, earlier: Self) -> Statistics {
        let [a, b, c] = &self.codes;
        let [x, y, z] = &earlier.codes;
        Statistics { literals: &self.literals - &earlier.literals, codes: [a - x, b - y, c - z] }
    }
}

/// A place between two sequences, with the counts of all that precedes it in the block.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub content: usize,
    pub literals: usize,
    pub sequences: usize,
    pub statistics: Statistics,
}

/// Scratch for one block.
#[derive(Default)]
pub(super) struct Parse {
    /// What the search has found since the last call of [`code`](Self::code).
    pub found: Vec<Sequence>,
    pub literals: Buffer,
    /// The first `end.sequences` are this block's.
    pub sequences: Vec<Coded>,
    /// The places where the block may be split.
    pub marks: Vec<Mark>,
    pub end: Mark,
    /// How many of the literals `end.statistics` has counted; `None` if it is to count none.
    literals_counted: Option<usize>,
    repeats: Repeats,
}

impl Pooled for Parse {
    fn footprint(&self) -> usize {
        size_of::<Parse>()
            + self.literals.capacity()
            + self.found.capacity() * size_of::<Sequence>()
            + self.sequences.capacity() * size_of::<Coded>()
            + self.marks.capacity() * size_of::<Mark>()
    }

    shelf!(Parse);
}

impl Parse {
    pub(super) fn begin(&mut self, repeats: Repeats) {
        self.found.clear();
        self.literals.truncate(0);
        self.marks.clear();
        (self.end, self.literals_counted, self.repeats) = (Mark::default(), Some(0), repeats);
    }

    /// Leaves the block's literals out of its statistics, as they will be stored raw.
    pub(super) fn ignore_literals(&mut self) {
        self.literals_counted = None;
    }

    /// The repeat offsets after the sequences coded so far.
    pub(super) fn repeats(&self) -> Repeats {
        self.repeats
    }

    /// Turns what was found in the block's `content` into literals and codes.
    pub(super) fn code(&mut self, content: &[u8]) {
        dispatch!(|kernel| self.code_with(kernel, content));
    }

    /// Allows a split after the sequences coded so far, if they have `least` literals and codes.
    pub(super) fn mark(&mut self, least: usize) {
        let symbols = |mark: &Mark| mark.literals + 3 * mark.sequences;
        if symbols(&self.end) >= self.marks.last().map_or(0, symbols) + least {
            self.count_literals();
            self.marks.push(self.end);
        }
    }

    /// Takes the rest of the block's `content` as literals.
    #[inline(always)]
    pub(super) fn finish(&mut self, content: &[u8]) {
        self.literals.put(&content[self.end.content..]);
        (self.end.content, self.end.literals) = (content.len(), self.literals.len());
        self.count_literals();
    }

    #[inline(always)]
    pub(super) fn count_literals(&mut self) {
        if let Some(counted) = &mut self.literals_counted {
            self.end.statistics.literals.count(&self.literals.filled()[*counted..]);
            *counted = self.end.literals;
        }
    }

    #[inline(always)]
    fn code_with(&mut self, kernel: impl Kernel, content: &[u8]) {
        let (first, end) = (self.end.sequences, self.end.sequences + self.found.len());
        if end > self.sequences.len() {
            self.sequences.resize(end, Coded::default());
        }
        let literals = self.literals.room(content.len() - self.end.content + CHUNK);
        let (mut position, mut gathered, mut repeats) = (self.end.content, 0, self.repeats);
        for (sequence, coded) in self.found.iter().zip(&mut self.sequences[first..end]) {
            let count = sequence.literals_length as usize;
            match chunk_at::<CHUNK>(content, position) {
                Some(chunk) if count <= CHUNK => write_at(literals, gathered, *chunk),
                _ => {
                    cold();
                    literals[gathered..][..count].copy_from_slice(&content[position..][..count]);
                }
            }
            let literals_length = Field::LiteralsLength.split(kernel, sequence.literals_length);
            gathered += count;
            position += count + sequence.match_length as usize;

            let offset_value = repeats.offset_value(sequence.offset, count > 0);
            let offset = Field::Offset.split(kernel, offset_value);
            let match_length = Field::MatchLength.split(kernel, sequence.match_length);
            let extra = literals_length.append_to(match_length.append_to(offset.extra.into()));
            let [extra_bits, codes @ ..] =
                (offset.codes + match_length.codes + literals_length.codes).to_le_bytes();
            *coded = Coded { extra, extra_bits, codes };
        }
        // Apart from the loop above, whose stores these would have to wait for.
        let [a, b, c] = &mut self.end.statistics.codes;
        for Coded { codes, .. } in &self.sequences[first..end] {
            a.0[usize::from(codes[0]) % SYMBOLS] += 1;
            b.0[usize::from(codes[1]) % SYMBOLS] += 1;
            c.0[usize::from(codes[2]) % SYMBOLS] += 1;
        }
        self.literals.advance(gathered);
        self.found.clear();
        (self.end.content, self.end.literals, self.end.sequences) =
            (position, self.literals.len(), end);
        self.repeats = repeats;
    }
}
