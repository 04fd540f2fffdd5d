//! What each level does.

use crate::Level;

/// The most acceleration that the `lz4` tool takes.
const MIN_LEVEL: i32 = -65_536;
const MAX_LEVEL: i32 = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Takes the first match that a hash table offers, trying every `step`th position.
    Fast { step: usize, hashed: u8 },
    /// Takes the cheapest path through the longest matches, trying `depth` candidates for each.
    Optimal { depth: usize },
}

impl Strategy {
    pub(super) fn of(level: Level) -> Self {
        const DEPTHS: [usize; 10] = [2, 3, 4, 6, 8, 12, 16, 48, 256, 2048];
        let number = match level {
            Level::Fastest | Level::Default => 1,
            Level::Best => MAX_LEVEL,
            Level::Precise(number) => number.clamp(MIN_LEVEL, MAX_LEVEL),
        };
        match number {
            ..0 => Self::Fast { step: (1 - number) as usize, hashed: 6 },
            0 | 1 => Self::Fast { step: 1, hashed: 6 },
            2 => Self::Fast { step: 1, hashed: 5 },
            _ => Self::Optimal { depth: DEPTHS[number as usize - 3] },
        }
    }
}
