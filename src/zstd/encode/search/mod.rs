//! Finds a block's sequences.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! it has seen, and grows with them. It can start anywhere in a frame, from whatever history the
//! block comes with: that is how a stream wakes, and how a job of a parallel encoder begins.

mod batch;
mod cells;
mod counters;
mod fast;
mod fit;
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

use self::counters::Counter;
use self::fit::Fit;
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
use crate::frame::Block;
use crate::kernel::dispatch;
use crate::memory::Scratch;
use crate::zstd::dictionary::Dictionary;
use crate::zstd::format::{FrameHeader, Repeats};

/// The bytes between two looks for a counter. A look reads a few KiB, mostly in the cache.
const COUNTER_INTERVAL: u64 = 16 << 10;
/// A search that needs a sequence for less than so many bytes may be passing over a counter.
const COUNTER_SIGN: usize = 64;
/// Below this size, indexing the end of the block before saves up to 3 %. Whole lines gain nothing.
const TINY_BLOCK: usize = 48;

#[derive(Default)]
pub(super) struct Searcher {
    fit: Fit,
    index: Index,
    /// The optimal parser's statistics.
    model: Option<Box<Model>>,
    /// Whether the search finds its own long-distance matches, and the index for that.
    finds_long_matches: bool,
    long_index: Option<Box<LongIndex>>,
    /// The counter that is followed in place of a search, and the frame position of the next look
    /// for one. A look is made only if the last stretch had many sequences, or none.
    counter: Option<Counter>,
    next_look: u64,
    is_look_wanted: bool,

    // The rest is about the block in progress.
    is_noise: bool,
    /// Whether the indexes are ready, and the long-distance matches still to be found.
    is_ready: bool,
    lacks_long_matches: bool,
    /// Those that lie ahead, the next one last.
    long_matches: Vec<LongMatch>,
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
        let (level, window) = (levels::row(options.level), header.window_size as usize);
        self.fit = Fit::new(level, window, header.content_size.is_some());
        self.finds_long_matches = options.needs_long_index(header);
    }

    /// From now on in this frame, long-distance matches come from the caller. These are the next
    /// block's.
    pub(super) fn set_long_matches(&mut self, matches: &[LongMatch]) {
        self.finds_long_matches = false;
        matches.clone_into(&mut self.long_matches);
    }

    /// Frees all that the search holds. The next block starts it again, from that block's history.
    pub(super) fn forget(&mut self) {
        let (fit, finds_long_matches) = (self.fit.afresh(), self.finds_long_matches);
        *self = Self { fit, finds_long_matches, ..Self::default() };
    }

    pub(super) fn begin_block(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        parse: &Parse,
    ) {
        let (is_fresh, position) = (self.fit.is_fresh(), block.origin + block.start as u64);
        self.is_noise = self.fit.adjust(&mut self.index, block);
        (self.is_ready, self.lacks_long_matches) = (false, self.finds_long_matches);
        (self.position, self.rehearsal) = (0, None);
        if let Strategy::Optimal(optimal) = self.parameters().strategy {
            self.path.borrow().clear();
            if is_fresh {
                self.model.get_or_insert_default().guess(block.content(), dictionary);
                self.rehearsal = (optimal.is_thorough && block.start == 0).then(|| parse.repeats());
            }
        }
        if is_fresh {
            self.start_looking(position);
            if self.finds_long_matches {
                self.long_index.get_or_insert_default().reset(self.fit.window);
            }
        } else if self.counter.is_none() && block.content().len() < TINY_BLOCK {
            // A search stops a word before its block's end, which is much of so short a block.
            self.index.pause(position.saturating_sub(8));
            self.index.resume();
        }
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
        let in_reach = block.origin + block.bytes.len() as u64 <= self.fit.window as u64;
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
        work.spend(self.index.take_cost());
        self.is_look_wanted =
            parse.found.is_empty() || parse.found.len() * COUNTER_SIGN > self.position - from;
        parse.code(content);
        let segment = parameters.segment_size();
        if self.position + segment / 2 < content.len() && self.position / segment > from / segment {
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
        self.index.restart(block);
        self.start_looking(0);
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
        if !dictionary.is_none_or(build)
            || !self.index.prepare(block, block.start + self.position, work)
        {
            return false;
        }
        if let Some(long_index) = self.long_index.as_mut().filter(|_| self.lacks_long_matches) {
            let (min_offset, matches) = (self.index.memory(), &mut self.long_matches);
            self.lacks_long_matches = !long_index.find(block, min_offset, matches, work);
        }
        !self.lacks_long_matches
    }

    /// The first look waits for some history, which spares short frames its cost.
    fn start_looking(&mut self, position: u64) {
        (self.counter, self.next_look) = (None, position + COUNTER_INTERVAL / 4);
        self.is_look_wanted = false;
    }

    /// The counter to follow from `place` on.
    fn look_for_counter(&mut self, block: Block<'_>, place: &mut Place<'_>) -> Option<Counter> {
        let position = block.origin + place.position as u64;
        if position < self.next_look || !self.is_look_wanted || self.is_noise {
            return self.counter;
        }
        self.next_look = position + COUNTER_INTERVAL;
        let (haystack, at) = (Haystack::new(block, self.fit.window, &[]), place.position);
        let found = dispatch!(|_kernel| Counter::find(haystack, at));
        match (self.counter, found) {
            (Some(_), None) => self.leave_counter(),
            (None, Some(_)) => {
                // The optimal parser may have left some bytes unsettled.
                if let Strategy::Optimal(_) = self.parameters().strategy {
                    place.position -= self.path.borrow().clear();
                }
                self.index.pause(position);
            }
            _ => {}
        }
        self.counter = found;
        found
    }

    /// The index has to catch up first: these records may come again.
    fn leave_counter(&mut self) {
        self.index.resume();
        (self.counter, self.is_ready) = (None, false);
    }

    /// Searches up to the end of a stretch, or through the next long-distance match.
    fn search_stretch(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        parse: &mut Parse,
    ) {
        let (parameters, window) = (self.parameters(), self.fit.window);
        let end = self.long_matches.last().map_or(block.content().len(), |next| next.start);
        let stop = ((self.position | (parameters.stretch_size() - 1)) + 1).min(end);
        let gap = Block { bytes: &block.bytes[..block.start + end], ..block };

        if let (Strategy::Optimal(_), Some(model)) = (parameters.strategy, &self.model) {
            model.update_prices(parse, &mut self.path.borrow().prices);
        }
        let mut place = Place::new(gap, self.position, stop, parse);
        if let Some(counter) = self.look_for_counter(gap, &mut place) {
            let (haystack, place) = (Haystack::new(gap, window, &[]), &mut place);
            if !dispatch!(|kernel| counter.follow(kernel, haystack, place)) {
                self.leave_counter();
            }
        } else if !self.is_ready {
            return;
        } else if let Some(dictionary) = dictionary {
            let haystack = Haystack::<true>::new(gap, window, dictionary.content());
            self.index.search(haystack, Some(Prepared::of(dictionary)), &mut self.path, &mut place);
        } else {
            let haystack = Haystack::<false>::new(gap, window, &[]);
            self.index.search(haystack, None, &mut self.path, &mut place);
        }
        self.position =
            (place.position - block.start).max(if self.is_ready { stop } else { self.position });
        if self.position >= end
            && let Some(LongMatch { start, offset, length }) = self.long_matches.pop()
        {
            place.found.reserve(1);
            haystack::emit(place.found, &mut place.anchor, block.start + start, offset, length);
            self.position = start + length;
        }
    }
}
