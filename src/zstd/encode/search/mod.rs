//! Finds a block's sequences.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! the frame has seen, starts empty, and is rebuilt larger as the frame grows.

mod double_fast;
mod fast;
mod source;
mod table;

use alloc::boxed::Box;

use once_cell::race::OnceBox;

use self::source::{Cursor, Source};
use self::table::HashTable;
use super::builder::Options;
use super::frame::{Block, BlockEnd};
use super::levels::{self, Parameters, Strategy};
use super::parse::Parse;
use crate::Level;
use crate::kernel::dispatch;
use crate::work::Work;
use crate::zstd::{Dictionary, FrameHeader};

/// The bytes that the table of long matches hashes.
const LONG_MATCH: u8 = 8;

/// How far the search of a block has come, counted from the block's start.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub position: usize,
}

/// Indexes of a dictionary's content, each built when a level first needs it.
#[derive(Default)]
pub(super) struct DictionaryIndexes {
    tables: OnceBox<[HashTable; 2]>,
}

impl DictionaryIndexes {
    /// The tables of long and of short matches.
    fn tables(&self, content: &[u8]) -> &[HashTable; 2] {
        self.tables.get_or_init(|| {
            Box::new([LONG_MATCH, 5].map(|length| HashTable::of_dictionary(content, length)))
        })
    }
}

pub(super) struct Searcher {
    /// The level's parameters for long input.
    level: Parameters,
    /// The parameters that the index was built with.
    parameters: Parameters,
    window: usize,
    /// The frame's length up to which the index is not rebuilt; 0 before the first block.
    horizon: u64,
    /// The most history that the index is ever sized for.
    most: u64,
    main: HashTable,
    short: HashTable,
}

impl Default for Searcher {
    fn default() -> Self {
        let level = levels::row(Level::Default);
        let (main, short) = Default::default();
        Self { level, parameters: level, window: 0, horizon: 0, most: 0, main, short }
    }
}

impl Searcher {
    pub(super) fn parameters(&self) -> Parameters {
        self.parameters
    }

    pub(super) fn begin_frame(&mut self, options: &Options, header: &FrameHeader) {
        self.level = levels::row(options.level);
        self.window = header.window_size as usize;
        self.most = header.window_size;
        if header.content_size.is_none() {
            // Whoever narrows a stream's window is saving memory.
            self.level.index_log = self.level.index_log.min(header.window_size.ilog2() as u8 - 3);
        }
        self.horizon = 0;
    }

    pub(super) fn begin_block(&mut self, block: Block<'_>, work: &mut Work) -> Progress {
        let seen = block.origin + block.bytes.len() as u64;
        let is_first = self.horizon == 0;
        // A last block may crowd the index: a larger one would not be used for long.
        if is_first || seen > self.horizon << u8::from(block.end == BlockEnd::Last) {
            // Bulk data is given room ahead, so that it is seldom indexed twice.
            self.horizon =
                seen.next_power_of_two() * if block.end == BlockEnd::Full { 16 } else { 1 };
            let parameters =
                self.level.scaled(self.horizon.min(self.most).next_power_of_two().ilog2() as u8);
            if is_first || parameters != self.parameters {
                self.parameters = parameters;
                self.rebuild(block, work);
            }
        }
        Progress::default()
    }

    /// Searches the next stretch of the block, and codes what it finds. Where a stretch ends
    /// depends on the block alone, never on the work done.
    pub(super) fn search(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        progress: &mut Progress,
        parse: &mut Parse,
        work: &mut Work,
    ) {
        let (content, segment) = (block.content(), self.parameters.segment_size());
        let stop = (progress.position + 1).next_multiple_of(segment).min(content.len());
        let mut cursor = Cursor::new(block, progress.position, stop, parse);
        let in_reach = block.origin + block.bytes.len() as u64 <= self.window as u64;
        match dictionary.filter(|_| in_reach) {
            None => self.run(Source::<false>::new(block, self.window, &[]), None, &mut cursor),
            Some(dictionary) => {
                let source = Source::<true>::new(block, self.window, dictionary.content());
                self.run(source, Some(&dictionary.for_encoders().indexes), &mut cursor);
            }
        }
        let position = (cursor.position - block.start).max(stop);
        work.spend((stop - progress.position) * self.parameters.work_per_byte());
        progress.position = position;
        parse.code(content);
        if position + segment / 2 < content.len() {
            parse.mark();
        }
    }

    pub(super) fn shrink(&mut self) {
        self.main.shrink();
        self.short.shrink();
    }

    fn run<const DICTIONARY: bool>(
        &mut self,
        source: Source<'_, DICTIONARY>,
        shared: Option<&DictionaryIndexes>,
        cursor: &mut Cursor<'_>,
    ) {
        let Self { main, short, .. } = self;
        let shared = shared.map(|indexes| indexes.tables(source.dictionary));
        match self.parameters.strategy {
            Strategy::Fast { step } => {
                let shared = shared.map(|[_, short]| short);
                dispatch!(|kernel| fast::search(kernel, source, main, shared, step.into(), cursor));
            }
            Strategy::DoubleFast => dispatch!(|kernel| double_fast::search(
                kernel,
                source,
                [main, short],
                shared,
                cursor
            )),
        }
    }

    fn rebuild(&mut self, block: Block<'_>, work: &mut Work) {
        let Parameters { strategy, index_log, min_match, .. } = self.parameters;
        // More history than this would only overwrite itself.
        let history = block.start.saturating_sub(self.window.min(2 << index_log))..block.start;
        work.spend(history.len());
        if strategy == Strategy::DoubleFast {
            self.short.reset(index_log - 1, min_match);
            self.short.insert_all(block.bytes, block.origin as u32, history.clone());
        }
        self.main.reset(
            index_log,
            if strategy == Strategy::DoubleFast { LONG_MATCH } else { min_match },
        );
        self.main.insert_all(block.bytes, block.origin as u32, history);
    }
}
