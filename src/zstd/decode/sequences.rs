//! Decodes sequences and executes them, in one loop.

use alloc::vec::Vec;

use super::tables::SequenceTables;
use crate::contract::{Corrupt, cost};
use crate::entropy::bits::BitReader;
use crate::frame::Stream;
use crate::kernel::{COPY_SLACK, Earlier, Execute, Kernel, Target, cold, dispatch};
use crate::zstd::format::{Field, Repeats, Sequence};

pub(super) const TOO_LARGE: Corrupt = Corrupt("its content is larger than its frame allows");

const UNEVEN_END: Corrupt = Corrupt("its bit stream does not end with its last sequence");

/// The most bits that the three state updates read (RFC 8878, 3.1.1.3.2.1).
const STATE_BITS: u32 = 9 + 9 + 8;
/// The sequences that are executed between two looks at the work done.
const BATCH: usize = 2048;
/// Sequences of fewer bits have short offsets, so each copy waits for the one before. Text has
/// about 24.
const FEW_BITS: usize = 12;
/// The matches in a larger window can all miss the cache.
const CACHED_WINDOW: usize = 8 << 20;
/// The room that is made for each sequence's match. The corpus's messages average 10 to 40 bytes.
const USUAL_MATCH: usize = 24;
/// The room that is made beyond that, for a short message's few long matches.
const SPARE_ROOM: usize = 512;

/// Where a block's content goes, and what it is made of.
pub(super) struct Output<'a> {
    pub stream: &'a mut Stream,
    pub dictionary: &'a [u8],
    /// The literals that are left, then [`COPY_SLACK`] bytes of padding.
    pub literals: &'a [u8],
    /// The largest content that the block may have.
    pub most: usize,
}

impl Output<'_> {
    /// Appends the literals that follow the last sequence.
    #[inline(always)]
    pub(super) fn finish(self) -> Result<(), Corrupt> {
        let count = self.literals.len() - COPY_SLACK;
        self.check_room(count)?;
        self.stream.window.push_padded(self.literals, count);
        Ok(())
    }

    /// A cursor may pass the limit where the window has room. This comes before any other check,
    /// so that the error does not depend on that room.
    #[inline(always)]
    fn check_room(&self, count: usize) -> Result<(), Corrupt> {
        if self.stream.window.block_size() + count > self.most { Err(TOO_LARGE) } else { Ok(()) }
    }

    fn room_allowed(&self) -> usize {
        self.most.saturating_sub(self.stream.window.block_size())
    }

    /// Reserves room for `sequences` of a usual length, and for as much again as there is.
    /// Only decoding tells a block's size, and short blocks must not claim memory for long ones.
    #[inline(always)]
    fn reserve(&mut self, sequences: usize) {
        let guess = self.literals.len()
            + SPARE_ROOM
            + USUAL_MATCH * sequences
            + self.stream.window.block_size();
        self.stream.window.reserve(guess.min(self.room_allowed()));
    }

    /// The careful path, for a sequence that a kernel's cursor refused.
    fn execute(&mut self, sequence: Sequence) -> Result<(), Corrupt> {
        let (count, length) = (sequence.literals_length as usize, sequence.match_length as usize);
        self.stream.work.spend(cost::EXACT_SEQUENCE);
        self.check_room(count + length)?;
        if count + COPY_SLACK > self.literals.len() {
            return Err(Corrupt("its sequences use more literals than it has"));
        }
        self.stream.window.push(&self.literals[..count]);
        self.literals = &self.literals[count..];
        self.stream.window.push_match(sequence.offset as usize, length, self.dictionary)
    }
}

/// Where a [`Reader`] has paused.
#[derive(Clone, Copy)]
pub(super) struct Bookmark {
    states: [usize; 3],
    sequences_left: usize,
    bits_left: usize,
}

impl Bookmark {
    /// Ends the stream at `block[start..]` with the bits that are left, and reads those.
    pub(super) fn unread_bits(
        self,
        block: &mut Vec<u8>,
        start: usize,
    ) -> Result<BitReader<'_>, Corrupt> {
        let (last, marker) = (start + self.bits_left / 8, 1 << (self.bits_left % 8));
        block[last] = block[last] & (marker - 1) | marker;
        block.truncate(last + 1);
        BitReader::new(block, start)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    bits: BitReader<'a>,
    tables: &'a SequenceTables,
    /// Indexes into the tables' states, by [`Field`].
    states: [usize; 3],
    repeats: Repeats,
    /// The sequences that are left of the present batch, and after it.
    remaining: usize,
    later: usize,
}

impl<'a> Reader<'a> {
    /// A reader of `count` sequences, one or more.
    #[inline(always)]
    pub(super) fn new(
        kernel: impl Kernel,
        mut bits: BitReader<'a>,
        count: usize,
        tables: &'a SequenceTables,
        repeats: Repeats,
    ) -> Self {
        let mut states = [0; 3];
        for field in Field::ALL {
            states[field as usize] = tables.entrance(field).next(kernel, &mut bits);
        }
        Self { bits, tables, states, repeats, remaining: 0, later: count }
    }

    pub(super) fn resume(
        bits: BitReader<'a>,
        bookmark: Bookmark,
        tables: &'a SequenceTables,
        repeats: Repeats,
    ) -> Self {
        let Bookmark { states, sequences_left: later, .. } = bookmark;
        Self { bits, tables, states, repeats, remaining: 0, later }
    }

    /// Executes the sequences that are left, unless they overdraw the slice of work.
    #[inline(always)]
    pub(super) fn execute(
        mut self,
        kernel: impl Kernel,
        repeats: &mut Repeats,
        output: &mut Output<'_>,
    ) -> Result<Option<Bookmark>, Corrupt> {
        loop {
            let (count, bits_before) = (self.later.min(BATCH), self.bits.remaining());
            (self.remaining, self.later) = (count, self.later - count);
            self.execute_batch(kernel, output)?;
            *repeats = self.repeats;
            let bits_left = self.bits.remaining();
            if bits_left < 0 || (self.later == 0 && bits_left > 0) {
                output.check_room(0)?;
                return Err(UNEVEN_END);
            }
            let Stream { window, work, .. } = &mut *output.stream;
            let is_dense = bits_before.abs_diff(bits_left) < FEW_BITS * count;
            let stalls = is_dense || window.size() > CACHED_WINDOW;
            work.spend(count * if stalls { cost::STALLED_SEQUENCE } else { cost::SEQUENCE });
            if self.later == 0 {
                return Ok(None);
            } else if work.is_overdrawn() && !window.is_lent() {
                let (states, sequences_left) = (self.states, self.later);
                return Ok(Some(Bookmark {
                    states,
                    sequences_left,
                    bits_left: bits_left as usize,
                }));
            }
        }
    }

    #[inline(always)]
    fn execute_batch<K: Kernel>(
        &mut self,
        kernel: K,
        output: &mut Output<'_>,
    ) -> Result<(), Corrupt> {
        while self.remaining > 0 {
            output.reserve(self.remaining + self.later);
            let room = output.room_allowed();
            let target = output.stream.window.target(room, output.dictionary);
            let (literals, this) = (output.literals, &mut *self);
            let (refused, (position, literals_taken)) = match target.earlier {
                Earlier::Apart([]) => {
                    dispatch!(kernel, this.run::<K, false>(kernel, target, literals))
                }
                _ => dispatch!(kernel, this.run::<K, true>(kernel, target, literals)),
            };
            output.stream.window.advance_to(position);
            output.literals = &literals[literals_taken..];
            if let Some(sequence) = refused {
                output.execute(sequence)?;
            }
        }
        Ok(())
    }

    /// The fast loop. Runs to the end of the batch, or to a sequence that the cursor refuses.
    /// Returns that, and the cursor's progress.
    #[inline(always)]
    fn run<K: Kernel, const EARLIER: bool>(
        &mut self,
        kernel: K,
        target: Target<'_>,
        literals: &[u8],
    ) -> (Option<Sequence>, (usize, usize)) {
        // A copy of the state can live in registers.
        let mut reader = *self;
        let mut executor =
            K::Executor::<'_, EARLIER>::new(target, literals).expect("slack is reserved");

        let refused = loop {
            reader.remaining -= 1;
            if reader.remaining == 0 {
                cold();
                let last = reader.next(kernel, reader.later == 0);
                break (!execute(&mut executor, last)).then_some(last);
            }
            let next = reader.next(kernel, false);
            if !execute(&mut executor, next) {
                break Some(next);
            }
        };
        *self = reader;
        (refused, executor.finish())
    }

    /// The next sequence, in the specification's order (RFC 8878, 3.1.1.3.2.1.2).
    #[inline(always)]
    fn next<K: Kernel>(&mut self, kernel: K, is_last: bool) -> Sequence {
        let ([literals, offsets, matches], states) = (self.states, &self.tables.states);
        let (literals_state, offset_state, match_state) =
            (&states[literals], &states[offsets], &states[matches]);
        // One refill covers an offset's 31 bits and a match length's 16, and nearly always the rest.
        let bits = &mut self.bits;
        bits.refill();
        let value = offset_state.value(kernel, bits);
        // Only repeat codes have under two extra bits, and only a length of 0 has that baseline.
        let offset = if offset_state.extra_bits() > 1 {
            self.repeats.push(value - Repeats::CODES)
        } else {
            self.repeats.resolve(value, literals_state.baseline() != 0)
        };
        let (mut match_length, mut literals_length) =
            (match_state.baseline(), literals_state.baseline());
        let has_extra_bits = match_state.extra_bits() | literals_state.extra_bits() != 0;
        if K::HAS_BIT_FIELDS || has_extra_bits || bits.available() < STATE_BITS {
            match_length = match_state.value(kernel, bits);
            if bits.available() < u32::from(literals_state.extra_bits()) + STATE_BITS {
                cold();
                bits.refill();
            }
            literals_length = literals_state.value(kernel, bits);
        }
        if !is_last {
            let (literals, matches) =
                (literals_state.next(kernel, bits), match_state.next(kernel, bits));
            self.states = [literals, offset_state.next(kernel, bits), matches];
        }
        Sequence { literals_length, offset, match_length }
    }
}

#[inline(always)]
fn execute<'a>(executor: &mut impl Execute<'a>, sequence: Sequence) -> bool {
    executor.execute(sequence.literals_length, sequence.offset, sequence.match_length)
}
