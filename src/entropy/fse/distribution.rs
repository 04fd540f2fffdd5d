//! Normalised probabilities, and the states that they define.

use crate::entropy::histogram::{BIT, Histogram, log2_cost};
use crate::kernel::CHUNK;

/// More symbols than any alphabet has.
pub(crate) const SYMBOLS: usize = 64;
/// The smallest that a description can state (§4.1.1).
pub(crate) const MIN_ACCURACY_LOG: u8 = 5;
/// The states of the largest table (§3.1.1.3.2.1).
pub(super) const MAX_STATES: usize = 1 << 9;

/// The probability that stands for "less than 1". It takes one state (§4.1.1).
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

    /// Scales `counts`, of which at least two are not zero. The accuracy is `accuracy_log`, or more
    /// if the symbols need it.
    #[inline(always)]
    pub(crate) fn normalise<const N: usize>(counts: &Histogram<N>, accuracy_log: u8) -> Self {
        /// A share is worked out with this many bits after the point.
        const POINT: u32 = 20;
        let (total, distinct) = (counts.total(), counts.distinct());
        // A state for each symbol, and an eighth more to tell the common ones from the rare.
        let needed = (distinct + distinct / 8).ilog2() as u8 + 1;
        let accuracy_log = accuracy_log.max(needed).max(MIN_ACCURACY_LOG);
        let size = 1 << accuracy_log;

        // Rare symbols get more than their share, so the others divide what is left.
        let rare = total >> accuracy_log;
        let (mut states_left, mut total_left) = (size, total);
        for &count in &counts.0 {
            states_left -= u32::from(count > 0 && count <= rare);
            total_left -= if count <= rare { count } else { 0 };
        }
        let scale = (states_left << POINT) / total_left.max(1);
        let mut probabilities = [0; SYMBOLS];
        let mut excess = -(size as i16);
        for (probability, &count) in probabilities.iter_mut().zip(&counts.0) {
            let share = (count.wrapping_mul(scale).wrapping_add(1 << (POINT - 1)) >> POINT) as i16;
            let states = if count <= rare { i16::from(count > 0) } else { share.max(1) };
            excess += states;
            *probability = if count * 2 <= rare { -states } else { states };
        }

        // Rounding errors go to the likeliest symbols, where one state changes the cost least.
        while excess != 0 {
            let rank =
                |(&states, symbol): (&i16, u16)| states.max(0) as u16 * SYMBOLS as u16 + symbol;
            let highest = probabilities[..N].iter().zip(0..).map(rank).fold(0, u16::max);
            let likeliest = &mut probabilities[usize::from(highest) % SYMBOLS];
            let change = excess.min((*likeliest / 8).max(1));
            *likeliest -= change;
            excess -= change;
        }
        Self { probabilities, symbols: counts.trimmed().len(), accuracy_log }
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

    /// Visits each state with its symbol, from the first on (§4.1.1). `STATES` is at least their number.
    ///
    /// The specification deals the symbols out in order, a fixed step apart. Here they are lined up
    /// in that order, and each state finds its place in the line by the inverse of the step.
    #[inline(always)]
    pub(super) fn spread<const STATES: usize>(&self, mut visit: impl FnMut(usize, usize)) {
        let size = 1 << self.accuracy_log;
        let mask = (size - 1) % STATES;
        // The second half takes what runs over: writing whole chunks avoids unpredictable branches.
        let mut halves = [[0u8; STATES]; 2];
        let (line, mut ordinary) = (halves.as_flattened_mut(), 0);
        for (&probability, symbol) in self.probabilities[..self.symbols].iter().zip(0..) {
            let count = probability.max(0) as usize;
            line[ordinary.min(STATES)..][..CHUNK].fill(symbol);
            if count > CHUNK {
                line[ordinary..ordinary + count].fill(symbol);
            }
            ordinary += count;
        }
        let step = (size >> 1) + (size >> 3) + 3;
        // An odd number is its own inverse in the low three bits, and each round doubles those.
        let newton =
            |inverse: usize| inverse.wrapping_mul(2usize.wrapping_sub(step.wrapping_mul(inverse)));
        let (mut half, mut stride) = (0, newton(newton(step)));
        if ordinary < size {
            // "Less than 1" symbols take the last states, which the dealing passes over.
            let ([line, dealt], mut state, mut next) = (&mut halves, 0, 0);
            for _ in 0..size {
                dealt[state] = line[next % STATES];
                next += usize::from(state < ordinary);
                state = (state + step) & mask;
            }
            let mut last = size;
            for (&probability, symbol) in self.probabilities[..self.symbols].iter().zip(0..) {
                if probability == LESS_THAN_ONE {
                    last -= 1;
                    dealt[last] = symbol;
                }
            }
            (half, stride) = (1, 1);
        }
        for state in 0..mask + 1 {
            visit(state, halves[half][state.wrapping_mul(stride) & mask].into());
        }
    }
}
