//! Finds a block's sequences.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! it has seen, and grows with them. It can start anywhere in a frame, from whatever history the
//! block comes with: that is how a stream wakes, and how a job of a parallel encoder begins.

mod batch;
mod cells;
mod content;
mod fast;
mod hash;
mod haystack;
mod index;
mod lazy;
mod long_distance;
mod optimal;
mod prepared;
mod prices;
mod rows;
mod tree;

use alloc::borrow::ToOwned;
use alloc::boxed::Box;
use alloc::vec::Vec;

use self::content::Content;
use self::haystack::{Haystack, Place};
use self::index::Index;
pub(in crate::zstd) use self::long_distance::{LongIndex, LongMatch};
use self::optimal::Path;
pub(super) use self::prepared::Prepared;
use self::prices::Model;
use super::levels::{self, Parameters, Strategy};
use super::options::Options;
use super::parse::Parse;
use crate::contract::Work;
use crate::frame::{Block, BlockEnd};
use crate::memory::Scratch;
use crate::zstd::dictionary::Dictionary;
use crate::zstd::format::{FrameHeader, MAX_BLOCK_SIZE, Repeats};

/// After a change between text and binary, so many bytes pass before the next. Each costs about
/// as much as searching a block.
const SETTLED_SIZE: u64 = 8 * MAX_BLOCK_SIZE as u64;

/// What a frame asks of its search.
#[derive(Clone, Copy, Default)]
struct Settings {
    /// The level's parameters for long text.
    level: Parameters,
    window: usize,
    is_size_known: bool,
    has_long_index: bool,
}

#[derive(Default)]
pub(super) struct Searcher {
    settings: Settings,
    index: Index,
    /// The bytes that the index has had to hold, and those that it has room for: 0 if it has to
    /// start again.
    load: u64,
    horizon: u64,
    /// Whether the index is set for binary content, and the frame position up to which it stays so.
    is_binary: bool,
    settled_until: u64,
    /// The optimal parser's statistics.
    model: Option<Box<Model>>,
    long_index: Option<Box<LongIndex>>,

    /// The block's long-distance matches that lie ahead, the next one last.
    long_matches: Vec<LongMatch>,
    is_noise: bool,
    /// Whether every index is ready for the block.
    is_ready: bool,
    /// How far the search has come, counted from the block's start.
    position: usize,
    /// Set while the block is searched only to learn its prices: the repeat offsets at its start.
    rehearsal: Option<Repeats>,
    path: Scratch<Path>,
}

impl Searcher {
    pub(super) fn parameters(&self) -> Parameters {
        self.index.parameters()
    }

    /// Whether a sample of the block says that its literals cannot be compressed.
    pub(super) fn is_noise(&self) -> bool {
        self.is_noise
    }

    pub(super) fn begin_frame(&mut self, options: &Options, header: &FrameHeader) {
        self.settings = Settings {
            level: levels::row(options.level),
            window: header.window_size as usize,
            is_size_known: header.content_size.is_some(),
            has_long_index: options.needs_long_index(header),
        };
        self.horizon = 0;
    }

    /// From now on in this frame, long-distance matches come from the caller. These are the next
    /// block's.
    pub(super) fn set_long_matches(&mut self, matches: &[LongMatch]) {
        self.settings.has_long_index = false;
        matches.clone_into(&mut self.long_matches);
    }

    /// Frees all that the search holds. The next block starts it again, from that block's history.
    pub(super) fn forget(&mut self) {
        *self = Self { settings: self.settings, ..Self::default() };
    }

    pub(super) fn begin_block(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        parse: &Parse,
    ) {
        let is_new = self.horizon == 0;
        self.fit_index(block);
        (self.position, self.rehearsal, self.is_ready) = (0, None, false);
        if let Strategy::Optimal(optimal) = self.parameters().strategy {
            self.path.borrow().clear();
            if is_new {
                self.model.get_or_insert_default().guess(block.content(), dictionary);
                self.rehearsal = (optimal.is_thorough && block.start == 0).then(|| parse.repeats());
            }
        }
        if is_new && self.settings.has_long_index {
            self.long_index.get_or_insert_default().reset(self.settings.window);
        }
    }

    /// Starts the index, grows it, or sets it for another kind of content, as `block` needs.
    fn fit_index(&mut self, block: Block<'_>) {
        let (is_new, size) = (self.horizon == 0, block.content().len() as u64);
        let position = block.origin + block.start as u64;
        let content = match block.end {
            _ if is_new && size < block.start as u64 / 8 => Some(Content::of(block.bytes)),
            BlockEnd::Flush if !is_new && size < MAX_BLOCK_SIZE as u64 / 8 => None,
            _ => Some(Content::of(block.content())),
        };
        self.is_noise = content == Some(Content::Noise) && size >= block.start.min(8 << 10) as u64;
        if is_new {
            (self.load, self.settled_until) = (block.start as u64, 0);
        }
        // All but the optimal parser pass over noise in long strides, and so index little of it.
        let skips = !matches!(self.settings.level.strategy, Strategy::Optimal(_));
        self.load += if self.is_noise && skips { size / 16 } else { size };

        let is_binary = content.map_or(self.is_binary, |content| content != Content::Text);
        let has_changed = is_binary != self.is_binary
            && !self.is_noise
            && position >= self.settled_until
            && self.settings.level.for_binary() != self.settings.level;
        // A last block may crowd the index: a larger one would not be used for long.
        let is_crowded = self.load > self.horizon << u8::from(block.end == BlockEnd::Last);
        if is_new || is_crowded {
            // Bulk data is given room ahead, which saves growing often.
            let ahead = if block.end == BlockEnd::Full && !self.is_noise { 16 } else { 1 };
            self.horizon = self.load.next_power_of_two() * ahead;
        } else if !has_changed {
            return;
        }
        if is_new || has_changed {
            self.is_binary = is_binary;
            self.settled_until = if is_new { 0 } else { position + SETTLED_SIZE };
        }

        let (parameters, most_log) = self.choose_parameters(block);
        if is_new {
            self.index.reset(parameters, most_log, self.settings.window, block);
        } else if has_changed {
            let parameters = Parameters { strategy: self.parameters().strategy, ..parameters };
            self.index.reset(parameters, most_log, self.settings.window, block);
        } else if parameters.index_log > self.parameters().index_log {
            self.index.grow(parameters.index_log, most_log, block);
        }
    }

    /// The parameters for the present horizon, and the index log for a full window.
    fn choose_parameters(&self, block: Block<'_>) -> (Parameters, u8) {
        let Settings { level, window, is_size_known, .. } = self.settings;
        let level = if self.is_binary { level.for_binary() } else { level };
        let log = |size: u64| size.min(window as u64).next_power_of_two().ilog2() as u8;
        let is_flushed = block.end == BlockEnd::Flush;
        let mut index_log = level.index_log_for(log(self.horizon), is_flushed);
        // Whoever narrows a stream's window is saving memory.
        if matches!(level.strategy, Strategy::Fast(_)) && !is_size_known {
            index_log =
                index_log.min(log(u64::MAX) - 3 - u8::from(is_flushed && window <= 1 << 18));
        }
        // How long a frame is shows only at its end.
        let length = match block.end {
            BlockEnd::Last => block.origin + block.bytes.len() as u64,
            BlockEnd::Full | BlockEnd::Flush => u64::MAX,
        };
        let parameters = Parameters { index_log, ..level.for_length(log(length)) };
        (parameters, level.index_log_for(log(u64::MAX), false))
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
        if block.content().is_empty() {
            return true;
        }
        // RFC 8878, section 5: a dictionary is in reach until the frame has passed one window.
        let in_reach = block.origin + block.bytes.len() as u64 <= self.settings.window as u64;
        let dictionary = dictionary.filter(|_| in_reach);
        self.is_ready = self.is_ready || self.prepare(block, dictionary, work);
        if !self.is_ready {
            return false;
        }
        let (content, from, parameters) = (block.content(), self.position, self.parameters());
        self.search_stretch(block, dictionary, parse);
        let (searched, cost) =
            ((self.position - from).min(parameters.stretch_size()), parameters.costs());
        work.spend(searched * cost.per_byte + parse.found.len() * cost.per_sequence);
        parse.code(content);
        let segment = parameters.segment_size();
        if self.position / segment > from / segment && self.position + segment / 2 < content.len() {
            parse.mark(parameters.segment_symbols());
        }
        if self.position < content.len() {
            return false;
        }
        if let (Strategy::Optimal(_), Some(model)) = (parameters.strategy, &mut self.model) {
            parse.finish(content);
            model.learn(&parse.end.statistics);
        }
        let Some(repeats) = self.rehearsal.take() else {
            return true;
        };
        parse.begin(repeats);
        let (_, most_log) = self.choose_parameters(block);
        self.index.reset(parameters, most_log, self.settings.window, block);
        (self.position, self.is_ready) = (0, false);
        false
    }

    pub(super) fn end_block(&mut self) {
        self.long_matches.clear();
        self.path.release();
    }

    /// Must not be called during a block.
    pub(super) fn shrink(&mut self) {
        self.long_matches.shrink_to_fit();
        self.path.free();
        self.index.shrink();
    }

    /// Does a step of what must precede the block's search, and returns whether none is left.
    fn prepare(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        work: &mut Work,
    ) -> bool {
        let strategy = self.parameters().strategy;
        let build = |dictionary: &Dictionary| {
            Prepared::of(dictionary).build(dictionary.content(), strategy, work)
        };
        if !dictionary.is_none_or(build) || !self.index.prepare(block, work) {
            return false;
        }
        match &mut self.long_index {
            Some(long_index) if self.settings.has_long_index && self.rehearsal.is_none() => {
                long_index.find(block, self.index.memory(), &mut self.long_matches, work)
            }
            _ => true,
        }
    }

    /// Searches up to the end of a stretch, or through the next long-distance match.
    fn search_stretch(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        parse: &mut Parse,
    ) {
        let (parameters, window) = (self.parameters(), self.settings.window);
        let end = self.long_matches.last().map_or(block.content().len(), |next| next.start);
        let stop = ((self.position | (parameters.stretch_size() - 1)) + 1).min(end);
        let gap = Block { bytes: &block.bytes[..block.start + end], ..block };

        if let (Strategy::Optimal(_), Some(model)) = (parameters.strategy, &self.model) {
            model.update_prices(parse, &mut self.path.borrow().prices);
        }
        let mut place = Place::new(gap, self.position, stop, parse);
        if let Some(dictionary) = dictionary {
            let haystack = Haystack::<true>::new(gap, window, dictionary.content());
            self.index.search(haystack, Some(Prepared::of(dictionary)), &mut self.path, &mut place);
        } else {
            let haystack = Haystack::<false>::new(gap, window, &[]);
            self.index.search(haystack, None, &mut self.path, &mut place);
        }
        self.position = (place.position - block.start).max(stop);
        if self.position >= end
            && let Some(LongMatch { start, offset, length }) = self.long_matches.pop()
        {
            place.found.reserve(1);
            haystack::emit(place.found, &mut place.anchor, block.start + start, offset, length);
            self.position = start + length;
        }
    }
}
