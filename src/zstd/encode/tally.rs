//! Statistics across flushes.
//!
//! A short block cannot pay for a table of its own, but a run of them can share one. Such a
//! standing table is fitted to the blocks so far, and has a code for symbols that they lacked.

use crate::entropy::histogram::Histogram;

/// A review is due when the total has grown this many times, so that all the tables sent cost only
/// a logarithm of the stream's length.
const GROWTH: u32 = 3;
/// Counts are halved once their mean is above this. More would not make a table more exact.
const MATURE_COUNT: u32 = 64;
/// A symbol that has not occurred is given one part in this many of one that occurred once.
const UNSEEN_SHARE: u32 = 4;

pub(super) struct Tally<const N: usize> {
    /// Narrow, as a stream keeps them at rest. They saturate.
    counts: [u16; N],
    total: u32,
    blocks: u32,
    /// The total after the last review.
    reviewed: u32,
}

impl<const N: usize> Default for Tally<N> {
    fn default() -> Self {
        Self { counts: [0; N], total: 0, blocks: 0, reviewed: 0 }
    }
}

impl<const N: usize> Tally<N> {
    /// Adds a block of `total` symbols, below 2^16, and returns whether it is time to review the
    /// table.
    ///
    /// That is first after `N / 2` symbols, and then at each [`GROWTH`]. In the end old counts fade,
    /// so that reviews keep coming and the table follows the stream.
    #[inline(always)]
    pub(super) fn record(&mut self, block: &Histogram<N>, total: usize) -> bool {
        if self.reviewed > MATURE_COUNT * N as u32 {
            self.counts.iter_mut().for_each(|count| *count /= 2);
            self.total = self.counts().total();
            (self.reviewed, self.blocks) = (self.total, self.blocks / 2);
        }
        for (count, &more) in self.counts.iter_mut().zip(&block.0) {
            *count = count.saturating_add(more as u16);
        }
        (self.total, self.blocks) = (self.total + total as u32, self.blocks + 1);
        let is_due = self.total >= (GROWTH * self.reviewed).max(N as u32 / 2);
        if is_due {
            self.reviewed = self.total;
        }
        is_due
    }

    /// What the stream has had. It stands in for as much again to come.
    #[inline(always)]
    pub(super) fn counts(&self) -> Histogram<N> {
        Histogram(self.counts.map(u32::from))
    }

    /// The blocks that the counts came in.
    pub(super) fn blocks(&self) -> u32 {
        self.blocks
    }

    /// The counts, with a small share for each of the first `symbols` that has not occurred.
    #[inline(always)]
    pub(super) fn covering(&self, symbols: usize) -> Histogram<N> {
        let mut covering = self.counts();
        for (symbol, count) in covering.0.iter_mut().enumerate() {
            *count = *count * UNSEEN_SHARE + u32::from(symbol < symbols);
        }
        covering
    }
}
