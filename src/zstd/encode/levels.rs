//! What each level does.

use crate::Level;

const MIN_LEVEL: i32 = -7;
const MAX_LEVEL: i32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// One hash table, probed at two neighbours in every `step` positions.
    Fast { step: u8 },
    /// A hash table for long matches, and one for short ones.
    DoubleFast,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Parameters {
    pub strategy: Strategy,
    pub window_log: u8,
    /// The size of the main index, in positions.
    pub index_log: u8,
    /// The bytes that are hashed, and so the shortest match that a lookup finds.
    pub min_match: u8,
}

/// The level's parameters for long input.
pub(super) fn row(level: Level) -> Parameters {
    use Strategy::{DoubleFast, Fast};
    let number = match level {
        Level::Fastest => 1,
        Level::Default | Level::Precise(0) => 3,
        Level::Best => 19,
        Level::Precise(number) => number,
    };
    let (strategy, window_log, index_log, min_match) = match number.clamp(MIN_LEVEL, MAX_LEVEL) {
        negative @ ..=0 => (Fast { step: (2 - negative) as u8 }, 19, 13, 6),
        1 => (Fast { step: 2 }, 19, 14, 7),
        2 => (Fast { step: 2 }, 20, 16, 6),
        3 => (DoubleFast, 21, 17, 5),
        _ => (DoubleFast, 21, 18, 5),
    };
    Parameters { strategy, window_log, index_log, min_match }
}

impl Parameters {
    /// The parameters for up to `2^size_log` bytes of history.
    pub(super) fn scaled(mut self, size_log: u8) -> Self {
        self.index_log = self.index_log.min(match size_log {
            ..=11 => size_log.max(8),
            12..=17 => size_log - 1,
            _ => size_log - 2,
        });
        // Near offsets are cheap, so shorter matches pay.
        let shorter = match self.strategy {
            Strategy::Fast { .. } => u8::from(size_log <= 14) + u8::from(size_log <= 17),
            Strategy::DoubleFast => u8::from(size_log <= 14),
        };
        self.min_match = (self.min_match - shorter).max(4);
        self
    }

    /// The input that is searched between two looks at the work done, and that is kept whole when
    /// a block is split.
    pub(super) fn segment_size(&self) -> usize {
        16 << 10
    }

    /// The bytes that a split must save, for the time that new tables take at both ends.
    pub(super) fn split_toll(&self) -> u32 {
        64
    }

    /// About how many nanoseconds a byte takes.
    pub(super) fn work_per_byte(&self) -> usize {
        match self.strategy {
            Strategy::Fast { .. } => 2,
            Strategy::DoubleFast => 3,
        }
    }

    /// Negative levels leave literals raw, for speed at both ends.
    pub(super) fn compresses_literals(&self) -> bool {
        !matches!(self.strategy, Strategy::Fast { step: 3.. })
    }
}
