//! What each level does.

use crate::Level;

const MIN_LEVEL: i32 = -7;
const MAX_LEVEL: i32 = 22;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// One hash table, probed at two neighbours in every `step` positions, and if it `extends`
    /// matches, at the end of each.
    Fast { step: u8, extends: bool },
    /// A hash table for long matches, and one for short ones.
    DoubleFast,
    /// Rows of candidates, and a look ahead for a better match.
    Lazy(Lazy),
    /// Rows or a binary tree of candidates, and the cheapest path through them.
    Optimal(Optimal),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lazy {
    /// How many later positions are tried before a match is taken: 0 is greedy. At most 2, so that
    /// the search never gets ahead of the shortest match.
    pub lookahead: u8,
    /// How many times a match may be traded for one that ends later.
    pub extensions: u8,
    /// Whether a second set of rows holds long matches, which so stay in reach for longer.
    pub has_long_rows: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Optimal {
    /// The most tree nodes that one search visits; `None` to search rows instead.
    pub attempts: Option<u16>,
    /// A match of this length is taken without weighing the others.
    pub enough: u16,
    /// Whether every position is weighed, and the first block parsed twice to learn its prices.
    pub is_thorough: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Parameters {
    pub strategy: Strategy,
    pub window_log: u8,
    /// The number of entries in the main hash table.
    pub index_log: u8,
    /// The shortest match that the index finds.
    pub min_match: u8,
    /// Negative levels leave literals raw, for speed at both ends.
    pub compresses_literals: bool,
}

/// The level's parameters for long input.
pub(super) fn row(level: Level) -> Parameters {
    let fast = |step: u8, extends: bool| Strategy::Fast { step, extends };
    let lazy = |lookahead: u8, extensions: u8, has_long_rows: bool| {
        Strategy::Lazy(Lazy { lookahead, extensions, has_long_rows })
    };
    // Without attempts, there is no tree.
    let optimal = |attempts: u16, enough: u16, is_thorough: bool| {
        Strategy::Optimal(Optimal {
            attempts: (attempts > 0).then_some(attempts),
            enough,
            is_thorough,
        })
    };
    let number = match level {
        Level::Fastest => 1,
        Level::Default | Level::Precise(0) => 3,
        Level::Best => 19,
        Level::Precise(number) => number,
    };
    let (strategy, window_log, index_log, min_match) = match number.clamp(MIN_LEVEL, MAX_LEVEL) {
        negative @ ..=0 => (fast((2 - negative) as u8, false), 19, 13, 6),
        1 => (fast(3, false), 19, 15, 7),
        2 => (fast(2, true), 20, 16, 7),
        3 => (fast(2, true), 21, 17, 6),
        4 => (Strategy::DoubleFast, 21, 18, 5),
        5 => (lazy(0, 1, false), 21, 18, 6),
        6 => (lazy(0, 2, false), 21, 19, 6),
        7 => (lazy(0, 3, false), 21, 20, 6),
        8 => (lazy(0, 3, true), 21, 19, 5),
        9 => (lazy(1, 3, true), 22, 19, 5),
        10 => (lazy(2, 3, true), 22, 20, 5),
        11 => (lazy(2, 4, true), 22, 21, 5),
        12 => (lazy(2, 8, true), 22, 21, 5),
        13 => (optimal(0, 256, false), 22, 21, 5),
        14 => (optimal(8, 96, false), 22, 21, 5),
        15 => (optimal(12, 192, false), 22, 21, 5),
        16 => (optimal(16, 192, false), 22, 21, 5),
        17 => (optimal(20, 192, false), 23, 21, 4),
        18 => (optimal(64, 128, true), 23, 20, 3),
        19 => (optimal(128, 256, true), 23, 20, 3),
        20 => (optimal(192, 256, true), 25, 22, 3),
        21 => (optimal(256, 512, true), 26, 22, 3),
        _ => (optimal(512, 999, true), 27, 22, 3),
    };
    Parameters { strategy, window_log, index_log, min_match, compresses_literals: number > 0 }
}

impl Parameters {
    /// For a frame that starts with `content`. Text is full of matches of five bytes that hide
    /// longer ones, but in binary data they pay.
    pub(super) fn for_content(self, content: &[u8]) -> Self {
        if self.min_match != 6 || !self.compresses_literals || !is_binary(content) {
            return self;
        }
        // A fast search indexes each match that it takes, and there will be more.
        let more = u8::from(matches!(self.strategy, Strategy::Fast { .. }));
        Self { min_match: 5, index_log: self.index_log + more, ..self }
    }

    /// The index's size for up to `2^size_log` bytes of history.
    pub(super) fn index_log_for(&self, size_log: u8) -> u8 {
        let log = match (self.strategy, size_log) {
            // The fast searches index only some positions.
            (Strategy::Fast { .. } | Strategy::DoubleFast, 12..=17) => size_log - 1,
            (Strategy::Fast { .. } | Strategy::DoubleFast, 18..) => size_log - 2,
            // Large indexes are slow to grow, so bulk data gets its whole one at once.
            (_, 21..) => self.index_log,
            _ => size_log,
        };
        self.index_log.min(log.max(8))
    }

    /// In a frame of up to `2^size_log` bytes, offsets are cheap and shorter matches pay.
    pub(super) fn min_match_for(&self, size_log: u8) -> u8 {
        let up_to = |log: u8| u8::from(size_log <= log);
        match self.strategy {
            Strategy::Fast { .. } => (self.min_match - up_to(14) - up_to(17)).max(5),
            Strategy::DoubleFast => self.min_match - up_to(14),
            Strategy::Lazy(_) => self.min_match - up_to(18),
            Strategy::Optimal(_) => (self.min_match - 2 * up_to(18)).max(3),
        }
    }

    /// In a short frame, of up to `2^size_log` bytes, the index is in the cache and looking costs less.
    pub(super) fn strategy_for(&self, size_log: u8) -> Strategy {
        match self.strategy {
            Strategy::Fast { step, .. } if self.compresses_literals && size_log <= 18 => {
                Strategy::Fast { step, extends: true }
            }
            Strategy::Lazy(Lazy { extensions: 8.., .. }) if size_log <= 17 => {
                Strategy::Optimal(Optimal { attempts: None, enough: 256, is_thorough: false })
            }
            strategy => strategy,
        }
    }

    /// The input that stays together when a block is split.
    pub(super) fn segment_size(&self) -> usize {
        match self.strategy {
            Strategy::Fast { .. } | Strategy::DoubleFast => 16 << 10,
            Strategy::Lazy(Lazy { has_long_rows: false, .. }) => 16 << 10,
            Strategy::Lazy(Lazy { lookahead: ..2, .. }) => 8 << 10,
            Strategy::Lazy(_) | Strategy::Optimal(_) => 4 << 10,
        }
    }

    /// The literals and codes that a segment needs, to be worth the time of weighing a split.
    pub(super) fn segment_symbols(&self) -> usize {
        match self.strategy {
            Strategy::Fast { .. } | Strategy::DoubleFast => 8 << 10,
            Strategy::Lazy(_) | Strategy::Optimal(_) => 1,
        }
    }

    /// The input that is searched between two looks at the work done.
    pub(super) fn stretch_size(&self) -> usize {
        match self.strategy {
            Strategy::Fast { .. } | Strategy::DoubleFast => 16 << 10,
            Strategy::Lazy(_) => 4 << 10,
            Strategy::Optimal(_) => 256,
        }
    }

    /// The bytes that a split must save, for the time that new tables take at both ends.
    pub(super) fn split_toll(&self) -> u32 {
        match self.strategy {
            Strategy::Fast { .. } | Strategy::DoubleFast => 64,
            Strategy::Lazy(_) => 24,
            Strategy::Optimal(_) => 8,
        }
    }

    /// About how many nanoseconds it takes to search `bytes` and to find `sequences` in them.
    pub(super) fn work(&self, bytes: usize, sequences: usize) -> usize {
        let (per_byte, per_sequence) = match self.strategy {
            Strategy::Fast { .. } => (1, 20),
            Strategy::DoubleFast => (2, 30),
            Strategy::Lazy(lazy) => {
                (3 << u8::from(lazy.has_long_rows), 50 + 30 * usize::from(lazy.lookahead))
            }
            Strategy::Optimal(Optimal { attempts: None, .. }) => (80, 0),
            Strategy::Optimal(Optimal { attempts: Some(attempts), .. }) => {
                (150 + usize::from(attempts), 0)
            }
        };
        bytes * per_byte + sequences * per_sequence
    }
}

/// Whether a sample of `content` has many control characters other than white space.
fn is_binary(content: &[u8]) -> bool {
    let is_control = |byte: u8| u8::from((byte < b' ') & !(b'\t'..=b'\r').contains(&byte));
    let (mut controls, mut sampled) = (0, 0);
    for piece in content.as_chunks::<64>().0.iter().step_by(16) {
        controls += usize::from(piece.iter().copied().map(is_control).sum::<u8>());
        sampled += piece.len();
    }
    controls * 16 > sampled
}
