//! Statistics across flushes.
//!
//! A short block cannot pay for a table of its own, but a run of them can share one. Such a
//! standing table is fitted to the blocks so far, and has a code for symbols that they lacked.

use crate::entropy::histogram::Histogram;

#[derive(Default)]
pub(super) struct Tally<const N: usize> {
    counts: Histogram<N>,
    total: u32,
    /// The total after the last review.
    reviewed: u32,
}

impl<const N: usize> Tally<N> {
    /// Adds a block of `total` symbols, and returns whether it is time to review the table.
    ///
    /// That is first after `N / 2` symbols, and then whenever the total has tripled. In the end old
    /// counts fade, so that reviews keep coming and the table follows the stream.
    #[inline(always)]
    pub(super) fn record(&mut self, block: &Histogram<N>, total: usize) -> bool {
        if self.reviewed > 64 * N as u32 {
            self.counts.0.iter_mut().for_each(|count| *count /= 2);
            self.total = self.counts.total();
            self.reviewed = self.total;
        }
        self.counts.add(block);
        self.total += total as u32;
        let is_due = self.total >= (3 * self.reviewed).max(N as u32 / 2);
        if is_due {
            self.reviewed = self.total;
        }
        is_due
    }

    /// What the stream has had. It stands in for as much again to come.
    pub(super) fn counts(&self) -> &Histogram<N> {
        &self.counts
    }

    /// The counts, with a small share for each of the first `symbols` that has not occurred.
    #[inline(always)]
    pub(super) fn covering(&self, symbols: usize) -> Histogram<N> {
        let mut covering = self.counts;
        for (symbol, count) in covering.0.iter_mut().enumerate() {
            *count = *count * 4 + u32::from(symbol < symbols);
        }
        covering
    }
}
