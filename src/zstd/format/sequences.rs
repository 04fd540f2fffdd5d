//! Sequences: their header, their codes and the repeat offsets.

use core::hint::select_unpredictable;

use crate::entropy::fse::{Distribution, SYMBOLS};
use crate::error::Corrupt;
use crate::staging::Buffer;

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

/// What a code stands for: `baseline` plus a number of `extra_bits`.
#[derive(Clone, Copy)]
pub(in crate::zstd) struct Code {
    pub baseline: u32,
    pub extra_bits: u8,
}

/// Lays codes end to end from `baseline`: first `plain` ones without extra bits, then one for each
/// of `extra_bits`, then ones with a bit more each, up to `max_code`.
const fn codes(
    mut baseline: u32,
    plain: usize,
    extra_bits: &[u8],
    max_code: u8,
) -> [Code; SYMBOLS] {
    let mut codes = [Code { baseline: 0, extra_bits: 0 }; SYMBOLS];
    let (mut code, mut bits) = (0, 0);
    while code <= max_code as usize {
        if code >= plain {
            bits =
                if code - plain < extra_bits.len() { extra_bits[code - plain] } else { bits + 1 };
        }
        codes[code] = Code { baseline, extra_bits: bits };
        baseline = baseline.wrapping_add(1 << bits);
        code += 1;
    }
    codes
}

static CODES: [[Code; SYMBOLS]; 3] = [
    codes(0, 16, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 6], Field::LiteralsLength.max_code()),
    codes(1, 1, &[], Field::Offset.max_code()),
    codes(3, 32, &[1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7], Field::MatchLength.max_code()),
];

/// The code of each of the `N` lowest values. From there on, each code spans a power of two.
const fn low_codes<const N: usize>(field: Field) -> [u8; N] {
    let codes = &CODES[field as usize];
    let mut table = [0; N];
    let (mut index, mut code) = (0, 0);
    while index < N {
        if codes[code + 1].baseline == codes[0].baseline + index as u32 {
            code += 1;
        }
        table[index] = code as u8;
        index += 1;
    }
    table
}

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

    pub const fn max_code(self) -> u8 {
        [35, 31, 52][self as usize]
    }

    pub const fn max_accuracy_log(self) -> u8 {
        [9, 8, 9][self as usize]
    }

    pub fn default_distribution(self) -> &'static Distribution {
        &DEFAULT_DISTRIBUTIONS[self as usize]
    }

    #[inline(always)]
    pub fn meaning(self, code: u8) -> Code {
        CODES[self as usize][usize::from(code) % SYMBOLS]
    }

    /// The code of a length, or of an offset value.
    #[inline(always)]
    pub fn code(self, value: u32) -> u8 {
        static LITERALS_LENGTHS: [u8; 64] = low_codes(Field::LiteralsLength);
        static MATCH_LENGTHS: [u8; 128] = low_codes(Field::MatchLength);
        let (index, low_codes, high_base): (u32, &[u8], u8) = match self {
            Self::LiteralsLength => (value, &LITERALS_LENGTHS, 19),
            Self::Offset => (value, &[], 0),
            Self::MatchLength => (value - 3, &MATCH_LENGTHS, 36),
        };
        low_codes
            .get(index as usize)
            .copied()
            .unwrap_or_else(|| (index | 1).ilog2() as u8 + high_base)
    }

    /// The code of `value`, the number of its extra bits, and those bits.
    #[inline(always)]
    pub fn split(self, value: u32) -> (u8, u8, u32) {
        let code = self.code(value);
        let Code { baseline, extra_bits } = match self {
            Self::Offset => Code { baseline: 1 << code, extra_bits: code },
            _ => self.meaning(code),
        };
        (code, extra_bits, value - baseline)
    }
}

/// Where a block takes a field's table from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::zstd) enum Mode {
    Predefined = 0,
    Rle = 1,
    FseCompressed = 2,
    Repeat = 3,
}

pub(in crate::zstd) struct SequencesHeader {
    pub count: usize,
    /// By [`Field`]. Not sent when there are no sequences.
    pub modes: [Mode; 3],
}

impl SequencesHeader {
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
        let mode = |shift: u8| {
            [Mode::Predefined, Mode::Rle, Mode::FseCompressed, Mode::Repeat][byte >> shift & 3]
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

/// The three most recent offsets, newest first.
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
