//! The index that each strategy keeps, and the way to its search.

use alloc::boxed::Box;
use core::array;

use super::batch::Batch;
use super::haystack::{Haystack, Place};
use super::optimal::{self, Path};
use super::prepared::Prepared;
use super::rows::{HashTable, LONG_MATCH, Rows};
use super::tree::Tree;
use super::{fast, lazy};
use crate::contract::Work;
use crate::frame::Block;
use crate::kernel::dispatch;
use crate::memory::Scratch;
use crate::zstd::encode::levels::{Lazy, Optimal, Parameters, Strategy};

/// The nanoseconds of indexing history between two looks at the work done.
const FILL_STEP: usize = 50_000;
/// Of history, a hash table gets every position of the newest so many bytes, where most matches
/// are. Of older bytes it gets one in [`SPARSE_STRIDE`]: a match is followed back to its start.
const DENSE_HISTORY: usize = 16 << 10;
const SPARSE_STRIDE: usize = 3;

enum Kind {
    Table(HashTable),
    /// For short matches and, at some levels, for long ones.
    Rows([Rows; 2]),
    Tree(Box<Tree>),
}

impl Default for Kind {
    fn default() -> Self {
        Self::Table(HashTable::default())
    }
}

#[derive(Default)]
pub(super) struct Index {
    kind: Kind,
    parameters: Parameters,
    /// The index may grow to so many entries.
    most_log: u8,
    window: usize,
    /// The position in the frame of the first byte that is not indexed yet.
    next: u64,
    /// Whether the history from `next` on is to be indexed before the search starts.
    lacks_history: bool,
}

impl Index {
    pub(super) fn parameters(&self) -> Parameters {
        self.parameters
    }

    /// About how many bytes back the index still knows its matches.
    pub(super) fn memory(&self) -> usize {
        match &self.kind {
            Kind::Tree(tree) => tree.reach(),
            Kind::Table(_) | Kind::Rows(_) => self.window.min(2 << self.parameters.index_log),
        }
    }

    /// Sets the index up for another kind of search, and [restarts](Self::restart) it.
    pub(super) fn reset(
        &mut self,
        parameters: Parameters,
        most_log: u8,
        window: usize,
        block: Block<'_>,
    ) {
        (self.parameters, self.most_log, self.window) = (parameters, most_log, window);
        self.restart(block);
    }

    /// Starts again from the history before `block`. Allocations are kept.
    pub(super) fn restart(&mut self, block: Block<'_>) {
        let Self { parameters, most_log, window, .. } = *self;
        let Parameters { strategy, index_log, min_match, window_log, .. } = parameters;
        match (strategy, &mut self.kind) {
            (Strategy::Fast(_), Kind::Table(table)) => table.reset(index_log, most_log, min_match),
            (Strategy::Optimal(Optimal { attempts: Some(_), .. }), Kind::Tree(tree)) => {
                tree.reset(parameters, most_log, window.min(1 << window_log), block)
            }
            (
                Strategy::Lazy(_) | Strategy::Optimal(Optimal { attempts: None, .. }),
                Kind::Rows(sets),
            ) => {
                sets[0].reset(index_log, most_log, min_match);
                match strategy {
                    Strategy::Lazy(Lazy { has_long_rows: false, .. }) => sets[1] = Rows::default(),
                    _ => sets[1].reset(index_log, most_log, LONG_MATCH),
                }
            }
            _ => {
                self.kind = match strategy {
                    Strategy::Fast(_) => Kind::default(),
                    Strategy::Optimal(Optimal { attempts: Some(_), .. }) => {
                        Kind::Tree(Box::default())
                    }
                    _ => Kind::Rows(Default::default()),
                };
                return self.restart(block);
            }
        }
        (self.next, self.lacks_history) = (block.origin, block.start > 0);
    }

    /// Notes that the bytes from the frame's `position` on pass without a search.
    pub(super) fn pause(&mut self, position: u64) {
        if let Kind::Table(_) = self.kind {
            self.next = position;
        }
    }

    /// Has the bytes that passed since the pause indexed, before the next search.
    pub(super) fn resume(&mut self) {
        self.lacks_history = true;
    }

    /// Grows to `2^log` entries, for `block` and those after it.
    pub(super) fn grow(&mut self, log: u8, block: Block<'_>) {
        self.parameters.index_log = log;
        match &mut self.kind {
            Kind::Table(table) => table.grow(log),
            Kind::Rows(sets) => sets.iter_mut().for_each(|rows| rows.grow(log)),
            // Two roots cannot share a tree.
            Kind::Tree(_) => self.restart(block),
        }
    }

    /// Does a step of the clearing, growing and indexing of history that are due, and returns
    /// whether the index is ready for a search of `block` from `position`.
    #[inline]
    pub(super) fn prepare(&mut self, block: Block<'_>, position: usize, work: &mut Work) -> bool {
        let has_room = match &mut self.kind {
            Kind::Table(table) => table.prepare(work),
            Kind::Rows(sets) => sets.iter_mut().all(|rows| rows.prepare(work)),
            Kind::Tree(tree) => tree.prepare(block, work),
        };
        if has_room && self.lacks_history {
            self.fill(block, position, work);
        }
        has_room && !self.lacks_history
    }

    fn fill(&mut self, block: Block<'_>, position: usize, work: &mut Work) {
        let haystack = Haystack::new(block, self.window, &[]);
        // A table that holds only some positions reaches further with them.
        let stride = if let Kind::Table(_) = self.kind { SPARSE_STRIDE } else { 1 };
        let oldest = block.origin + position.saturating_sub(self.memory() * stride) as u64;
        let (from, cost) =
            ((self.next.max(oldest) - block.origin) as usize, self.parameters.costs());
        let last = position.min(haystack.words()).max(from);
        let mut end = last.min(from + FILL_STEP / cost.per_history_byte);
        match &mut self.kind {
            Kind::Table(table) => {
                let dense = position.saturating_sub(DENSE_HISTORY).clamp(from, end);
                dispatch!(|kernel| {
                    table.fill(kernel, haystack, from..dense, SPARSE_STRIDE);
                    table.fill(kernel, haystack, dense..end, 1);
                });
            }
            Kind::Rows(sets) => {
                for rows in sets.iter_mut().filter(|rows| !rows.is_empty()) {
                    dispatch!(|kernel| rows.fill(kernel, haystack, from..end, 1));
                }
            }
            Kind::Tree(tree) => end = tree.fill(haystack, from..end).min(last),
        }
        work.spend((end - from).min(FILL_STEP) * cost.per_history_byte + self.take_cost());
        (self.next, self.lacks_history) = (block.origin + end as u64, end < last);
    }

    /// `prepared` comes with a haystack's dictionary.
    pub(super) fn search<const DICTIONARY: bool>(
        &mut self,
        haystack: Haystack<'_, DICTIONARY>,
        prepared: Option<&Prepared>,
        path: &mut Scratch<Path>,
        place: &mut Place<'_>,
    ) {
        // What a long match or a flush has left unindexed may have slid out of the window.
        let origin = place.origin;
        let oldest = origin + place.position.saturating_sub(self.memory()) as u64;
        let next = (self.next.max(oldest) - origin) as usize;
        let shared = prepared.and_then(Prepared::rows);
        let next = match (&mut self.kind, self.parameters.strategy) {
            (Kind::Table(table), Strategy::Fast(fast)) => {
                let shared = prepared.and_then(|prepared| prepared.table(fast));
                return fast::search(haystack, table, shared, fast, place);
            }
            (Kind::Rows([rows, _]), Strategy::Lazy(lazy)) if !lazy.has_long_rows => {
                let sets = array::from_mut(rows);
                dispatch!(|kernel| lazy::search(kernel, haystack, sets, shared, lazy, next, place))
            }
            (Kind::Rows(sets), Strategy::Lazy(lazy)) => {
                dispatch!(|kernel| lazy::search(kernel, haystack, sets, shared, lazy, next, place))
            }
            (Kind::Rows(sets), Strategy::Optimal(optimal)) => {
                let (stop, path) = (place.stop.min(haystack.words()), path.borrow());
                dispatch!(|kernel| {
                    let batch = Batch::new(sets, next, stop);
                    optimal::search(kernel, haystack, batch, shared, optimal, path, place)
                })
            }
            (Kind::Tree(tree), Strategy::Optimal(optimal)) => {
                let path = path.borrow();
                dispatch!(|kernel| {
                    let tree = tree.open(haystack, next);
                    optimal::search(kernel, haystack, tree, shared, optimal, path, place)
                })
            }
            _ => unreachable!("`reset` builds the strategy's own kind"),
        };
        self.next = origin + next as u64;
    }

    /// The cost of the work since the last call, beyond the level's cost for each byte.
    pub(super) fn take_cost(&mut self) -> usize {
        if let Kind::Tree(tree) = &mut self.kind { tree.take_cost() } else { 0 }
    }

    pub(super) fn shrink(&mut self) {
        match &mut self.kind {
            Kind::Table(table) => table.shrink(),
            Kind::Rows(sets) => sets.iter_mut().for_each(Rows::shrink),
            Kind::Tree(tree) => tree.shrink(),
        }
    }
}
