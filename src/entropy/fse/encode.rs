//! FSE encoding, which runs the decoder's states backwards.

use super::distribution::{Distribution, MAX_STATES, SYMBOLS};
use crate::entropy::bits::BitWriter;
use crate::kernel::Kernel;

/// The decoder's state, plus the table's size.
#[derive(Clone, Copy)]
pub(crate) struct EncodeState(u32);

/// A symbol with `n` states is encoded by shifting bits out of the state until its rank, a number
/// from `n` to `2n - 1`, is left. The rank names the state that decodes the symbol.
#[derive(Clone, Copy, Default)]
struct Transition {
    /// Added to a state, this has the number of bits to shift in its upper half.
    bits_bias: u32,
    /// Added to a rank, this is an index into `states`. Both sums wrap.
    rank_bias: u32,
}

/// A table for an alphabet of up to `N` symbols, with up to `STATES` states.
pub(crate) struct EncodeTable<const N: usize = SYMBOLS, const STATES: usize = MAX_STATES> {
    transitions: [Transition; N],
    /// Every state, ordered by symbol and then by rank.
    states: [u16; STATES],
    accuracy_log: u32,
}

impl<const N: usize, const STATES: usize> Default for EncodeTable<N, STATES> {
    fn default() -> Self {
        Self { transitions: [Transition::default(); N], states: [0; STATES], accuracy_log: 0 }
    }
}

impl<const N: usize, const STATES: usize> EncodeTable<N, STATES> {
    #[inline(always)]
    pub(crate) fn rebuild(&mut self, distribution: &Distribution) {
        self.accuracy_log = distribution.accuracy_log.into();
        let size = 1 << self.accuracy_log;
        // For each symbol, where its next state goes.
        let (mut slots, mut first) = ([0; N], 0);
        let probabilities = &distribution.probabilities[..distribution.symbols];
        for ((slot, transition), probability) in
            slots.iter_mut().zip(&mut self.transitions).zip(probabilities)
        {
            // States from `count << most_bits` upwards shift that many bits; the others, one less.
            let count = u32::from(probability.unsigned_abs());
            let most_bits = self.accuracy_log - (count | 1).ilog2();
            transition.bits_bias = (most_bits << 16).wrapping_sub(count << most_bits);
            transition.rank_bias = u32::wrapping_sub(first, count);
            *slot = first;
            first += count;
        }
        distribution.spread::<STATES>(
            #[inline(always)]
            |state, symbol| {
                let slot = &mut slots[symbol % N];
                self.states[*slot as usize % STATES] = (size + state) as u16;
                *slot += 1;
            },
        );
    }

    /// The state in which the decoder finds its last symbol. Of those that give `symbol`, this is
    /// the one that would read the most bits next.
    #[inline(always)]
    pub(crate) fn last_state(&self, symbol: u8) -> EncodeState {
        let Transition { bits_bias, rank_bias } = self.transitions[usize::from(symbol) % N];
        let most_bits = bits_bias.wrapping_add(0xFFFF) >> 16;
        let state = self.state((most_bits << 16).wrapping_sub(bits_bias) >> most_bits, rank_bias);
        // The bit is set already. This keeps the compiler from narrowing a loop's states to 16 bits.
        EncodeState(state.0 | 1 << self.accuracy_log)
    }

    /// Steps back to a state that gives `symbol`. Returns the bits that lead from there to the
    /// present state, and their number.
    #[inline(always)]
    pub(crate) fn encode(
        &self,
        kernel: impl Kernel,
        state: &mut EncodeState,
        symbol: u8,
    ) -> (u64, u32) {
        let Transition { bits_bias, rank_bias } = self.transitions[usize::from(symbol) % N];
        let count = state.0.wrapping_add(bits_bias) >> 16;
        let bits = kernel.low_bits(state.0.into(), count);
        *state = self.state(state.0.wrapping_shr(count), rank_bias);
        (bits, count)
    }

    /// Writes the state that the decoder starts in.
    #[inline(always)]
    pub(crate) fn write_first_state(&self, state: EncodeState, writer: &mut BitWriter<'_>) {
        writer.write((state.0 - (1 << self.accuracy_log)).into(), self.accuracy_log);
    }

    #[inline(always)]
    fn state(&self, rank: u32, rank_bias: u32) -> EncodeState {
        EncodeState(self.states[rank.wrapping_add(rank_bias) as usize % STATES].into())
    }
}
