//! A prefix code, as the weights of its symbols (§4.2.1).

use crate::contract::Corrupt;
use crate::entropy::histogram::{BIT, Histogram};
use crate::kernel::{CHUNK, Kernel};

/// The longest code (§4.2.1).
pub(super) const MAX_BITS: usize = 11;

/// The symbols that one [`members`] mask covers.
pub(super) const GROUP: usize = 2 * CHUNK;

/// A complete prefix code. A symbol of weight `w` has a code of `max_bits + 1 - w` bits, or none
/// if `w` is 0. Codes count up from the lowest weight, and within a weight by symbol (§4.2.1.3).
#[derive(Clone)]
pub(crate) struct Weights {
    pub(super) of_symbol: [u8; 256],
    /// One more than the last symbol that has a code.
    pub(super) symbols: usize,
    pub(super) max_bits: u8,
}

impl Weights {
    pub(crate) const TOO_DEEP: Corrupt = Corrupt("a Huffman tree is deeper than 11 bits");

    /// Whether only a [`DeepTable`](super::DeepTable) can hold this code.
    pub(crate) fn is_deep(&self) -> bool {
        usize::from(self.max_bits) > MAX_BITS
    }

    /// The length of each symbol's code in bits; 0 for a symbol without one.
    #[inline(always)]
    pub(super) fn lengths(&self) -> [u8; 256] {
        let mut lengths = [0; 256];
        for (length, &weight) in lengths.iter_mut().zip(&self.of_symbol) {
            *length = if weight == 0 { 0 } else { (self.max_bits + 1).wrapping_sub(weight) };
        }
        lengths
    }

    /// `None` if a symbol that occurs has no code.
    #[inline(always)]
    pub(crate) fn cost(&self, histogram: &Histogram<256>) -> Option<u32> {
        Some(histogram.cost(&self.lengths())? * BIT)
    }

    /// The weights, up to the last group that has a code.
    #[inline(always)]
    pub(super) fn groups(&self) -> &[[u8; GROUP]] {
        &self.of_symbol.as_chunks().0[..self.symbols.div_ceil(GROUP)]
    }

    /// Visits the symbols of one weight in the order of their codes. Searching for them with vectors
    /// is quicker than sorting, as most symbols have no code.
    #[inline(always)]
    pub(super) fn for_each(&self, kernel: impl Kernel, weight: u8, mut visit: impl FnMut(u8)) {
        for (index, group) in self.groups().iter().enumerate() {
            let mut rest = members(kernel, group, weight);
            while rest != 0 {
                visit((index * GROUP) as u8 + rest.trailing_zeros() as u8);
                rest &= rest - 1;
            }
        }
    }
}

/// Bit `i` is set when `group[i]` is `value`.
#[inline(always)]
pub(super) fn members(kernel: impl Kernel, group: &[u8; GROUP], value: u8) -> u64 {
    let halves = group.as_chunks().0;
    u64::from(kernel.equal_bytes(&halves[0], value))
        | u64::from(kernel.equal_bytes(&halves[1], value)) << CHUNK
}

/// The cells of a decoding table that symbols of these weights, each below 16, would fill.
#[inline(always)]
pub(super) fn cells(groups: &[[u8; GROUP]]) -> u32 {
    let mut sums = [0u32; 8];
    for group in groups {
        for weights in group.as_chunks::<8>().0 {
            for (sum, &weight) in sums.iter_mut().zip(weights) {
                *sum += 1 << (weight % 16) >> 1;
            }
        }
    }
    sums.iter().sum()
}

/// A code in little memory, for a stream at rest: each symbol's length in four bits.
pub(crate) struct CodeLengths([u8; 128]);

impl CodeLengths {
    pub(crate) fn new(lengths: &[u8; 256]) -> Self {
        Self(core::array::from_fn(|pair| lengths[2 * pair] | lengths[2 * pair + 1] << 4))
    }

    pub(crate) fn weights(&self) -> Weights {
        let lengths: [u8; 256] =
            core::array::from_fn(|symbol| self.0[symbol / 2] >> (symbol % 2 * 4) & 15);
        let max_bits = lengths.into_iter().fold(0, u8::max);
        Weights {
            of_symbol: lengths.map(|length| if length == 0 { 0 } else { max_bits + 1 - length }),
            symbols: lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1),
            max_bits,
        }
    }
}
