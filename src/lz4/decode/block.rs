//! Decodes a block from any pieces of its bytes, into pieces of content.
//!
//! The kernel's loop does nearly all the work. This one takes what that refuses: sequences
//! at the edges of the input and of the window, and bad ones.

use crate::contract::{Corrupt, Work, cost};
use crate::kernel::lz4::{INPUT_MARGIN, OUTPUT_MARGIN, execute, execute_appending};
use crate::lz4::format::{EXTENDED, MIN_MATCH, WINDOW_SIZE};
use crate::memory::OutputWindow;
use crate::memory::take_some;

/// The content that one call aims for. The window holds this much beside its history.
const PIECE: usize = WINDOW_SIZE;

/// A piece also ends after this much work, about a third of a slice, unless it fills a caller's
/// vector.
const MAX_WORK: usize = 80_000;
/// The input that the kernel's loop gets at once. Its dearest sequences then take half a slice.
pub(super) const MAX_INPUT: usize = 16 << 10;
/// The work of one step of the kernel's loop, measured on text like the rest of [`cost`].
const LOOP_STEP: usize = 3;

const TOO_LARGE: Corrupt = Corrupt("its content is larger than its frame allows");
const CUT_SHORT: Corrupt = Corrupt("it ends inside a sequence");

/// The block in progress.
#[derive(Default)]
pub(in crate::lz4) struct Block {
    size: usize,
    /// The bytes of `size` that have not been taken.
    remaining: usize,
    /// The content that may still come.
    allowed: usize,
    field: Field,
    /// The current sequence, as far as it is read. Its lengths count down as bytes are copied.
    literals_length: usize,
    offset: usize,
    match_length: usize,
}

/// The part of a sequence that comes next.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Field {
    #[default]
    Token,
    LiteralsLength,
    Literals,
    OffsetLow,
    OffsetHigh,
    MatchLength,
    Match,
}

impl Block {
    /// A block of `size` bytes that may hold up to `most` bytes of content.
    pub(in crate::lz4) fn compressed(size: usize, most: usize) -> Self {
        Self { size, remaining: size, allowed: most, ..Self::default() }
    }

    /// A stored block is like the literals that end a compressed one.
    pub(in crate::lz4) fn stored(size: usize) -> Self {
        Self { field: Field::Literals, literals_length: size, ..Self::compressed(size, size) }
    }

    pub(in crate::lz4) fn remaining(&self) -> usize {
        self.remaining
    }

    pub(in crate::lz4) fn is_untouched(&self) -> bool {
        self.remaining == self.size
    }

    /// Whether there is content to come that needs no more input.
    pub(in crate::lz4) fn is_inside_match(&self) -> bool {
        self.field == Field::Match
    }

    /// Adds about a piece of content to the window, or what `input` has. `expected` is a bound on
    /// the content to come, and only guides how much room is made.
    #[inline(always)]
    pub(in crate::lz4) fn decode(
        &mut self,
        input: &mut &[u8],
        window: &mut OutputWindow,
        dictionary: &[u8],
        expected: u64,
        work: &mut Work,
    ) -> Result<(), Corrupt> {
        let available = input.len().min(self.remaining);
        let mut data = &input[..available];
        // A call that can end the block does so: it is not worth another to read a last token.
        let goal = if self.allowed <= PIECE { self.allowed + 1 } else { PIECE };
        let is_whole = available == self.remaining;
        let expected = expected.min(PIECE as u64) as usize;
        let mut piece = Piece { window, dictionary, goal, expected, work: 0 };
        if self.field == Field::Token {
            piece.execute(&mut data);
        }
        match last_literals(data) {
            Some(literals)
                if self.field == Field::Token && is_whole && literals.len() <= piece.room() =>
            {
                piece.window.push(literals);
                (data, self.field) = (&[], Field::OffsetLow);
            }
            _ => self.decode_edges(&mut data, is_whole, &mut piece)?,
        }
        let size = piece.window.block_size();
        work.spend(cost::lz4_content(size).max(piece.work));
        *input = &input[available - data.len()..];
        self.remaining -= available - data.len();
        self.allowed = self.allowed.checked_sub(size).ok_or(TOO_LARGE)?;
        match self.field {
            _ if self.remaining > 0 => Ok(()),
            Field::OffsetLow => Ok(()),
            Field::Token | Field::Match => Err(Corrupt("it ends with a match")),
            _ => Err(CUT_SHORT),
        }
    }

    /// Takes turns with the kernel's loop, which has stopped. `is_whole` if `data` ends the block.
    #[inline(never)]
    fn decode_edges(
        &mut self,
        data: &mut &[u8],
        is_whole: bool,
        piece: &mut Piece<'_>,
    ) -> Result<(), Corrupt> {
        loop {
            if self.field == Field::Token && is_whole && piece.room() > 0 {
                piece.execute_tail(data)?;
            }
            piece.work = piece.work.saturating_add(cost::EXACT_SEQUENCE);
            let room = piece.room();
            if !self.sequence(data, piece.window, piece.dictionary, room)? || piece.is_over() {
                return Ok(());
            }
            piece.execute(data);
        }
    }

    /// Goes on with a sequence until it ends, which gives true, or until `data` or `room` does.
    #[inline]
    fn sequence(
        &mut self,
        data: &mut &[u8],
        window: &mut OutputWindow,
        dictionary: &[u8],
        mut room: usize,
    ) -> Result<bool, Corrupt> {
        if self.field == Field::Token {
            let Some(&token) = data.split_off_first() else { return Ok(false) };
            self.literals_length = usize::from(token >> 4);
            self.match_length = usize::from(token & 15) + MIN_MATCH;
            let is_extended = self.literals_length == EXTENDED;
            self.field = if is_extended { Field::LiteralsLength } else { Field::Literals };
        }
        if self.field == Field::LiteralsLength {
            if !extend(&mut self.literals_length, data, self.allowed)? {
                return Ok(false);
            }
            self.field = Field::Literals;
        }
        if self.field == Field::Literals {
            let literals = take_some(data, self.literals_length.min(room) as u64);
            window.push(literals);
            room -= literals.len();
            self.literals_length -= literals.len();
            if self.literals_length > 0 {
                return Ok(false);
            }
            self.field = Field::OffsetLow;
        }
        if self.field == Field::OffsetLow {
            let Some(&low) = data.split_off_first() else { return Ok(false) };
            (self.offset, self.field) = (low.into(), Field::OffsetHigh);
        }
        if self.field == Field::OffsetHigh {
            let Some(&high) = data.split_off_first() else { return Ok(false) };
            self.offset |= usize::from(high) << 8;
            let is_extended = self.match_length == EXTENDED + MIN_MATCH;
            self.field = if is_extended { Field::MatchLength } else { Field::Match };
        }
        if self.field == Field::MatchLength {
            if !extend(&mut self.match_length, data, self.allowed)? {
                return Ok(false);
            }
            self.field = Field::Match;
        }
        let count = self.match_length.min(room);
        window.push_match(self.offset, count, dictionary)?;
        self.match_length -= count;
        if self.match_length == 0 {
            self.field = Field::Token;
        }
        Ok(self.match_length == 0)
    }
}

/// The content that one call adds to a window.
struct Piece<'a> {
    window: &'a mut OutputWindow,
    dictionary: &'a [u8],
    /// The size at which it ends.
    goal: usize,
    /// A bound on its size, which only guides how much room is made.
    expected: usize,
    /// The work on its sequences.
    work: usize,
}

impl Piece<'_> {
    #[inline(always)]
    fn room(&self) -> usize {
        self.goal.saturating_sub(self.window.block_size())
    }

    fn is_over(&self) -> bool {
        self.room() == 0 || (self.work >= MAX_WORK && !self.window.is_lent())
    }

    /// Runs the kernel's loop. The room that is made follows the bytes that have come, never a
    /// header's claim alone.
    #[inline(always)]
    fn execute(&mut self, data: &mut &[u8]) {
        if data.len() < INPUT_MARGIN || !may_have_match(data) {
            return;
        }
        let room = self.room().min(self.expected);
        let (Self { window, dictionary, .. }, steps) = (&mut *self, &mut 0);
        let position = if let Some((vector, first)) = window.lent() {
            let room = room.min(data.len().saturating_mul(16)) + OUTPUT_MARGIN;
            execute_appending(data, vector, first, room, dictionary);
            vector.len() - first
        } else {
            window.reserve(room.min(data.len().saturating_mul(4)) + OUTPUT_MARGIN);
            let (mut near, size) = (&data[..data.len().min(MAX_INPUT)], data.len().min(MAX_INPUT));
            let position =
                execute(&mut near, window.target(room + OUTPUT_MARGIN, dictionary), steps);
            *data = &data[size - near.len()..];
            position
        };
        window.advance_to(position);
        self.work = self.work.saturating_add(LOOP_STEP * *steps);
    }

    /// Runs the kernel's loop on the last bytes of a block, which lack its margins, by padding them
    /// with zeros. Those read as offset 0 after the last literals, where the loop then stops.
    #[inline(always)]
    fn execute_tail(&mut self, data: &mut &[u8]) -> Result<(), Corrupt> {
        const TAIL: usize = 64;
        if data.len() <= TAIL && may_have_match(data) {
            let mut padded = [0; 2 * TAIL];
            padded[..data.len()].copy_from_slice(data);
            let mut rest = &padded[..];
            self.execute(&mut rest);
            *data = data.get(padded.len() - rest.len()..).ok_or(CUT_SHORT)?;
        }
        Ok(())
    }
}

/// The literals of the first sequence, if they are few and take all of `data`.
#[inline(always)]
fn last_literals(data: &[u8]) -> Option<&[u8]> {
    let (count, rest) = first_literals(data)?;
    (count == rest.len() && count < EXTENDED + 255).then_some(rest)
}

/// False if the first sequence's literals take all of `data`, as a block's last ones do.
#[inline(always)]
fn may_have_match(data: &[u8]) -> bool {
    first_literals(data).is_some_and(|(count, rest)| count < rest.len())
}

/// The count of the first sequence's literals, as far as two bytes tell it, and what follows those.
#[inline(always)]
fn first_literals(data: &[u8]) -> Option<(usize, &[u8])> {
    match *data {
        [0xF0..=0xFF, more, ref rest @ ..] => Some((EXTENDED + usize::from(more), rest)),
        [token, ref rest @ ..] => Some((usize::from(token >> 4), rest)),
        [] => None,
    }
}

/// Adds the bytes that extend a length, and returns whether the last of them has come.
#[inline]
pub(super) fn extend(length: &mut usize, data: &mut &[u8], most: usize) -> Result<bool, Corrupt> {
    while let Some(&byte) = data.split_off_first() {
        *length += usize::from(byte);
        if *length > most {
            return Err(TOO_LARGE);
        } else if byte < u8::MAX {
            return Ok(true);
        }
    }
    Ok(false)
}
