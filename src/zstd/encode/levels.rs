//! What each level does.
//!
//! The numbers here come from sweeps over the benchmark corpus. Each level is set to write no more
//! than libzstd's level of that number, in less time.

use super::content::Content;
use crate::Level;

const MIN_LEVEL: i32 = -7;
const MAX_LEVEL: i32 = 22;

/// A position in a tree takes eight bytes. Beyond this, only long-distance matching looks.
pub(super) const MAX_TREE_REACH: usize = 1 << 25;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// One hash table, and the first match that it offers.
    Fast(Fast),
    /// Rows of candidates, and a look ahead for a better match.
    Lazy(Lazy),
    /// Rows or a binary tree of candidates, and the cheapest path through them.
    Optimal(Optimal),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Fast {
    /// Two neighbours are probed in every so many positions.
    pub step: u8,
    /// How many times a match may be traded for one that ends later: up to 2.
    pub extensions: u8,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lazy {
    /// How many later positions are tried before a match is taken: 0 is greedy. At most 2, so that
    /// the search never gets ahead of the shortest match.
    pub lookahead: u8,
    /// How many times a match may be traded for one that ends later.
    pub extensions: u8,
    /// How many places across a match's end are looked up for each such trade: 1 to 4.
    pub tails: u8,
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

/// Writes a row's fields by name, on one line.
macro_rules! row {
    ($kind:ident $search:tt, $($field:ident: $value:expr),*) => {
        Parameters { strategy: Strategy::$kind($kind $search), $($field: $value,)* compresses_literals: true }
    };
}

/// Levels 1 to 22.
#[rustfmt::skip]
const LEVELS: [Parameters; MAX_LEVEL as usize] = [
    /*  1 */ row!(Fast { step: 3, extensions: 0 }, window_log: 19, index_log: 15, min_match: 7),
    /*  2 */ row!(Fast { step: 2, extensions: 1 }, window_log: 20, index_log: 16, min_match: 7),
    /*  3 */ row!(Fast { step: 2, extensions: 1 }, window_log: 21, index_log: 17, min_match: 6),
    /*  4 */ row!(Fast { step: 2, extensions: 2 }, window_log: 21, index_log: 18, min_match: 6),
    /*  5 */ row!(Lazy { lookahead: 0, extensions: 1, tails: 1, has_long_rows: false }, window_log: 21, index_log: 18, min_match: 6),
    /*  6 */ row!(Lazy { lookahead: 0, extensions: 2, tails: 1, has_long_rows: false }, window_log: 21, index_log: 19, min_match: 6),
    /*  7 */ row!(Lazy { lookahead: 0, extensions: 3, tails: 2, has_long_rows: false }, window_log: 21, index_log: 20, min_match: 6),
    /*  8 */ row!(Lazy { lookahead: 0, extensions: 3, tails: 1, has_long_rows: true }, window_log: 21, index_log: 19, min_match: 5),
    /*  9 */ row!(Lazy { lookahead: 1, extensions: 3, tails: 1, has_long_rows: true }, window_log: 22, index_log: 19, min_match: 5),
    /* 10 */ row!(Lazy { lookahead: 2, extensions: 3, tails: 1, has_long_rows: true }, window_log: 22, index_log: 20, min_match: 5),
    /* 11 */ row!(Lazy { lookahead: 2, extensions: 4, tails: 3, has_long_rows: true }, window_log: 22, index_log: 21, min_match: 5),
    /* 12 */ row!(Lazy { lookahead: 2, extensions: 8, tails: 4, has_long_rows: true }, window_log: 22, index_log: 22, min_match: 5),
    /* 13 */ row!(Optimal { attempts: None, enough: 256, is_thorough: false }, window_log: 22, index_log: 21, min_match: 5),
    /* 14 */ row!(Optimal { attempts: Some(8), enough: 96, is_thorough: false }, window_log: 22, index_log: 21, min_match: 5),
    /* 15 */ row!(Optimal { attempts: Some(12), enough: 192, is_thorough: false }, window_log: 22, index_log: 21, min_match: 5),
    /* 16 */ row!(Optimal { attempts: Some(16), enough: 192, is_thorough: false }, window_log: 22, index_log: 21, min_match: 5),
    /* 17 */ row!(Optimal { attempts: Some(28), enough: 192, is_thorough: false }, window_log: 23, index_log: 21, min_match: 5),
    /* 18 */ row!(Optimal { attempts: Some(64), enough: 128, is_thorough: true }, window_log: 23, index_log: 20, min_match: 3),
    /* 19 */ row!(Optimal { attempts: Some(128), enough: 256, is_thorough: true }, window_log: 23, index_log: 20, min_match: 3),
    /* 20 */ row!(Optimal { attempts: Some(192), enough: 256, is_thorough: true }, window_log: 25, index_log: 22, min_match: 3),
    /* 21 */ row!(Optimal { attempts: Some(256), enough: 512, is_thorough: true }, window_log: 26, index_log: 22, min_match: 3),
    /* 22 */ row!(Optimal { attempts: Some(512), enough: 999, is_thorough: true }, window_log: 27, index_log: 22, min_match: 3),
];

/// The level's parameters for long input.
#[inline]
pub(super) fn row(level: Level) -> Parameters {
    let number = match level {
        Level::Fastest => 1,
        Level::Default | Level::Precise(0) => 3,
        Level::Best => 19,
        Level::Precise(number) => number.clamp(MIN_LEVEL, MAX_LEVEL),
    };
    if number > 0 {
        return LEVELS[number as usize - 1];
    }
    let step = [2, 3, 4, 5, 6, 7, 8][(-1 - number) as usize];
    let strategy = Strategy::Fast(Fast { step, extensions: 0 });
    Parameters { strategy, window_log: 19, index_log: 13, min_match: 6, compresses_literals: false }
}

impl Default for Parameters {
    fn default() -> Self {
        row(Level::Default)
    }
}

impl Parameters {
    /// Text is full of matches of five bytes that hide longer ones, but in binary data they pay.
    /// In wide text, even seven bytes are only three letters.
    pub(super) fn for_content(self, content: Content) -> Self {
        let is_fast = matches!(self.strategy, Strategy::Fast(_));
        let extends = matches!(self.strategy, Strategy::Fast(Fast { extensions: 1.., .. }));
        match content {
            Content::Binary if extends && self.min_match == 7 => Self { min_match: 6, ..self },
            _ if self.min_match != 6 || !self.compresses_literals => self,
            Content::Text => self,
            Content::WideText => Self { min_match: 8, ..self },
            // A fast search indexes each match that it takes, and there will be more.
            Content::Binary | Content::Noise => {
                Self { min_match: 5, index_log: self.index_log + u8::from(is_fast), ..self }
            }
        }
    }

    /// For a frame of up to `2^size_log` bytes. In a short one, offsets are cheap, so shorter
    /// matches pay; and the index is in the cache, so looking costs less.
    pub(super) fn for_length(self, size_log: u8) -> Self {
        let up_to = |log: u8| u8::from(size_log <= log);
        // The levels below -1 pass over input, and would not trade time for bytes.
        let is_for_size = |fast: Fast| self.compresses_literals || fast.step == 2;
        let strategy = match self.strategy {
            Strategy::Fast(Fast { extensions: 2, .. }) if size_log <= 14 => {
                Strategy::Lazy(Lazy { lookahead: 0, extensions: 1, tails: 1, has_long_rows: false })
            }
            Strategy::Fast(fast) if is_for_size(fast) && size_log <= 18 => {
                Strategy::Fast(Fast { extensions: fast.extensions.max(1), ..fast })
            }
            Strategy::Lazy(lazy) if size_log <= 14 => {
                Strategy::Lazy(Lazy { lookahead: (lazy.lookahead + 1).min(2), ..lazy })
            }
            strategy => strategy,
        };
        let min_match = match (self.strategy, strategy) {
            (_, Strategy::Fast(_)) => (self.min_match - up_to(14) - up_to(17)).max(5),
            (Strategy::Optimal(_), _) => (self.min_match - 2 * up_to(18)).max(3),
            _ => (self.min_match - up_to(14) - up_to(18)).max(4),
        };
        Self { strategy, min_match, ..self }
    }

    /// The index's size for up to `2^size_log` bytes of history. A stream that `is_chatty`, with
    /// short flushed messages, is likely one of many connections, and gets less.
    pub(super) fn index_log_for(&self, size_log: u8, is_chatty: bool) -> u8 {
        let log = match (self.strategy, size_log) {
            // The fast search indexes only some positions.
            (Strategy::Fast(_), 12..) if is_chatty => (size_log - 2).min(size_log.max(18) - 3),
            (Strategy::Fast(_), 12..=14) => size_log - 1,
            (Strategy::Fast(_), 15..) => size_log - 2,
            // Large indexes are slow to grow, so bulk data gets its whole one at once.
            (_, 21..) => self.index_log,
            _ => size_log,
        };
        self.index_log.min(log.max(8))
    }

    /// The input that stays together when a block is split.
    pub(super) fn segment_size(&self) -> usize {
        match self.strategy {
            Strategy::Fast(Fast { extensions: 0, .. }) => 64 << 10,
            Strategy::Fast(_) | Strategy::Lazy(Lazy { has_long_rows: false, .. }) => 16 << 10,
            Strategy::Lazy(Lazy { lookahead: ..2, .. }) => 8 << 10,
            Strategy::Lazy(_) | Strategy::Optimal(_) => 4 << 10,
        }
    }

    /// The literals and codes that a segment needs, to be worth the time of weighing a split.
    pub(super) fn segment_symbols(&self) -> usize {
        match self.strategy {
            Strategy::Fast(_) => 8 << 10,
            Strategy::Lazy(_) | Strategy::Optimal(_) => 1,
        }
    }

    /// The input that is searched between two looks at the work done.
    pub(super) fn stretch_size(&self) -> usize {
        match self.strategy {
            Strategy::Fast(_) => 16 << 10,
            Strategy::Lazy(_) => 4 << 10,
            Strategy::Optimal(_) => 256,
        }
    }

    /// The bytes that a split must save, for the time that new tables take at both ends.
    pub(super) fn split_toll(&self) -> u32 {
        match self.strategy {
            Strategy::Fast(_) => 64,
            Strategy::Lazy(_) => 24,
            Strategy::Optimal(_) => 8,
        }
    }

    /// The level's costs of work, from profiles like those of [`cost`](crate::contract::cost).
    pub(super) fn costs(&self) -> Costs {
        match self.strategy {
            Strategy::Fast(_) => Costs { per_byte: 1, per_sequence: 20, per_history_byte: 1 },
            Strategy::Lazy(lazy) => Costs {
                per_byte: 3 << u8::from(lazy.has_long_rows),
                per_sequence: 50 + 30 * usize::from(lazy.lookahead),
                per_history_byte: 3 << u8::from(lazy.has_long_rows),
            },
            Strategy::Optimal(Optimal { attempts: None, .. }) => {
                Costs { per_byte: 80, per_sequence: 0, per_history_byte: 6 }
            }
            Strategy::Optimal(_) => Costs { per_byte: 150, per_sequence: 0, per_history_byte: 100 },
        }
    }
}

/// About how many nanoseconds a level takes.
pub(super) struct Costs {
    /// To search a byte.
    pub per_byte: usize,
    /// To find a sequence, and turn it into codes.
    pub per_sequence: usize,
    /// To index a byte without searching it.
    pub per_history_byte: usize,
}
