//! Finds a block's sequences.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! the frame has seen, starts empty, and grows with the frame.

mod batch;
mod double_fast;
mod fast;
mod index;
mod lazy;
mod long_distance;
mod optimal;
mod prices;
mod rows;
mod source;
mod table;
mod tree;

use alloc::vec::Vec;

pub(super) use self::index::DictionaryIndexes;
use self::index::Index;
use self::long_distance::{LongIndex, LongMatch};
use self::optimal::Path;
use self::source::{Cursor, Source};
use super::levels::{self, Parameters, Strategy};
use super::options::Options;
use super::parse::Parse;
use crate::Level;
use crate::contract::Work;
use crate::frame::{Block, BlockEnd};
use crate::memory::{Pooled, Scratch};
use crate::zstd::format::Repeats;
use crate::zstd::{Dictionary, FrameHeader};

/// What a search needs only during a block.
#[derive(Default)]
struct Workspace {
    /// The block's long-distance matches that lie ahead, the next one last.
    long_matches: Vec<LongMatch>,
    path: Path,
}

impl Pooled for Workspace {
    fn footprint(&self) -> usize {
        self.path.footprint() + size_of_val(&self.long_matches[..])
    }
}

pub(super) struct Searcher {
    /// The level's parameters for long input.
    level: Parameters,
    /// The parameters that the index was built with.
    parameters: Parameters,
    window: usize,
    max_index_log: u8,
    /// The frame's length up to which the index does not grow; 0 before the first block.
    horizon: u64,
    index: Index,
    long_index: Option<LongIndex>,
    /// How far the search has come, counted from the block's start.
    position: usize,
    /// Set while the block is searched only to learn its prices: the repeat offsets at its start.
    rehearsal: Option<Repeats>,
    workspace: Scratch<Workspace>,
}

impl Default for Searcher {
    fn default() -> Self {
        let level = levels::row(Level::Default);
        let (index, workspace) = Default::default();
        Self {
            level,
            parameters: level,
            window: 0,
            max_index_log: 0,
            horizon: 0,
            index,
            long_index: None,
            position: 0,
            rehearsal: None,
            workspace,
        }
    }
}

impl Searcher {
    pub(super) fn parameters(&self) -> Parameters {
        self.parameters
    }

    pub(super) fn begin_frame(&mut self, options: &Options, header: &FrameHeader) {
        self.level = levels::row(options.level);
        (self.window, self.horizon) = (header.window_size as usize, 0);
        // Whoever narrows a stream's window is saving memory.
        let is_fast = matches!(self.level.strategy, Strategy::Fast { .. } | Strategy::DoubleFast);
        self.max_index_log = match header.content_size {
            None if is_fast => header.window_size.ilog2() as u8 - 3,
            _ => u8::MAX,
        };
        let is_beyond_tree =
            self.window > tree::MAX_REACH && self.level.window_log > tree::MAX_REACH.ilog2() as u8;
        self.long_index = (options.long_distance || is_beyond_tree).then(LongIndex::default);
    }

    pub(super) fn begin_block(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        parse: &Parse,
        work: &mut Work,
    ) {
        let seen = block.origin + block.bytes.len() as u64;
        let is_first = self.horizon == 0;
        if is_first {
            self.level = self.level.for_content(block.content());
        }
        // A last block may crowd the index: a larger one would not be used for long.
        if is_first || seen > self.horizon << u8::from(block.end == BlockEnd::Last) {
            // Room ahead saves growing often; bulk data is given the most.
            let ahead = match block.end {
                BlockEnd::Full => 16,
                BlockEnd::Flush if seen > 8 << 10 => 2,
                BlockEnd::Flush | BlockEnd::Last => 1,
            };
            self.horizon = seen.next_power_of_two() * ahead;
            let size_log = self.horizon.min(self.window as u64).next_power_of_two().ilog2() as u8;
            let index_log = self.level.index_log_for(size_log).min(self.max_index_log);
            if is_first {
                // How long a stream will be is not known at its first flush.
                let length_log =
                    if block.end == BlockEnd::Flush { self.window.ilog2() as u8 } else { size_log };
                self.parameters = Parameters {
                    strategy: self.level.strategy_for(length_log),
                    index_log,
                    min_match: self.level.min_match_for(length_log),
                    ..self.level
                };
                self.index.reset(self.parameters, self.window, 0);
            } else if index_log > self.parameters.index_log {
                self.parameters.index_log = index_log;
                self.index.grow(self.parameters, self.window, block.origin + block.start as u64);
            }
        }
        (self.position, self.rehearsal) = (0, None);
        if let Some(model) = self.index.model() {
            self.workspace.borrow().path.clear();
            if is_first {
                model.guess(block.content(), dictionary);
                let is_thorough = matches!(self.parameters.strategy, Strategy::Optimal(optimal) if optimal.is_thorough);
                self.rehearsal = is_thorough.then(|| parse.repeats());
            }
        }
        self.find_long_matches(block, work);
    }

    /// Does the next piece of the block's search, and returns whether that was the last. Where a
    /// piece ends depends on the block alone, never on the work done.
    pub(super) fn search(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        parse: &mut Parse,
        work: &mut Work,
    ) -> bool {
        if !self.index.prepare(block, work) {
            return false;
        }
        let (content, from) = (block.content(), self.position);
        self.search_stretch(block, dictionary, parse);
        let searched = (self.position - from).min(self.parameters.stretch_size());
        work.spend(self.parameters.work(searched, parse.found.len()));
        parse.code(content);
        let segment = self.parameters.segment_size();
        if self.position / segment > from / segment && self.position + segment / 2 < content.len() {
            parse.mark(self.parameters.segment_symbols());
        }
        if self.position < content.len() {
            return false;
        }
        if let Some(model) = self.index.model() {
            parse.finish(content);
            model.learn(&parse.end.statistics);
        }
        let Some(repeats) = self.rehearsal.take() else {
            return true;
        };
        parse.begin(repeats);
        self.position = 0;
        self.index.reset(self.parameters, self.window, 0);
        if let Some(long_index) = &mut self.long_index {
            *long_index = LongIndex::default();
        }
        self.find_long_matches(block, work);
        false
    }

    pub(super) fn end_block(&mut self) {
        self.workspace.release();
    }

    /// Must not be called during a block.
    pub(super) fn shrink(&mut self) {
        self.workspace.free();
        self.index.shrink();
    }

    fn find_long_matches(&mut self, block: Block<'_>, work: &mut Work) {
        if let Some(long_index) = &mut self.long_index {
            let offsets = self.index.memory()..=self.window;
            long_index.find(block, offsets, &mut self.workspace.borrow().long_matches);
            work.spend(block.content().len());
        }
    }

    /// Searches up to the end of a stretch, or through the next long-distance match.
    fn search_stretch(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        parse: &mut Parse,
    ) {
        let long_match = self
            .long_index
            .as_ref()
            .and_then(|_| self.workspace.borrow().long_matches.last().copied());
        let end = long_match.map_or(block.content().len(), |long_match| long_match.start);
        let stop = ((self.position | (self.parameters.stretch_size() - 1)) + 1).min(end);
        let in_reach = block.origin + block.bytes.len() as u64 <= self.window as u64;
        let gap = Block { bytes: &block.bytes[..block.start + end], ..block };

        if let Some(model) = self.index.model() {
            model.update_prices(parse, &mut self.workspace.borrow().path.prices);
        }
        let mut cursor = Cursor::new(gap, self.position, stop, parse);
        let (index, strategy, workspace) =
            (&mut self.index, self.parameters.strategy, &mut self.workspace);
        match dictionary.filter(|_| in_reach) {
            None => index.search(
                Source::<false>::new(gap, self.window, &[]),
                None,
                strategy,
                workspace,
                &mut cursor,
            ),
            Some(dictionary) => {
                let source = Source::<true>::new(gap, self.window, dictionary.content());
                index.search(
                    source,
                    Some(&crate::zstd::encode::frame::Prepared::of(dictionary).indexes),
                    strategy,
                    workspace,
                    &mut cursor,
                );
            }
        }
        self.position = (cursor.position - block.start).max(stop);
        if let Some(LongMatch { start, offset, length }) =
            long_match.filter(|_| self.position >= end)
        {
            source::emit(cursor.found, &mut cursor.anchor, block.start + start, offset, length);
            self.position = start + length;
            self.workspace.borrow().long_matches.pop();
        }
    }
}
