//! FSE decoding tables (§4.1.1).

use super::distribution::{Distribution, LESS_THAN_ONE, MAX_STATES, SYMBOLS};
use crate::entropy::bits::BitReader;
use crate::kernel::Kernel;

/// An entry of a decoding table, with the meaning of its symbol baked in.
///
/// It is built as one number and read by fields. From the lowest byte: four of baseline, two of
/// the next state's base, one of the bits to add to that, and one of the symbol's extra bits.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub(crate) struct State([u8; 8]);

impl State {
    const NEXT_SHIFT: u32 = 32;
    const BITS_SHIFT: u32 = 48;

    /// A symbol that stands for `baseline` plus a number of `extra_bits`.
    pub(crate) const fn meaning(baseline: u32, extra_bits: u8) -> Self {
        Self((baseline as u64 | (extra_bits as u64) << 56).to_le_bytes())
    }

    /// A state that leads to the first one of a table at index `start`.
    #[inline(always)]
    pub(crate) fn entrance(start: usize, accuracy_log: u8) -> Self {
        Self(
            ((start as u64) << Self::NEXT_SHIFT | u64::from(accuracy_log) << Self::BITS_SHIFT)
                .to_le_bytes(),
        )
    }

    #[inline(always)]
    pub(crate) const fn baseline(&self) -> u32 {
        u32::from_le_bytes(*self.0.first_chunk().expect("four of eight bytes"))
    }

    #[inline(always)]
    pub(crate) const fn extra_bits(&self) -> u8 {
        self.0[7]
    }

    /// Reads the value that this state's symbol stands for.
    #[inline(always)]
    pub(crate) fn value(&self, kernel: impl Kernel, bits: &mut BitReader<'_>) -> u32 {
        self.baseline() + bits.read(kernel, self.extra_bits()) as u32
    }

    /// Reads the index of the next state.
    #[inline(always)]
    pub(crate) fn next(&self, kernel: impl Kernel, bits: &mut BitReader<'_>) -> usize {
        usize::from(u16::from_le_bytes(self.0.as_chunks().0[2])) + bits.read(kernel, self.0[6])
    }

    #[inline(always)]
    fn bits(self) -> u64 {
        u64::from_le_bytes(self.0)
    }
}

impl Distribution {
    /// A distribution from which [`decode_table`](Self::decode_table) builds `table` again.
    /// `table` is exactly one table's states, made with these `meanings`.
    pub(crate) fn of_decode_table(meanings: &[State; SYMBOLS], table: &[State]) -> Self {
        let symbol = |state: &State| {
            let has_baseline = |meaning: &State| meaning.baseline() == state.baseline();
            meanings.iter().position(has_baseline).expect("each state has one of the meanings")
        };
        let (mut probabilities, mut symbols) = ([0; SYMBOLS], 0);
        for symbol in table.iter().map(symbol) {
            probabilities[symbol] += 1;
            symbols = symbols.max(symbol + 1);
        }
        // "Less than 1" symbols stand at the table's end, the lowest last. One of probability 1
        // that happens to continue that run can be taken for another: no state moves.
        let mut lowest = 0;
        for symbol in table[1..].iter().rev().map(symbol) {
            if probabilities[symbol] != 1 || symbol < lowest {
                break;
            }
            (probabilities[symbol], lowest) = (LESS_THAN_ONE, symbol);
        }
        Self { probabilities, symbols, accuracy_log: table.len().ilog2() as u8 }
    }

    /// Builds the decoding table at `states[start..]`.
    #[inline(always)]
    pub(crate) fn decode_table(
        &self,
        meanings: &[State; SYMBOLS],
        states: &mut [State],
        start: usize,
    ) {
        self.build_states::<SYMBOLS, MAX_STATES>(meanings, states, start);
    }

    /// The same for up to `N` symbols and `STATES` states. A small table so takes small scratch.
    #[inline(always)]
    pub(crate) fn build_states<const N: usize, const STATES: usize>(
        &self,
        meanings: &[State; N],
        states: &mut [State],
        start: usize,
    ) {
        let table = &mut states[start..start + (1 << self.accuracy_log)];
        // A symbol with `n` states ranks them from `n` to `2n - 1`.
        let mut ranked = [0; N];
        for ((next, meaning), probability) in
            ranked.iter_mut().zip(meanings).zip(&self.probabilities)
        {
            *next = meaning.bits() | u64::from(probability.unsigned_abs()) << State::NEXT_SHIFT;
        }
        self.spread::<STATES>(
            #[inline(always)]
            |state, symbol| {
                let next = &mut ranked[symbol % N];
                table[state].0 = next.to_le_bytes();
                *next += 1 << State::NEXT_SHIFT;
            },
        );

        // Shifted up to the table's size, a symbol's ranks tile it: the shift is the number of bits
        // to read, and what lies below the top bit is the base. Those are a float's exponent and
        // mantissa, and in that form the loop vectorises.
        const TWO_TO_THE_52: f64 = (1u64 << 52) as f64;
        // A float has 52 bits of mantissa, under an exponent that is biased by 1023.
        let log = u64::from(self.accuracy_log);
        let bias = ((1023 + log) << State::BITS_SHIFT) + ((start as u64) << State::NEXT_SHIFT);
        for state in table {
            let rank = state.bits() >> State::NEXT_SHIFT & 0xFFFF;
            let float = (f64::from_bits(TWO_TO_THE_52.to_bits() | rank) - TWO_TO_THE_52).to_bits();
            let base = (float & ((1 << 52) - 1)) >> (52 - log);
            let meaning = state.bits() & !(0xFFFF << State::NEXT_SHIFT);
            let fields = bias + (base << State::NEXT_SHIFT) - (float >> 52 << State::BITS_SHIFT);
            state.0 = (meaning | fields).to_le_bytes();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::histogram::Histogram;

    #[test]
    fn a_table_gives_back_a_distribution_that_builds_it_again() {
        let meanings = core::array::from_fn(|symbol| State::meaning(symbol as u32, 0));
        let table = |distribution: &Distribution| {
            let mut states = alloc::vec![State::default(); 1 << distribution.accuracy_log];
            distribution.decode_table(&meanings, &mut states, 0);
            states
        };
        let mut random = fastrand::Rng::with_seed(1);
        let mut fitted = || {
            let (symbols, accuracy_log) = (random.usize(2..=53), random.u8(5..=9));
            let mut counts = Histogram([0; SYMBOLS]);
            counts.0[..symbols].fill_with(|| 1 << random.u32(..10));
            Distribution::normalise(&counts, accuracy_log)
        };
        for distribution in (0..3000).map(|_| fitted()).chain([0, 7].map(Distribution::single)) {
            let first = table(&distribution);
            let second = table(&Distribution::of_decode_table(&meanings, &first));
            assert!(first.iter().map(|state| state.0).eq(second.iter().map(|state| state.0)));
        }
    }
}
