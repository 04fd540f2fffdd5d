//! Decodes a block from any pieces of its bytes, into pieces of content.
//!
//! The kernel's loop does nearly all the work. This one takes what that refuses: sequences
//! at the edges of the input and of the window, and bad ones.

use crate::contract::Corrupt;
use crate::kernel::lz4::{INPUT_MARGIN, OUTPUT_MARGIN, execute, execute_appending};
use crate::lz4::format::{EXTENDED, MIN_MATCH, WINDOW_SIZE};
use crate::memory::OutputWindow;
use crate::memory::take_some;

/// The content that one call aims for. The window holds this much beside its history.
const PIECE: usize = WINDOW_SIZE;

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
    pub(in crate::lz4) fn decode(
        &mut self,
        input: &mut &[u8],
        window: &mut OutputWindow,
        dictionary: &[u8],
        expected: u64,
    ) -> Result<(), Corrupt> {
        let available = input.len().min(self.remaining);
        let mut data = &input[..available];
        // A call that can end the block does so: it is not worth another to read a last token.
        let goal = if self.allowed <= PIECE { self.allowed + 1 } else { PIECE };
        while let Some(room @ 1..) = goal.checked_sub(window.block_size()) {
            if self.field == Field::Token {
                let room = room.min(expected.min(PIECE as u64) as usize);
                execute_whole(&mut data, window, dictionary, room);
                if available == self.remaining {
                    let room = room.min(goal.saturating_sub(window.block_size()));
                    execute_tail(&mut data, window, dictionary, room)?;
                }
            }
            let room = goal.saturating_sub(window.block_size());
            if !self.sequence(&mut data, window, dictionary, room)? {
                break;
            }
        }
        *input = &input[available - data.len()..];
        self.remaining -= available - data.len();
        self.allowed = self.allowed.checked_sub(window.block_size()).ok_or(TOO_LARGE)?;
        match self.field {
            _ if self.remaining > 0 => Ok(()),
            Field::OffsetLow => Ok(()),
            Field::Token | Field::Match => Err(Corrupt("it ends with a match")),
            _ => Err(CUT_SHORT),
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

/// Runs the kernel's loop, for about `room` bytes of content at most. The room that is made follows
/// the bytes that have come, never a header's claim alone.
#[inline]
fn execute_whole(data: &mut &[u8], window: &mut OutputWindow, dictionary: &[u8], room: usize) {
    if data.len() < INPUT_MARGIN || !may_have_match(data) {
        return;
    }
    let position = if let Some((vector, first)) = window.lent() {
        let room = room.min(data.len() * 16) + OUTPUT_MARGIN;
        execute_appending(data, vector, first, room, dictionary);
        vector.len() - first
    } else {
        window.reserve(room.min(data.len() * 4) + OUTPUT_MARGIN);
        execute(data, window.target(room + OUTPUT_MARGIN, dictionary))
    };
    window.advance_to(position);
}

/// Runs the kernel's loop on the last bytes of a block, which lack its margins, by padding them
/// with zeros. Those read as offset 0 after the last literals, where the loop then stops.
#[inline]
fn execute_tail(
    data: &mut &[u8],
    window: &mut OutputWindow,
    dictionary: &[u8],
    room: usize,
) -> Result<(), Corrupt> {
    const TAIL: usize = 64;
    if data.len() <= TAIL && may_have_match(data) {
        let mut padded = [0; 2 * TAIL];
        padded[..data.len()].copy_from_slice(data);
        let mut rest = &padded[..];
        execute_whole(&mut rest, window, dictionary, room);
        *data = data.get(padded.len() - rest.len()..).ok_or(CUT_SHORT)?;
    }
    Ok(())
}

/// False if the first sequence's literals take all of `data`, as a block's last ones do.
#[inline]
fn may_have_match(data: &[u8]) -> bool {
    match *data {
        [0xF0..=0xFF, more, ref rest @ ..] => EXTENDED + usize::from(more) < rest.len(),
        [token, ref rest @ ..] => usize::from(token >> 4) < rest.len(),
        [] => false,
    }
}

/// Adds the bytes that extend a length, and returns whether the last of them has come.
fn extend(length: &mut usize, data: &mut &[u8], most: usize) -> Result<bool, Corrupt> {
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
