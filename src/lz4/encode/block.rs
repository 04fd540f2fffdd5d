//! Keeps a frame's index, and turns a block into sequences, one segment at a time.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! it has seen, starts empty, and is rebuilt larger as the frame grows.

use core::mem;

use super::chains::Chains;
use super::fast::HashTable;
use super::haystack::{Haystack, Prefix, Progress};
use super::levels::{Parameters, Strategy};
use super::optimal::{self, Paths};
use super::options::Options;
use super::writer::{Gap, Writer};
use crate::contract::{Work, cost};
use crate::frame::{Block, BlockEnd};
use crate::kernel::dispatch;
use crate::lz4::dictionary::Dictionary;
use crate::lz4::format::{MAX_OFFSET, WINDOW_SIZE};
use crate::memory::{Buffer, Scratch};

/// How far past its segment a match may run, which bounds a step's work. Ending one there costs
/// 4 bytes, beside the 4,000 that its length takes.
const MAX_OVERRUN: usize = 1 << 20;

/// Each block takes [`begin`](Self::begin), then [`search`](Self::search) until that is done,
/// then [`end`](Self::end) or [`store`](Self::store), and [`fill`](Self::fill) until that is done.
#[derive(Default)]
pub(in crate::lz4) struct BlockEncoder {
    /// What the index was built with.
    parameters: Parameters,
    /// The position in the frame of the first byte that the index has seen.
    base: u64,
    /// The parameters hold while the frame is shorter than this. It is 0 while there is no index.
    horizon: u64,
    table: HashTable,
    chains: Chains,
    paths: Scratch<Paths>,
    progress: Progress,
    gap: Gap,
}

impl BlockEncoder {
    /// Starts on `block`. Its history must be what the index has seen, unless it has none.
    #[inline(always)]
    pub(in crate::lz4) fn begin(&mut self, options: &Options, block: Block<'_>, work: &mut Work) {
        (self.progress, self.gap.count) =
            (Progress { position: block.start, anchor: block.start }, 0);
        if (block.origin, block.start) == (0, 0) {
            self.horizon = 0;
        }
        if block.origin + block.bytes.len() as u64 >= self.horizon {
            self.build_indexes(options, block, work);
        }
    }

    /// Neither a history nor a dictionary is longer than a window, so this is about a slice of work
    /// at most.
    #[inline(never)]
    fn build_indexes(&mut self, options: &Options, block: Block<'_>, work: &mut Work) {
        let is_new = self.horizon == 0;
        if is_new {
            self.base = block.origin;
        }
        let haystack = self.haystack(block);
        let seen = haystack.origin + block.bytes.len() as u64;
        let parameters = Parameters::new(options.level, seen);
        self.horizon = self.base + (seen + 1).next_power_of_two();
        if mem::replace(&mut self.parameters, parameters) == parameters && !is_new {
            return;
        }
        let Parameters { strategy, index_log } = parameters;
        match strategy {
            Strategy::Fast { hashed, .. } => {
                self.table.build(index_log, hashed, haystack, block.start)
            }
            Strategy::Optimal { .. } => {
                self.chains.reset(
                    index_log,
                    block.end == BlockEnd::Last && block.bytes.len() <= WINDOW_SIZE,
                );
                self.chains.link(haystack, block.start);
            }
        }
        work.spend(
            cost::touch(size_of::<u32>() << index_log) + Strategy::indexing_cost(block.start),
        );
        if let Some(dictionary) = &options.dictionary {
            dictionary.prepare_for(strategy, work);
        }
    }

    /// Appends the sequences of the next segment, and returns whether the block has no more.
    /// Where a segment ends depends on the block alone, never on the work done before it.
    #[inline(always)]
    pub(in crate::lz4) fn search(
        &mut self,
        options: &Options,
        block: Block<'_>,
        output: &mut Buffer,
        work: &mut Work,
    ) -> bool {
        let Progress { position, anchor } = self.progress;
        let limit = self.haystack(block).match_start_limit();
        if self.fill(block, output, work) && position < limit {
            let strategy = self.parameters.strategy;
            let stop = limit.min(position + strategy.segment());
            let bytes = &block.bytes[..block.bytes.len().min(stop + MAX_OVERRUN)];
            // Literals end by `stop`, and no match takes more bytes than it covers. Only the length
            // of the last can stand for bytes beyond, at one byte for 255.
            let most = (stop - anchor) + (bytes.len() - anchor) / 128;
            self.gap.to = output.len();
            let (block, room) = (Block { bytes, ..block }, output.room(most + Writer::SLACK));
            let dictionary = options.dictionary.as_ref();
            let dictionary =
                dictionary.filter(|_| block.origin + (position as u64) < MAX_OFFSET as u64);
            let (size, steps) = match (strategy, dictionary) {
                (Strategy::Fast { step, .. }, None) => {
                    self.search_plainly(block, (step, stop), room)
                }
                _ => self.search_otherwise(block, dictionary, stop, room, work),
            };
            output.advance(size);
            work.spend(strategy.cost(self.progress.position - position, steps));
        }
        self.gap.count == 0 && self.progress.position >= limit
    }

    /// The fast search without a dictionary. Returns the size written, and the steps taken.
    #[inline(always)]
    fn search_plainly(
        &mut self,
        block: Block<'_>,
        span: (usize, usize),
        room: &mut [u8],
    ) -> (usize, usize) {
        let haystack = self.haystack(block);
        let Self { table, progress, gap, .. } = self;
        let writer = Writer { room, len: 0, gap };
        let size = match haystack.origin == 0 && block.bytes.len() <= WINDOW_SIZE {
            true => dispatch!(
                |kernel| table.search::<true>(kernel, haystack, None, span, progress, writer)
            ),
            false => dispatch!(
                |kernel| table.search::<false>(kernel, haystack, None, span, progress, writer)
            ),
        };
        (size, size)
    }

    /// The other searches, which take long enough to be kept out of a short flush's way.
    #[inline(never)]
    fn search_otherwise(
        &mut self,
        block: Block<'_>,
        dictionary: Option<&Dictionary>,
        stop: usize,
        room: &mut [u8],
        work: &mut Work,
    ) -> (usize, usize) {
        let haystack = self.haystack(block);
        let Self { parameters, table, chains, paths, progress, gap, .. } = self;
        let writer = Writer { room, len: 0, gap };
        match parameters.strategy {
            Strategy::Fast { step, .. } => {
                let prefix = dictionary.map(|it| prefix(it.content(), it.table(work), block));
                let span = (step, stop);
                let size = dispatch!(|kernel| table
                    .search::<false>(kernel, haystack, prefix, span, progress, writer));
                (size, size)
            }
            Strategy::Optimal { depth } => {
                let prefix = dictionary.map(|it| prefix(it.content(), it.chains(work), block));
                let (state, span) = ((chains, paths.borrow()), (depth, stop));
                let outcome = dispatch!(|kernel| optimal::search(
                    kernel, haystack, state, prefix, span, progress, writer
                ));
                paths.release();
                outcome
            }
        }
    }

    /// The bytes that [`end`](Self::end) would append.
    #[inline(always)]
    pub(in crate::lz4) fn end_size(&self, block: Block<'_>) -> usize {
        let count = block.bytes.len() - self.progress.anchor;
        1 + Writer::extension_size(count) + count
    }

    /// Appends the last sequence, which has only literals.
    #[inline(always)]
    pub(in crate::lz4) fn end(&mut self, block: Block<'_>, output: &mut Buffer) {
        let (from, size) = (self.progress.anchor, self.end_size(block));
        writer(output, size, &mut self.gap).literals(
            block.bytes,
            from,
            block.bytes.len() - from,
            0,
        );
        output.advance(size);
    }

    /// Appends the block's content as it is.
    #[inline(always)]
    pub(super) fn store(&mut self, block: Block<'_>, output: &mut Buffer) {
        let size = block.content().len();
        writer(output, size, &mut self.gap).copy(block.bytes, block.start, size);
        output.advance(size);
    }

    /// Returns true if `output` is whole, or else copies some of the literals that were left out.
    #[inline(always)]
    pub(in crate::lz4) fn fill(
        &mut self,
        block: Block<'_>,
        output: &mut Buffer,
        work: &mut Work,
    ) -> bool {
        if self.gap.count == 0 {
            return true;
        }
        work.spend(cost::scan(self.gap.fill_some(block.bytes, output.filled())));
        false
    }

    pub(in crate::lz4) fn shrink(&mut self) {
        self.table.shrink();
        self.chains.shrink();
        self.paths.free();
    }

    #[inline(always)]
    fn haystack<'a>(&self, block: Block<'a>) -> Haystack<'a> {
        Haystack { bytes: block.bytes, origin: block.origin - self.base }
    }
}

/// A writer that appends up to `most` bytes to `output`.
#[inline(always)]
fn writer<'a>(output: &'a mut Buffer, most: usize, gap: &'a mut Gap) -> Writer<'a> {
    gap.to = output.len();
    Writer { room: output.room(most + Writer::SLACK), len: 0, gap }
}

/// A dictionary stands just before the frame's first byte, whatever history has been forgotten.
fn prefix<'a, I>(content: &'a [u8], index: &'a I, block: Block<'_>) -> Prefix<'a, I> {
    Prefix { content, index, offset: content.len() + block.origin as usize }
}
