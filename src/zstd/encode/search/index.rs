//! The index that each strategy keeps, and the way to its search.

use alloc::boxed::Box;
use core::{array, mem};

use once_cell::race::OnceBox;

use super::batch::Batch;
use super::prices::Model;
use super::rows::{DictionaryRows, Rows};
use super::source::{Cursor, Source};
use super::table::HashTable;
use super::tree::Tree;
use super::{Workspace, double_fast, fast, lazy, optimal};
use crate::contract::Work;
use crate::frame::Block;
use crate::kernel::dispatch;
use crate::memory::Scratch;
use crate::zstd::encode::levels::{Optimal, Parameters, Strategy};

/// The bytes that an index of long matches hashes.
const LONG_MATCH: u8 = 8;

/// Indexes of a dictionary's content, each built when a level first needs it.
#[derive(Default)]
pub(in crate::zstd::encode) struct DictionaryIndexes {
    /// By the bytes that they hash, from 5 up.
    tables: [OnceBox<HashTable>; 4],
    rows: OnceBox<[DictionaryRows; 2]>,
}

impl DictionaryIndexes {
    fn table(&self, content: &[u8], length: u8) -> &HashTable {
        self.tables[usize::from(length - 5)]
            .get_or_init(|| Box::new(HashTable::of_dictionary(content, length)))
    }

    fn rows(&self, content: &[u8]) -> &[DictionaryRows; 2] {
        self.rows.get_or_init(|| {
            Box::new([4, LONG_MATCH].map(|length| Rows::of_dictionary(content, length)))
        })
    }
}

/// Of each pair, the first is for short matches and the second, which may be unused, for long ones.
enum Kind {
    Tables([HashTable; 2]),
    Rows([Rows; 2]),
    Tree(Box<Tree>),
}

pub(super) struct Index {
    kind: Kind,
    /// The optimal parser's statistics, if this is its index.
    model: Option<Box<Model>>,
    /// The position in the frame of the first byte that is not indexed yet.
    next: u64,
    /// Whether the index is still being cleared, or filled with history, after a reset.
    is_preparing: bool,
    memory: usize,
}

impl Default for Index {
    fn default() -> Self {
        Self {
            kind: Kind::Tables(Default::default()),
            model: None,
            next: 0,
            is_preparing: false,
            memory: 0,
        }
    }
}

impl Index {
    /// About how many bytes back the index still knows its matches.
    pub(super) fn memory(&self) -> usize {
        self.memory
    }

    pub(super) fn model(&mut self) -> Option<&mut Model> {
        self.model.as_deref_mut()
    }

    /// Empties the index, for a block at frame position `start`. Allocations are kept.
    pub(super) fn reset(&mut self, parameters: Parameters, window: usize, start: u64) {
        let Parameters { strategy, index_log, min_match, window_log, .. } = parameters;
        let Self { kind, model, .. } = mem::take(self);
        self.model = matches!(strategy, Strategy::Optimal(_)).then(|| model.unwrap_or_default());
        self.kind = match (strategy, kind) {
            (Strategy::Fast { .. } | Strategy::DoubleFast, old) => {
                let [mut short, mut long] =
                    if let Kind::Tables(tables) = old { tables } else { Default::default() };
                short.reset(index_log - u8::from(strategy == Strategy::DoubleFast), min_match);
                if strategy == Strategy::DoubleFast {
                    long.reset(index_log, LONG_MATCH);
                }
                Kind::Tables([short, long])
            }
            (Strategy::Lazy(_) | Strategy::Optimal(Optimal { attempts: None, .. }), old) => {
                let [mut short, mut long] =
                    if let Kind::Rows(rows) = old { rows } else { Default::default() };
                short.reset(index_log, min_match);
                if !matches!(strategy, Strategy::Lazy(lazy) if !lazy.has_long_rows) {
                    long.reset(index_log, LONG_MATCH);
                }
                Kind::Rows([short, long])
            }
            (Strategy::Optimal(_), old) => {
                let mut tree = if let Kind::Tree(tree) = old { tree } else { Box::default() };
                tree.reset(index_log, min_match, window.min(1 << window_log));
                Kind::Tree(tree)
            }
        };
        self.memory = match &self.kind {
            Kind::Tree(tree) => tree.reach(),
            Kind::Tables(_) | Kind::Rows(_) => window.min(2 << index_log),
        };
        (self.next, self.is_preparing) = (start.saturating_sub(self.memory as u64), true);
    }

    /// Makes room for more history, in the middle of a frame.
    pub(super) fn grow(&mut self, parameters: Parameters, window: usize, start: u64) {
        let log = parameters.index_log;
        match (&mut self.kind, parameters.strategy) {
            (Kind::Tables([table, _]), Strategy::Fast { .. }) => table.grow(log),
            (Kind::Tables([short, long]), _) => {
                short.grow(log - 1);
                long.grow(log);
            }
            (Kind::Rows(sets), _) => sets.iter_mut().for_each(|rows| rows.grow(log)),
            // Two roots cannot share a tree.
            (Kind::Tree(_), _) => return self.reset(parameters, window, start),
        }
        self.memory = window.min(2 << log);
    }

    /// Does a piece of the clearing and filling that follow a reset, and returns whether the
    /// index is ready for `block`.
    #[inline]
    pub(super) fn prepare(&mut self, block: Block<'_>, work: &mut Work) -> bool {
        if !self.is_preparing {
            return true;
        }
        let is_ready = match &mut self.kind {
            Kind::Tables(_) => true,
            Kind::Rows(sets) => sets.iter_mut().all(|rows| rows.clear_some(work)),
            Kind::Tree(tree) => {
                let from = (self.next - block.origin) as usize;
                let positions = from..block.start.min(from + 256);
                if !tree.clear_some(work) {
                    return false;
                }
                work.spend(positions.len() * 200);
                self.next += positions.len() as u64;
                tree.insert_all(Source::new(block, self.memory, &[]), positions.clone());
                positions.end == block.start
            }
        };
        self.is_preparing = !is_ready;
        is_ready
    }

    pub(super) fn search<const DICTIONARY: bool>(
        &mut self,
        source: Source<'_, DICTIONARY>,
        shared: Option<&DictionaryIndexes>,
        strategy: Strategy,
        workspace: &mut Scratch<Workspace>,
        cursor: &mut Cursor<'_>,
    ) {
        // What a long match or a flush has left unindexed may have slid out of the window.
        let unindexed = self
            .next
            .max((cursor.origin + cursor.position as u64).saturating_sub(self.memory as u64));
        let next = (unindexed - cursor.origin) as usize;
        let origin = cursor.origin;
        let next = match (&mut self.kind, strategy) {
            (Kind::Tables([table, _]), Strategy::Fast { step, extends }) => {
                let shared = shared
                    .map(|indexes| indexes.table(source.dictionary, if step > 2 { 6 } else { 5 }));
                let step = step.into();
                return match extends {
                    false => dispatch!(|kernel| fast::search::<_, false>(
                        kernel, source, table, shared, step, cursor
                    )),
                    true => dispatch!(|kernel| fast::search::<_, true>(
                        kernel, source, table, shared, step, cursor
                    )),
                };
            }
            (Kind::Tables(tables), _) => {
                let shared = shared.map(|indexes| {
                    [5, LONG_MATCH].map(|length| indexes.table(source.dictionary, length))
                });
                return dispatch!(|kernel| double_fast::search(
                    kernel, source, tables, shared, cursor
                ));
            }
            (Kind::Rows(rows), Strategy::Lazy(lazy)) => {
                let shared = shared.map(|indexes| indexes.rows(source.dictionary));
                match rows {
                    [short, _] if !lazy.has_long_rows => dispatch!(|kernel| lazy::search(
                        kernel,
                        source,
                        array::from_mut(short),
                        shared,
                        lazy,
                        next,
                        cursor
                    )),
                    both => dispatch!(|kernel| lazy::search(
                        kernel, source, both, shared, lazy, next, cursor
                    )),
                }
            }
            (Kind::Rows(rows), Strategy::Optimal(optimal)) => {
                let shared = shared.map(|indexes| indexes.rows(source.dictionary));
                let (stop, path) = (
                    cursor.stop.min(source.bytes.len().saturating_sub(7)),
                    &mut workspace.borrow().path,
                );
                dispatch!(|kernel| optimal::search(
                    kernel,
                    source,
                    Batch::new(rows, next, stop),
                    shared,
                    optimal,
                    path,
                    cursor
                ))
            }
            (
                Kind::Tree(tree),
                Strategy::Optimal(optimal @ Optimal { attempts: Some(attempts), .. }),
            ) => {
                let shared = shared.map(|indexes| indexes.rows(source.dictionary));
                let path = &mut workspace.borrow().path;
                dispatch!(|kernel| optimal::search(
                    kernel,
                    source,
                    tree.open(source, next, attempts),
                    shared,
                    optimal,
                    path,
                    cursor
                ))
            }
            _ => unreachable!("`reset` builds the strategy's own kind"),
        };
        self.next = origin + next as u64;
    }

    pub(super) fn shrink(&mut self) {
        match &mut self.kind {
            Kind::Tables(tables) => tables.iter_mut().for_each(HashTable::shrink),
            Kind::Rows(rows) => rows.iter_mut().for_each(Rows::shrink),
            Kind::Tree(tree) => tree.shrink(),
        }
    }
}

/// Grows `entries` towards `size` by one slice of work, and returns whether it is there.
pub(super) fn clear_some<T: Clone>(
    entries: &mut alloc::vec::Vec<T>,
    size: usize,
    zero: T,
    work: &mut Work,
) -> bool {
    const PIECE: usize = 256 << 10;
    let count = (size - entries.len()).min(PIECE / size_of::<T>());
    entries.reserve_exact(size - entries.len());
    entries.resize(entries.len() + count, zero);
    work.spend(count * size_of::<T>() / 4);
    entries.len() == size
}
