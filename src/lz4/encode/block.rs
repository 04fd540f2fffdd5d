//! Keeps a frame's index, and turns a block into sequences, one segment at a time.
//!
//! An index only suggests matches: each is checked against the bytes. Its positions can therefore
//! wrap around, and no stream is long enough to need them rebased. It is sized for the bytes that
//! it has seen, starts empty, and is rebuilt larger as the frame grows.

use super::chains::Chains;
use super::fast::{self, HashTable};
use super::haystack::{Haystack, Prefix, Progress};
use super::levels::{Parameters, Strategy};
use super::optimal::{self, Paths};
use super::options::Options;
use super::writer::{Gap, MAX_COPY, Writer};
use crate::contract::{Work, cost};
use crate::frame::{Block, BlockEnd};
use crate::kernel::dispatch;
use crate::lz4::format::{MAX_OFFSET, WINDOW_SIZE};
use crate::memory::{Buffer, Scratch};

/// How far past its segment a match may run, which bounds a step's work. Ending one there costs
/// 4 bytes, beside the 4,000 that its length takes.
const MAX_OVERRUN: usize = 1 << 20;

/// Each block takes [`begin`](Self::begin), then [`search`](Self::search) until that is done,
/// then [`end`](Self::end) or [`store`](Self::store), and [`fill`](Self::fill) until that is done.
#[derive(Default)]
pub(in crate::lz4) struct BlockEncoder {
    /// What the index was built with; `None` while there is none.
    parameters: Option<Parameters>,
    /// The position in the frame of the first byte that the index has seen.
    base: u64,
    table: HashTable,
    chains: Chains,
    paths: Scratch<Paths>,
    progress: Progress,
    gap: Gap,
}

impl BlockEncoder {
    /// Readies the indexes. Neither a history nor a dictionary is longer than a window, so that
    /// is about a slice of work at most.
    #[inline]
    pub(in crate::lz4) fn begin(&mut self, options: &Options, block: Block<'_>, work: &mut Work) {
        (self.progress, self.gap) =
            (Progress { position: block.start, anchor: block.start }, Gap::default());
        if self.parameters.is_none() || (block.origin, block.start) == (0, 0) {
            (self.parameters, self.base) = (None, block.origin);
        }
        let haystack = self.haystack(block);
        let parameters = Parameters::new(options.level, haystack.origin + block.bytes.len() as u64);
        if self.parameters.replace(parameters) == Some(parameters) {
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
    #[inline]
    pub(in crate::lz4) fn search(
        &mut self,
        options: &Options,
        block: Block<'_>,
        output: &mut Buffer,
        work: &mut Work,
    ) -> bool {
        let limit = self.haystack(block).match_start_limit();
        if self.gap.count > 0 {
            self.fill(block, output, work);
        } else if self.progress.position < limit {
            self.search_segment(options, block, output, work);
        }
        self.gap.count == 0 && self.progress.position >= limit
    }

    #[inline(always)]
    fn search_segment(
        &mut self,
        options: &Options,
        block: Block<'_>,
        output: &mut Buffer,
        work: &mut Work,
    ) {
        let strategy = self.parameters.expect("the block has begun").strategy;
        let segment = match strategy {
            Strategy::Fast { .. } => fast::SEGMENT,
            Strategy::Optimal { .. } => optimal::SEGMENT,
        };
        let Progress { position, anchor } = self.progress;
        let bytes = &block.bytes[..block.bytes.len().min(position + segment + MAX_OVERRUN)];
        let haystack = self.haystack(Block { bytes, ..block });
        let stop = haystack.match_start_limit().min(position + segment);
        // Literals end by `stop`, and no match takes more bytes than it covers. Only the length
        // of the last can stand for bytes beyond.
        let most = (stop - anchor) + (bytes.len() - anchor) / 255;
        let progress = &mut self.progress;
        let writer = writer(output, most, &mut self.gap);
        let dictionary = options.dictionary.as_ref();
        let dictionary =
            dictionary.filter(|_| block.origin + (position as u64) < MAX_OFFSET as u64);
        let (size, steps) = match strategy {
            Strategy::Fast { step, .. } => {
                let (table, span) = (&mut self.table, (step, stop));
                let prefix = dictionary.map(|it| prefix(it.content(), it.table(work), block));
                let size = if let Some(prefix) = prefix {
                    dispatch!(|kernel| table.search::<false>(
                        kernel,
                        haystack,
                        Some(prefix),
                        span,
                        progress,
                        writer
                    ))
                } else if haystack.origin == 0 && bytes.len() <= WINDOW_SIZE {
                    dispatch!(|kernel| table
                        .search::<true>(kernel, haystack, None, span, progress, writer))
                } else {
                    dispatch!(|kernel| table
                        .search::<false>(kernel, haystack, None, span, progress, writer))
                };
                (size, size)
            }
            Strategy::Optimal { depth } => {
                let prefix = dictionary.map(|it| prefix(it.content(), it.chains(work), block));
                let (state, span) = ((&mut self.chains, self.paths.borrow()), (depth, stop));
                let outcome = match prefix {
                    Some(prefix) => dispatch!(|kernel| optimal::search(
                        kernel,
                        haystack,
                        state,
                        Some(prefix),
                        span,
                        progress,
                        writer
                    )),
                    None => dispatch!(|kernel| optimal::search(
                        kernel, haystack, state, None, span, progress, writer
                    )),
                };
                self.paths.release();
                outcome
            }
        };
        output.advance(size);
        work.spend(strategy.cost(self.progress.position - position, steps));
    }

    /// The bytes that [`end`](Self::end) would append.
    #[inline]
    pub(in crate::lz4) fn end_size(&self, block: Block<'_>) -> usize {
        let count = block.bytes.len() - self.progress.anchor;
        1 + Writer::extension_size(count) + count
    }

    /// Appends the last sequence, which has only literals.
    #[inline]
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
    #[inline]
    pub(super) fn store(&mut self, block: Block<'_>, output: &mut Buffer) {
        let size = block.content().len();
        writer(output, size, &mut self.gap).copy(block.bytes, block.start, size);
        output.advance(size);
    }

    /// Copies some of the literals that were left out, and returns whether `output` is whole.
    #[inline]
    pub(in crate::lz4) fn fill(
        &mut self,
        block: Block<'_>,
        output: &mut Buffer,
        work: &mut Work,
    ) -> bool {
        if let Gap { from, to, count: all @ 1.. } = self.gap {
            let count = all.min(MAX_COPY);
            output.filled()[to..][..count].copy_from_slice(&block.bytes[from..][..count]);
            self.gap = Gap { from: from + count, to: to + count, count: all - count };
            work.spend(cost::scan(count));
        }
        self.gap.count == 0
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
