//! Decodes sequences and executes them, in one loop.

use super::tables::SequenceTables;
use crate::contract::Corrupt;
use crate::entropy::bits::BitReader;
use crate::kernel::{COPY_SLACK, Earlier, Execute, Kernel, Target, cold, dispatch};
use crate::memory::OutputWindow;
use crate::zstd::format::{Field, Repeats, Sequence};

pub(super) const TOO_LARGE: Corrupt = Corrupt("its content is larger than its frame allows");

/// The most bits that the three state updates read.
const STATE_BITS: u32 = 9 + 9 + 8;

/// Where a block's content goes, and what it is made of.
pub(super) struct Output<'a> {
    pub window: &'a mut OutputWindow,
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
        self.window.push_padded(self.literals, count);
        Ok(())
    }

    /// A cursor may pass the limit where the window has room. This comes before any other check,
    /// so that the error does not depend on that room.
    #[inline(always)]
    fn check_room(&self, count: usize) -> Result<(), Corrupt> {
        if self.window.unsent().len() + count > self.most { Err(TOO_LARGE) } else { Ok(()) }
    }

    fn room_allowed(&self) -> usize {
        self.most.saturating_sub(self.window.unsent().len())
    }

    /// Reserves room for `sequences` of a usual length, and for as much again as there is.
    /// Only decoding tells a block's size, and short blocks must not claim memory for long ones.
    #[inline(always)]
    fn reserve(&mut self, sequences: usize) {
        let guess = self.literals.len() + 512 + 24 * sequences + self.window.unsent().len();
        self.window.reserve(guess.min(self.room_allowed()));
    }

    /// The careful path, for a sequence that a kernel's cursor refused.
    fn execute(&mut self, sequence: Sequence) -> Result<(), Corrupt> {
        let (count, length) = (sequence.literals_length as usize, sequence.match_length as usize);
        self.check_room(count + length)?;
        if count + COPY_SLACK > self.literals.len() {
            return Err(Corrupt("its sequences use more literals than it has"));
        }
        self.window.push(&self.literals[..count]);
        self.literals = &self.literals[count..];
        self.window.push_match(sequence.offset as usize, length, self.dictionary)
    }
}

/// Executes the `count` sequences, one or more, whose bit stream is `block[start..]`.
#[inline(always)]
pub(super) fn execute<K: Kernel>(
    kernel: K,
    block: &[u8],
    start: usize,
    count: usize,
    tables: &SequenceTables,
    repeats: &mut Repeats,
    output: &mut Output<'_>,
) -> Result<(), Corrupt> {
    let mut reader = Reader::new(kernel, BitReader::new(block, start)?, count, tables, *repeats);
    while reader.remaining > 0 {
        output.reserve(reader.remaining);
        let target = output.window.target(output.room_allowed(), output.dictionary);
        let (literals, state) = (output.literals, &mut reader);
        let (refused, (position, literals_taken)) = match target.earlier {
            Earlier::Apart([]) => {
                dispatch!(kernel, state.run::<K, false>(kernel, target, literals))
            }
            _ => dispatch!(kernel, state.run::<K, true>(kernel, target, literals)),
        };
        output.window.advance_to(position);
        output.literals = &literals[literals_taken..];
        if let Some(sequence) = refused {
            output.execute(sequence)?;
        }
    }
    *repeats = reader.repeats;
    if reader.bits.remaining() != 0 {
        output.check_room(0)?;
        return Err(Corrupt("its bit stream does not end with its last sequence"));
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    bits: BitReader<'a>,
    tables: &'a SequenceTables,
    /// Indexes into the tables' states, by [`Field`].
    states: [usize; 3],
    repeats: Repeats,
    remaining: usize,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn new(
        kernel: impl Kernel,
        mut bits: BitReader<'a>,
        remaining: usize,
        tables: &'a SequenceTables,
        repeats: Repeats,
    ) -> Self {
        let mut states = [0; 3];
        for field in Field::ALL {
            states[field as usize] = tables.entrance(field).next(kernel, &mut bits);
        }
        Self { bits, tables, states, repeats, remaining }
    }

    /// The fast loop. Runs to the last sequence, or to one that the cursor refuses.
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
                let last = reader.next(kernel, true);
                break if executor.execute(last.literals_length, last.offset, last.match_length) {
                    None
                } else {
                    Some(last)
                };
            }
            let sequence = reader.next(kernel, false);
            if !executor.execute(sequence.literals_length, sequence.offset, sequence.match_length) {
                break Some(sequence);
            }
        };
        *self = reader;
        (refused, executor.finish())
    }

    #[inline(always)]
    fn next<K: Kernel>(&mut self, kernel: K, is_last: bool) -> Sequence {
        let bits = &mut self.bits;
        let literals_state = &self.tables.states[self.states[Field::LiteralsLength as usize]];
        let offset_state = &self.tables.states[self.states[Field::Offset as usize]];
        let match_state = &self.tables.states[self.states[Field::MatchLength as usize]];
        // One refill covers an offset's 31 bits and a match length's 16, and nearly always the rest.
        bits.refill();
        let value = offset_state.value(kernel, bits);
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
            self.states[Field::LiteralsLength as usize] = literals_state.next(kernel, bits);
            self.states[Field::MatchLength as usize] = match_state.next(kernel, bits);
            self.states[Field::Offset as usize] = offset_state.next(kernel, bits);
        }
        Sequence { literals_length, offset, match_length }
    }
}
