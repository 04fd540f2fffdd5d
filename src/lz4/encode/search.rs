//! Keeps a frame's index, and searches a block one segment at a time.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! the frame has seen, starts empty, and is rebuilt larger as the frame grows.

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use super::levels::{Parameters, Strategy, chains_log, table_log};
use super::optimal::{self, Paths};
use crate::Level;
use crate::contract::Work;
use crate::kernel::dispatch;
use crate::kernel::lz4::{Chains, Cursor, HashTable, Source, Writer};
use crate::lz4::Dictionary;
use crate::lz4::format::MAX_OFFSET;
use crate::memory::Buffer;
use crate::memory::Scratch;

/// The input that one step of the fast search covers.
const FAST_SEGMENT: usize = 64 << 10;
/// The bytes that a dictionary's hash table hashes.
const DICTIONARY_HASHED: u8 = 5;

/// Indexes of a dictionary's content, each built when a level first needs it.
#[derive(Default)]
pub(in crate::lz4) struct DictionaryIndexes {
    table: OnceBox<HashTable>,
    chains: OnceBox<Chains>,
}

impl DictionaryIndexes {
    fn table(dictionary: &Dictionary) -> (&[u8], &HashTable) {
        let content = dictionary.content();
        let table = dictionary.indexes().table.get_or_init(|| {
            let mut table = HashTable::default();
            table.reset(table_log(content.len() as u64) + 1, DICTIONARY_HASHED);
            table.insert_all(Source::new(content, 0), 0..content.len());
            Box::new(table)
        });
        (content, table)
    }

    fn chains(dictionary: &Dictionary) -> (&[u8], &Chains) {
        let content = dictionary.content();
        let chains = dictionary.indexes().chains.get_or_init(|| {
            let mut chains = Chains::default();
            chains.reset(chains_log(content.len() as u64), 0);
            chains.link(Source::new(content, 0), content.len());
            Box::new(chains)
        });
        (content, chains)
    }
}

pub(super) struct Searcher {
    /// What the index was built with.
    parameters: Parameters,
    table: HashTable,
    chains: Chains,
    paths: Scratch<Paths>,
}

impl Default for Searcher {
    fn default() -> Self {
        let (table, chains, paths) = Default::default();
        Self { parameters: Parameters::new(Level::Default, 0), table, chains, paths }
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
        let parameters = Parameters::new(level, source.origin + source.bytes.len() as u64);
        if parameters == self.parameters && (source.origin, start) != (0, 0) {
            return;
        }
        self.parameters = parameters;
        let Parameters { strategy, index_log } = parameters;
        work.spend(start + (1 << index_log) / 16);
        match strategy {
            Strategy::Fast { hashed, .. } => {
                self.table.reset(index_log, hashed);
                self.table.insert_all(source, 0..start);
            }
            Strategy::Optimal { .. } => self.chains.reset(index_log, source.origin),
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
        let segment = match self.parameters.strategy {
            Strategy::Fast { .. } => FAST_SEGMENT,
            Strategy::Optimal { .. } => optimal::SEGMENT,
        };
        let start = cursor.position;
        let stop = source.match_start_limit().min(start + segment);
        if start >= stop {
            return;
        }
        // Literals end by `stop`, and no match takes more bytes than it covers. Only the length
        // of the last can stand for bytes beyond.
        let most = (stop - cursor.anchor) + (source.bytes.len() - cursor.anchor) / 255;
        let room = output.room(most + Writer::SLACK);
        let dictionary = dictionary.filter(|_| source.origin + (start as u64) < MAX_OFFSET as u64);
        let (size, spent) = match self.parameters.strategy {
            Strategy::Fast { step, .. } => {
                let shared = dictionary.map(DictionaryIndexes::table);
                let size = self.table.search(source, shared, (step, stop), cursor, room);
                (size, (stop - start) / 2 + 2 * size)
            }
            Strategy::Optimal { depth } => {
                let shared = dictionary.map(DictionaryIndexes::chains);
                let (state, effort) = ((&mut self.chains, self.paths.borrow()), (depth, stop));
                let outcome = dispatch!(|kernel| optimal::search(
                    kernel, source, state, shared, effort, cursor, room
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
