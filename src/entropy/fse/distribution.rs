//! Normalised probabilities, and the states that they define.

use super::{MAX_STATES, MIN_ACCURACY_LOG, SYMBOLS};
use crate::entropy::histogram::{BIT, log2_cost};

/// The probability that stands for "less than 1". It takes one state.
pub(super) const LESS_THAN_ONE: i16 = -1;

/// Probabilities whose states add up to `1 << accuracy_log`.
#[derive(Clone, Copy)]
pub(crate) struct Distribution {
    pub(super) probabilities: [i16; SYMBOLS],
    /// One more than the last symbol that has a state.
    pub(super) symbols: usize,
    pub(super) accuracy_log: u8,
}

impl Distribution {
    pub(crate) const fn new(list: &[i16], accuracy_log: u8) -> Self {
        let mut probabilities = [0; SYMBOLS];
        probabilities.split_at_mut(list.len()).0.copy_from_slice(list);
        Self { probabilities, symbols: list.len(), accuracy_log }
    }

    /// One state, which always gives `symbol` and reads no bits.
    pub(crate) fn single(symbol: u8) -> Self {
        let mut probabilities = [0; SYMBOLS];
        probabilities[usize::from(symbol)] = 1;
        Self { probabilities, symbols: usize::from(symbol) + 1, accuracy_log: 0 }
    }

    /// The symbol of a distribution that [`single`](Self::single) made.
    pub(crate) fn single_symbol(&self) -> Option<u8> {
        (self.accuracy_log == 0).then(|| self.symbols as u8 - 1)
    }

    /// Scales `counts`, of which the last and at least one more are not zero. The accuracy is
    /// `accuracy_log`, or more if the symbols need it.
    #[inline(always)]
    pub(crate) fn normalise(counts: &[u32], accuracy_log: u8) -> Self {
        let total: u32 = counts.iter().sum();
        let distinct: u32 = counts.iter().map(|&count| u32::from(count > 0)).sum();
        let needed = (distinct + distinct / 8).ilog2() as u8 + 1;
        let accuracy_log = accuracy_log.max(needed).max(MIN_ACCURACY_LOG);
        let size = 1 << accuracy_log;

        // Rare symbols get more than their share, so the others divide what is left.
        let rare = total >> accuracy_log;
        let (mut states_left, mut total_left) = (size, total);
        for &count in counts {
            states_left -= u32::from(count > 0 && count <= rare);
            total_left -= if count <= rare { count } else { 0 };
        }
        let scale = (states_left << 20) / total_left.max(1);
        let mut probabilities = [0; SYMBOLS];
        let mut excess = -(size as i16);
        for (probability, &count) in probabilities.iter_mut().zip(counts) {
            let share = (count.wrapping_mul(scale).wrapping_add(1 << 19) >> 20) as i16;
            let states = if count <= rare { i16::from(count > 0) } else { share.max(1) };
            excess += states;
            *probability = if count * 2 <= rare { -states } else { states };
        }

        // Rounding errors go to the likeliest symbols, where one state changes the cost least.
        while excess != 0 {
            let ranked =
                probabilities.iter().zip(0..).map(|(&p, symbol)| p.max(0) as u16 * 64 + symbol);
            let likeliest = &mut probabilities[usize::from(ranked.fold(0, u16::max)) % SYMBOLS];
            let change = excess.min((*likeliest / 8).max(1));
            *likeliest -= change;
            excess -= change;
        }
        Self { probabilities, symbols: counts.len(), accuracy_log }
    }

    pub(crate) fn accuracy_log(&self) -> u8 {
        self.accuracy_log
    }

    /// What each symbol costs; 0 for one without a state.
    #[inline(always)]
    pub(crate) fn prices(&self) -> [u16; SYMBOLS] {
        let whole = u32::from(self.accuracy_log) * BIT;
        let mut prices = [0; SYMBOLS];
        for (price, &probability) in prices.iter_mut().zip(&self.probabilities) {
            let cost = whole.saturating_sub(log2_cost(probability.unsigned_abs().into())).max(1);
            *price = if probability == 0 { 0 } else { cost as u16 };
        }
        prices
    }

    /// The number of states of each symbol.
    #[inline(always)]
    pub(super) fn state_counts(&self) -> [u16; SYMBOLS] {
        let mut counts = [0; SYMBOLS];
        for (count, probability) in counts.iter_mut().zip(&self.probabilities) {
            *count = probability.unsigned_abs();
        }
        counts
    }

    /// Finds the symbol of each state.
    #[inline(always)]
    pub(super) fn spread(&self, symbols: &mut [u8; MAX_STATES]) {
        // Writing always, and advancing only when it counts, avoids unpredictable branches.
        let size = 1 << self.accuracy_log;
        let (mut ordinary, mut rare) = ([0; MAX_STATES + 32], [0; SYMBOLS]);
        let (mut ordinary_states, mut rare_states) = (0, 0);
        for (&probability, symbol) in self.probabilities[..self.symbols].iter().zip(0..) {
            rare[rare_states % SYMBOLS] = symbol;
            rare_states += usize::from(probability == LESS_THAN_ONE);
            let (start, count) = (ordinary_states, probability.max(0) as usize);
            ordinary[start.min(MAX_STATES)..][..32].fill(symbol);
            if count > 32 {
                ordinary[start..start + count].fill(symbol);
            }
            ordinary_states += count;
        }
        if size == 1 {
            return symbols[0] = ordinary[0];
        }
        let step = (size >> 1) + (size >> 3) + 3;
        let mask = (size - 1) % MAX_STATES;
        let (mut position, mut placed) = (0, 0);
        for _ in 0..size / 4 {
            for _ in 0..4 {
                symbols[position] = ordinary[placed % MAX_STATES];
                placed += usize::from(position < ordinary_states);
                position = (position + step) & mask;
            }
        }
        for (slot, &symbol) in symbols[ordinary_states..size].iter_mut().rev().zip(&rare) {
            *slot = symbol;
        }
    }
}
