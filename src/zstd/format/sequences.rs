//! Sequences: their header, their codes and the repeat offsets.

use core::hint::select_unpredictable;

use crate::contract::Corrupt;
use crate::entropy::fse::{Distribution, SYMBOLS, State};
use crate::kernel::{Kernel, Portable, cold};
use crate::memory::Buffer;

/// Literals to copy, then a match. The offset is a distance, never a repeat code.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::zstd) struct Sequence {
    pub literals_length: u32,
    pub offset: u32,
    pub match_length: u32,
}

/// The three parts of a sequence, in the order in which a block sends their tables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::zstd) enum Field {
    LiteralsLength,
    Offset,
    MatchLength,
}

/// Lays codes end to end from `baseline`: first `plain` ones without extra bits, then one for each
/// of `extra_bits`, then ones with a bit more each, up to `max_code`.
const fn codes(
    mut baseline: u32,
    plain: usize,
    extra_bits: &[u8],
    max_code: u8,
) -> [State; SYMBOLS] {
    let mut codes = [State::meaning(0, 0); SYMBOLS];
    let (mut code, mut bits) = (0, 0);
    while code <= max_code as usize {
        if code >= plain {
            bits =
                if code - plain < extra_bits.len() { extra_bits[code - plain] } else { bits + 1 };
        }
        codes[code] = State::meaning(baseline, bits);
        baseline = baseline.wrapping_add(1 << bits);
        code += 1;
    }
    codes
}

/// By [`Field`], what each code stands for (§3.1.1.3.2.1.1).
static CODES: [[State; SYMBOLS]; 3] = [
    codes(0, 16, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 6], Field::LiteralsLength.max_code()),
    codes(1, 1, &[], Field::Offset.max_code()),
    codes(3, 32, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7], Field::MatchLength.max_code()),
];

/// A value as it is sent.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub(in crate::zstd) struct Split {
    /// From the lowest byte: the number of extra bits, then a code for each [`Field`], of which
    /// only this value's is set. The sum of a sequence's three so describes all of it.
    pub codes: u32,
    pub extra: u32,
}

impl Split {
    #[inline(always)]
    const fn new(field: Field, code: u32, extra_bits: u32, extra: u32) -> Self {
        Self { codes: (code << (8 + 8 * field as u32)) + extra_bits, extra }
    }

    /// Puts the extra bits below those of `above`.
    #[inline(always)]
    pub fn append_to(self, above: u64) -> u64 {
        above.wrapping_shl(self.codes) | u64::from(self.extra)
    }
}

/// Each length below `N`, split. From there on, each code spans a power of two.
const fn short_lengths<const N: usize>(field: Field) -> [Split; N] {
    let codes = &CODES[field as usize];
    let mut table = [Split { codes: 0, extra: 0 }; N];
    let (mut length, mut code) = (codes[0].baseline(), 0);
    while (length as usize) < N {
        if codes[code + 1].baseline() == length {
            code += 1;
        }
        let (extra_bits, extra) =
            (codes[code].extra_bits() as u32, length - codes[code].baseline());
        table[length as usize] = Split::new(field, code as u32, extra_bits, extra);
        length += 1;
    }
    table
}

/// By [`Field`] (§3.1.1.3.2.2).
static DEFAULT_DISTRIBUTIONS: [Distribution; 3] = [
    Distribution::new(
        &[
            4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1,
            1, 1, 1, -1, -1, -1, -1,
        ],
        6,
    ),
    Distribution::new(
        &[
            1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1,
            -1,
        ],
        5,
    ),
    Distribution::new(
        &[
            1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
            1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
        ],
        6,
    ),
];

impl Field {
    pub const ALL: [Self; 3] = [Self::LiteralsLength, Self::Offset, Self::MatchLength];

    /// §3.1.1.3.2.1.1 lets a decoder choose the last offset code; this is the reference's.
    pub const fn max_code(self) -> u8 {
        [35, 31, 52][self as usize]
    }

    /// §3.1.1.3.2.1.
    pub const fn max_accuracy_log(self) -> u8 {
        [9, 8, 9][self as usize]
    }

    pub fn default_distribution(self) -> &'static Distribution {
        &DEFAULT_DISTRIBUTIONS[self as usize]
    }

    /// What each code stands for.
    #[inline(always)]
    pub fn meanings(self) -> &'static [State; SYMBOLS] {
        &CODES[self as usize]
    }

    /// The code of a length, or of an offset value.
    #[inline(always)]
    pub fn code(self, value: u32) -> u8 {
        self.split(Portable, value).codes.to_le_bytes()[1 + self as usize]
    }

    /// A length, or an offset value, as its code and its extra bits.
    #[inline(always)]
    pub fn split(self, kernel: impl Kernel, value: u32) -> Split {
        static LITERALS_LENGTHS: [Split; 256] = short_lengths(Field::LiteralsLength);
        static MATCH_LENGTHS: [Split; 512] = short_lengths(Field::MatchLength);
        // Past the short ones, a code is `first_code` plus the logarithm of `value - least`.
        let (short, least, first_code): (&[Split], u32, u32) = match self {
            Self::LiteralsLength => (&LITERALS_LENGTHS, 0, 19),
            Self::Offset => (&[], 0, 0),
            Self::MatchLength => (&MATCH_LENGTHS, 3, 36),
        };
        if let Some(&split) = short.get(value as usize) {
            return split;
        } else if self != Self::Offset {
            cold();
        }
        // `ilog2` compiles to an instruction that is slow on some CPUs.
        let extra_bits = 31u32.wrapping_sub((value - least).leading_zeros());
        let extra = kernel.low_bits((value - least).into(), extra_bits) as u32;
        Split::new(self, first_code + extra_bits, extra_bits, extra)
    }
}

/// Where a block takes a field's table from (§3.1.1.3.2.1).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::zstd) enum Mode {
    Predefined = 0,
    Rle = 1,
    FseCompressed = 2,
    Repeat = 3,
}

/// The Sequences Section Header (§3.1.1.3.2.1).
pub(in crate::zstd) struct SequencesHeader {
    pub count: usize,
    /// By [`Field`]. Not sent when there are no sequences.
    pub modes: [Mode; 3],
}

impl SequencesHeader {
    /// What a three-byte count leaves out.
    const THREE_BYTE_BASE: usize = 0x7F00;

    /// Takes a header from the front of `input`.
    #[inline]
    pub fn read(input: &mut &[u8]) -> Result<Self, Corrupt> {
        let mut next = || {
            let byte = input.split_off_first().map(|&byte| usize::from(byte));
            byte.ok_or(Corrupt("its sequences header is cut short"))
        };
        let count = match next()? {
            first @ ..128 => first,
            255 => next()? + (next()? << 8) + Self::THREE_BYTE_BASE,
            first => ((first - 128) << 8) + next()?,
        };
        let byte = if count == 0 { 0 } else { next()? };
        if byte & 3 != 0 {
            return Err(Corrupt("its compression modes set reserved bits"));
        }
        let mode = |shift: u8| match byte >> shift & 3 {
            0 => Mode::Predefined,
            1 => Mode::Rle,
            2 => Mode::FseCompressed,
            _ => Mode::Repeat,
        };
        Ok(Self { count, modes: [mode(6), mode(4), mode(2)] })
    }

    #[inline]
    pub fn write_count(count: usize, output: &mut Buffer) {
        match count {
            ..128 => output.put(&[count as u8]),
            128..Self::THREE_BYTE_BASE => output.put(&(count as u16 | 0x8000).to_be_bytes()),
            _ => output.put_little_endian(((count - Self::THREE_BYTE_BASE) as u64) << 8 | 255, 3),
        }
    }

    pub fn modes_byte([literals_length, offset, match_length]: [Mode; 3]) -> u8 {
        (literals_length as u8) << 6 | (offset as u8) << 4 | (match_length as u8) << 2
    }
}

/// The three most recent offsets, newest first (§3.1.1.5).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::zstd) struct Repeats(pub [u32; 3]);

impl Default for Repeats {
    fn default() -> Self {
        Self([1, 4, 8])
    }
}

impl Repeats {
    /// Offset values up to this one are repeat codes.
    pub const CODES: u32 = 3;

    /// Records an offset that is not a repeat.
    #[inline(always)]
    pub fn push(&mut self, offset: u32) -> u32 {
        self.0 = [offset, self.0[0], self.0[1]];
        offset
    }

    /// The offset that a repeat code stands for, which becomes the newest. Corrupt input gives 0.
    #[inline(always)]
    pub fn resolve(&mut self, code: u32, has_literals: bool) -> u32 {
        let [first, second, third] = self.0;
        // Without literals the newest offset is pointless, so each code stands for the next.
        let index = code - u32::from(has_literals);
        let near = select_unpredictable(index == 0, first, second);
        let far = select_unpredictable(index == 2, third, first.wrapping_sub(1));
        let offset = select_unpredictable(index < 2, near, far);
        self.0 = [
            offset,
            select_unpredictable(index == 0, second, first),
            select_unpredictable(index < 2, third, second),
        ];
        offset
    }

    /// The cheapest offset value for `offset`, which becomes the newest.
    #[inline(always)]
    pub fn offset_value(&mut self, offset: u32, has_literals: bool) -> u32 {
        let [first, second, third] = self.0;
        let shift = u32::from(has_literals);
        let is_first = (offset == first) & has_literals;
        let mut value = select_unpredictable(offset == third, 2 + shift, offset + Self::CODES);
        value = select_unpredictable(offset == second, 1 + shift, value);
        value = select_unpredictable(is_first, 1, value);
        let keeps_third = value <= 1 + shift;
        self.0 = [
            offset,
            select_unpredictable(is_first, second, first),
            select_unpredictable(keeps_third, third, second),
        ];
        value
    }
}
