//! Keeps a frame's index, and searches a block one segment at a time.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! the frame has seen, starts empty, and is rebuilt larger as the frame grows.

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use super::chain::Chains;
use super::fast::{self, HashTable};
use super::levels::Strategy;
use super::optimal::{self, Paths};
use super::source::{Cursor, Source};
use super::writer;
use crate::Level;
use crate::kernel::dispatch;
use crate::lz4::Dictionary;
use crate::lz4::format::{MAX_OFFSET, WINDOW_SIZE};
use crate::scratch::Scratch;
use crate::staging::Buffer;
use crate::work::Work;

const MIN_INDEX_LOG: u32 = 8;
/// The input that one step of the fast search covers.
const FAST_SEGMENT: usize = 64 << 10;

/// Indexes of a dictionary's content, each built when a level first needs it.
#[derive(Default)]
pub(in crate::lz4) struct DictionaryIndexes {
    table: OnceBox<HashTable>,
    chains: OnceBox<Chains>,
}

impl DictionaryIndexes {
    fn table(&self, content: &[u8]) -> &HashTable {
        self.table.get_or_init(|| {
            let mut table = HashTable::default();
            table.reset(index_log(content.len() as u64, HashTable::MAX_LOG), 5);
            table.insert_all(Source::new(content, 0), 0..content.len());
            Box::new(table)
        })
    }

    fn chains(&self, content: &[u8]) -> &Chains {
        self.chains.get_or_init(|| {
            let mut chains = Chains::default();
            chains.reset(index_log(content.len() as u64, Chains::MAX_LOG), 0);
            chains.link(Source::new(content, 0), content.len());
            Box::new(chains)
        })
    }
}

pub(super) struct Searcher {
    strategy: Strategy,
    index_log: u32,
    table: HashTable,
    chains: Chains,
    paths: Scratch<Paths>,
}

impl Default for Searcher {
    fn default() -> Self {
        let (table, chains, paths) = Default::default();
        Self { strategy: Strategy::of(Level::Default), index_log: 0, table, chains, paths }
    }
}

impl Searcher {
    /// Readies the index for the block at `start`.
    pub(super) fn begin_block(
        &mut self,
        level: Level,
        source: Source<'_>,
        start: usize,
        work: &mut Work,
    ) {
        self.strategy = Strategy::of(level);
        let seen = source.origin + source.bytes.len() as u64;
        let log = match self.strategy {
            Strategy::Fast { .. } => index_log(seen, HashTable::MAX_LOG),
            Strategy::Optimal { .. } => index_log(seen, Chains::MAX_LOG),
        };
        if log == self.index_log && (source.origin, start) != (0, 0) {
            return;
        }
        self.index_log = log;
        let history = start.saturating_sub(WINDOW_SIZE)..start;
        work.spend(history.len() + (1 << log) / 16);
        match self.strategy {
            Strategy::Fast { hashed, .. } => {
                self.table.reset(log, if seen < 1 << 15 { hashed - 1 } else { hashed });
                self.table.insert_all(source, history);
            }
            Strategy::Optimal { .. } => {
                self.chains.reset(log, source.origin + history.start as u64)
            }
        }
    }

    /// Appends the sequences of the next segment. Where a segment ends depends on the block alone,
    /// never on the work done before it.
    pub(super) fn search(
        &mut self,
        source: Source<'_>,
        dictionary: Option<&Dictionary>,
        cursor: &mut Cursor,
        output: &mut Buffer,
        work: &mut Work,
    ) {
        let segment = match self.strategy {
            Strategy::Fast { .. } => FAST_SEGMENT,
            Strategy::Optimal { .. } => optimal::SEGMENT,
        };
        let (start, stop) =
            (cursor.position, source.match_start_limit().min(cursor.position + segment));
        if start >= stop {
            return;
        }
        // Literals end by `stop`, and no match takes more bytes than it covers. Only the length
        // of the last can stand for bytes beyond.
        let most = (stop - cursor.anchor) + (source.bytes.len() - cursor.anchor) / 255;
        let room = output.room(most + 2 * writer::SLACK);
        let dictionary = dictionary.filter(|_| source.origin + (start as u64) < MAX_OFFSET as u64);
        let (table, chains) = (&mut self.table, &mut self.chains);
        let (size, spent) = match self.strategy {
            Strategy::Fast { step, .. } => {
                let shared = dictionary.map(|d| (d.content(), d.indexes().table(d.content())));
                let pace = (step, stop);
                let size = match shared {
                    None => dispatch!(|k| fast::search::<false>(
                        k, source, table, None, pace, cursor, room
                    )),
                    Some(_) => dispatch!(|k| fast::search::<true>(
                        k, source, table, shared, pace, cursor, room
                    )),
                };
                (size, stop - start + size)
            }
            Strategy::Optimal { depth } => {
                let shared = dictionary.map(|d| (d.content(), d.indexes().chains(d.content())));
                let state = (chains, self.paths.borrow());
                let outcome = dispatch!(|k| optimal::search(
                    k,
                    source,
                    state,
                    shared,
                    (depth, stop),
                    cursor,
                    room
                ));
                self.paths.release();
                outcome
            }
        };
        output.advance(size);
        work.spend(spent);
    }

    pub(super) fn shrink(&mut self) {
        self.table.shrink();
        self.chains.shrink();
        self.paths.free();
    }
}

/// The size of an index for `seen` bytes.
fn index_log(seen: u64, most: u32) -> u32 {
    ((seen | 1).ilog2() + 2).clamp(MIN_INDEX_LOG, most)
}
