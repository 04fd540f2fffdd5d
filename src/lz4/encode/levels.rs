//! What each level does.

use crate::Level;
use crate::contract::cost;

/// The most acceleration that the `lz4` tool takes.
const MIN_LEVEL: i32 = -65_536;
const MAX_LEVEL: i32 = 12;
/// The depths of levels 3 to 12: about the least that match liblz4's sizes on the corpus.
const DEPTHS: [usize; 10] = [6, 9, 14, 20, 28, 38, 52, 128, 512, 4096];

/// The input that one step of the fast search covers. It takes under a slice of work.
const FAST_SEGMENT: usize = 64 << 10;
/// The input that one path of the optimal search covers, unless it runs out of candidates to try.
pub(super) const OPTIMAL_SEGMENT: usize = 4 << 10;

/// Below this many bytes, matches are too few to pass any over.
const SHORT_INPUT: u64 = 32 << 10;
/// Below this many, even those of four bytes are worth their time.
const TINY_INPUT: u64 = 4 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Takes the first match that a hash of `hashed` bytes offers, trying two positions in
    /// every `step`.
    Fast { step: usize, hashed: u8 },
    /// Takes the cheapest path through the longest matches, trying `depth` candidates for each.
    Optimal { depth: usize },
}

/// How to search, and with an index of how many entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Parameters {
    pub strategy: Strategy,
    pub index_log: u32,
}

impl Strategy {
    /// The input that is searched between two looks at the work done.
    pub(super) fn segment(self) -> usize {
        match self {
            Self::Fast { .. } => FAST_SEGMENT,
            Self::Optimal { .. } => OPTIMAL_SEGMENT,
        }
    }

    /// The work of covering `bytes` of input with `steps`: bytes written by the fast search, or
    /// candidates tried by the optimal one. Measured like [`cost`].
    pub(super) fn cost(self, bytes: usize, steps: usize) -> usize {
        match self {
            Self::Fast { .. } => cost::touch(bytes) + 2 * steps,
            Self::Optimal { .. } => Self::indexing_cost(bytes) + 4 * steps,
        }
    }

    /// The work of entering every position of `bytes` in either index.
    pub(super) fn indexing_cost(bytes: usize) -> usize {
        3 * bytes
    }
}

impl Default for Parameters {
    fn default() -> Self {
        Self::new(Level::Default, 0)
    }
}

impl Parameters {
    /// For an index that covers `seen` bytes. They change only as that reaches a power of two.
    #[inline]
    pub(super) fn new(level: Level, seen: u64) -> Self {
        let number = match level {
            Level::Fastest | Level::Default => 1,
            Level::Best => MAX_LEVEL,
            Level::Precise(number) => number.clamp(MIN_LEVEL, MAX_LEVEL),
        };
        let strategy = match (number, seen) {
            (3.., _) => Strategy::Optimal { depth: DEPTHS[number as usize - 3] },
            (..0, _) => Strategy::Fast { step: (2 - 2 * number) as usize, hashed: 6 },
            (_, ..TINY_INPUT) => Strategy::Fast { step: 2, hashed: 4 },
            (2, _) | (_, ..SHORT_INPUT) => Strategy::Fast { step: 2, hashed: 5 },
            _ => Strategy::Fast { step: 3, hashed: 6 },
        };
        let index_log = match strategy {
            Strategy::Fast { .. } => table_log(seen),
            Strategy::Optimal { .. } => chains_log(seen),
        };
        Self { strategy, index_log }
    }
}

/// The size of a hash table for `seen` bytes. The largest has 32 KiB, to stay in the first cache.
pub(super) fn table_log(seen: u64) -> u32 {
    ((seen | 1).ilog2() + 2).clamp(8, 14)
}

/// The number of chains for `seen` bytes. They are sparse, as each collision costs a search.
pub(super) fn chains_log(seen: u64) -> u32 {
    ((seen | 1).ilog2() + 4).clamp(8, 16)
}
