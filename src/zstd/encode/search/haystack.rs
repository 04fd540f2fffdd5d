//! What every search reads and writes.

use alloc::vec::Vec;

use crate::frame::Block;
use crate::kernel::{Kernel, chunk_at, cold};
use crate::zstd::encode::parse::Parse;
use crate::zstd::format::{Repeats, Sequence};

/// The bytes that a block can match. With `DICTIONARY`, a dictionary's content stands `origin`
/// bytes before `bytes`. Those between were forgotten, and match nothing.
#[derive(Clone, Copy)]
pub(super) struct Haystack<'a, const DICTIONARY: bool> {
    /// History, then the block. Positions are indexes into this.
    pub bytes: &'a [u8],
    /// The position in the frame of `bytes[0]`, wrapped.
    pub origin: u32,
    /// The largest offset that the frame allows.
    pub reach: usize,
    pub dictionary: &'a [u8],
}

impl<'a, const DICTIONARY: bool> Haystack<'a, DICTIONARY> {
    /// Keeps offset values within 32 bits, however large a dictionary is.
    const DICTIONARY_REACH: usize = 1 << 30;

    pub(super) fn new(block: Block<'a>, window: usize, dictionary: &'a [u8]) -> Self {
        let reach = if DICTIONARY {
            Self::DICTIONARY_REACH.min(dictionary.len() + block.origin as usize + block.bytes.len())
        } else {
            window
        };
        Self { bytes: block.bytes, origin: block.origin as u32, reach, dictionary }
    }

    /// What an index stores for `position`.
    #[inline(always)]
    pub(super) fn stamp(&self, position: usize) -> u32 {
        self.origin.wrapping_add(position as u32)
    }

    #[inline(always)]
    pub(super) fn word(&self, position: usize) -> u64 {
        u64::from_le_bytes(
            *chunk_at(self.bytes, position).expect("searches stop a word before the end"),
        )
    }

    /// `offset` if the frame allows it, and else one at which nothing matches.
    #[inline(always)]
    pub(super) fn usable(&self, offset: u32) -> usize {
        if offset as usize <= self.reach { offset as usize } else { usize::MAX / 2 }
    }

    /// The two newest repeat offsets, made [usable](Self::usable).
    #[inline(always)]
    pub(super) fn repeats(&self, Repeats([first, second, _]): Repeats) -> Recent {
        Recent { first: self.usable(first), second: self.usable(second) }
    }

    /// How many positions have a whole word.
    #[inline(always)]
    pub(super) fn words(&self) -> usize {
        self.bytes.len().saturating_sub(7)
    }

    /// The slice that holds the byte `offset` before `position`, and its index there. The index
    /// is out of range if there is no such byte.
    #[inline(always)]
    fn locate(&self, position: usize, offset: usize) -> (&'a [u8], usize) {
        let index = position.wrapping_sub(offset);
        if DICTIONARY && offset > position {
            (self.dictionary, index.wrapping_add(self.dictionary.len() + self.origin as usize))
        } else {
            (self.bytes, index)
        }
    }

    /// Whether the four bytes `offset` before `position` are the low four of `word`.
    #[inline(always)]
    pub(super) fn starts_like(&self, position: usize, offset: usize, word: u64) -> bool {
        let (bytes, index) = self.locate(position, offset);
        chunk_at(bytes, index).is_some_and(|found| u32::from_le_bytes(*found) == word as u32)
    }

    /// A match in a dictionary stops at its end.
    #[inline(always)]
    pub(super) fn match_length(
        &self,
        kernel: impl Kernel,
        position: usize,
        offset: usize,
    ) -> usize {
        let (bytes, index) = self.locate(position, offset);
        kernel.match_length(bytes, index, self.bytes, position)
    }

    /// How many of the `most` bytes before a match at `position` match too.
    #[inline(always)]
    pub(super) fn match_length_before(&self, position: usize, offset: usize, most: usize) -> usize {
        let (bytes, index) = self.locate(position, offset);
        let mut length = 0;
        if let Some(a) = chunk_at(bytes, index.wrapping_sub(8))
            && let Some(b) = chunk_at(self.bytes, position.wrapping_sub(8))
        {
            length = (u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b)).leading_zeros() as usize / 8;
            if length < 8 {
                return length.min(most);
            }
        }
        cold();
        while length < most.min(index)
            && bytes[index - length - 1] == self.bytes[position - length - 1]
        {
            length += 1;
        }
        length.min(most)
    }
}

impl<'a> Haystack<'a, false> {
    /// A dictionary's content by itself, with stamps that count up to 0 at its end.
    pub(super) fn of_dictionary(bytes: &'a [u8]) -> Self {
        Self { bytes, origin: (bytes.len() as u32).wrapping_neg(), reach: 0, dictionary: &[] }
    }
}

/// A match that a search has in hand.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub start: usize,
    pub offset: usize,
    pub length: usize,
}

impl Match {
    /// A position whose hash spans the match's end. A longer match has the same bytes there, and
    /// they are rarer than those at the start, so an index may know it by them alone.
    #[inline(always)]
    pub(super) fn tail(self) -> usize {
        self.start + self.length - 2
    }

    /// The match at `offset` if that is clearly longer. It may start two bytes later.
    #[inline(always)]
    pub(super) fn or_longer<const DICTIONARY: bool>(
        self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        offset: usize,
    ) -> Self {
        let start = self.start + 2;
        let length = haystack.match_length(kernel, start, offset);
        // With a branch, the search runs on while this history is on its way: 5 % at level 3.
        if length <= self.length {
            return self;
        }
        cold();
        Self { start, offset, length }
    }
}

/// A search's place in its block, and the list that it adds to.
pub(super) struct Place<'a> {
    /// The position in the frame of the haystack's first byte.
    pub origin: u64,
    pub position: usize,
    /// Where the literals of the next sequence start.
    pub anchor: usize,
    /// A search starts no new probe from here on. Its last match may end later.
    pub stop: usize,
    pub repeats: Repeats,
    pub found: &'a mut Vec<Sequence>,
}

impl<'a> Place<'a> {
    /// `position` and `stop` count from the block's start.
    pub(super) fn new(
        block: Block<'_>,
        position: usize,
        stop: usize,
        parse: &'a mut Parse,
    ) -> Self {
        // A match has three bytes or more.
        parse.found.reserve((block.content().len() - parse.end.content) / 3 + 1);
        Self {
            origin: block.origin,
            position: block.start + position,
            anchor: block.start + parse.end.content,
            stop: block.start + stop,
            repeats: parse.repeats(),
            found: &mut parse.found,
        }
    }
}

/// How much longer a match must be, to be taken in place of one whose offset costs nothing. Less
/// loses on the `kinds` benchmark's runs and floats, and the corpus is indifferent.
const MARGIN: usize = 64;

/// The two newest offsets of a search.
pub(super) struct Recent {
    pub first: usize,
    pub second: usize,
}

impl Recent {
    /// The run of one byte that `found` starts with, where runs have been taken of late.
    /// Among those, a far match only saves a cheap sequence for a costly offset.
    #[inline(always)]
    pub(super) fn run_for<const DICTIONARY: bool>(
        &self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        found: Match,
        anchor: usize,
    ) -> Option<Match> {
        if self.first != 1 && self.second != 1 {
            return None;
        }
        cold();
        let before = haystack.match_length_before(found.start, found.offset, found.start - anchor);
        let start = found.start - before + 1;
        let length = haystack.match_length(kernel, start, 1);
        let is_better = length >= 4 && length + MARGIN > before + found.length;
        // A search never goes back, so the run must end past the place where `found` was found.
        (is_better && length >= before).then_some(Match { start, offset: 1, length })
    }

    /// Emits `found`, as far back as it goes, and any matches that follow it at the offset before,
    /// as records often do. `index` gets the start of each of those.
    #[inline(always)]
    pub(super) fn take<const DICTIONARY: bool>(
        &mut self,
        kernel: impl Kernel,
        haystack: Haystack<'_, DICTIONARY>,
        Match { start, offset, length }: Match,
        list: &mut Vec<Sequence>,
        anchor: &mut usize,
        mut index: impl FnMut(usize),
    ) {
        let before = haystack.match_length_before(start, offset, start - *anchor);
        self.second = if offset == self.first { self.second } else { self.first };
        self.first = offset;
        emit(list, anchor, start - before, offset, before + length);
        while *anchor < haystack.bytes.len().saturating_sub(8)
            && haystack.starts_like(*anchor, self.second, haystack.word(*anchor))
        {
            let length = haystack.match_length(kernel, *anchor, self.second);
            // The present offset may get much further, for one literal.
            if haystack.match_length(kernel, *anchor + 1, self.first) > length + MARGIN {
                break;
            }
            (self.first, self.second) = (self.second, self.first);
            index(*anchor);
            emit(list, anchor, *anchor, self.first, length);
        }
    }
}

/// Adds the sequence whose match is at `position`, and moves `anchor` past it.
#[inline(always)]
pub(super) fn emit(
    found: &mut Vec<Sequence>,
    anchor: &mut usize,
    position: usize,
    offset: usize,
    length: usize,
) {
    let literals_length = (position - *anchor) as u32;
    // With no way to grow here, the searches' loops have no call to save registers for.
    assert!(found.len() < found.capacity(), "room is reserved before a search");
    found.push(Sequence { literals_length, offset: offset as u32, match_length: length as u32 });
    *anchor = position + length;
}
