//! Compresses a frame block by block, in slices of work.

use super::block::BlockWriter;
use super::options::Options;
use super::parse::Parse;
use super::search::{LongMatch, Prepared, Searcher};
use crate::contract::{Work, cost};
use crate::frame::{Block, BlockEnd, EncodeBlocks};
use crate::memory::{Buffer, Outbox, Scratch};
use crate::zstd::dictionary::Dictionary;
use crate::zstd::format::{
    BlockHeader, BlockType, CHECKSUM_SIZE, Checksum, FrameHeader, MAX_BLOCK_SIZE, Repeats,
};

/// About how many nanoseconds it takes to write a block, and each of its bytes.
const BLOCK_COST: usize = 500;
const WRITTEN_BYTE_COST: usize = 3;

/// Repeat offsets that no match has, for a decoder whose own are not known.
const UNKNOWN_REPEATS: Repeats = Repeats([u32::MAX; 3]);

/// What comes next for the block in progress.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Step {
    #[default]
    Begin,
    Search,
    Write,
}

#[derive(Default)]
pub(in crate::zstd) struct FrameEncoder {
    header: FrameHeader,
    checksum: Checksum,
    /// As the decoder has them after the last block written.
    repeats: Repeats,
    searcher: Searcher,
    writer: BlockWriter,
    step: Step,
    parse: Scratch<Parse>,
}

impl FrameEncoder {
    /// Starts a job: a run of blocks in the frame of `header`, which need not be the frame's first.
    ///
    /// A job writes no checksum, and gets its long-distance matches from its caller. A later one
    /// assumes no repeat offsets and no tables. Its first block may come with any amount of history,
    /// up to a window.
    #[cfg_attr(not(feature = "parallel"), allow(dead_code))]
    pub(in crate::zstd) fn begin_job(
        &mut self,
        options: &Options,
        header: &FrameHeader,
        is_first: bool,
    ) {
        self.abandon_block();
        self.begin(options, header.content_size);
        self.searcher.set_long_matches(&[]);
        self.checksum = Checksum::default();
        if !is_first {
            self.repeats = UNKNOWN_REPEATS;
            self.writer.begin_mid_frame();
        }
    }

    /// Gives a job's next block what a [`LongIndex`](super::LongIndex) found in it. These matches
    /// may reach beyond the job's history.
    #[cfg_attr(not(feature = "parallel"), allow(dead_code))]
    pub(in crate::zstd) fn set_long_matches(&mut self, matches: &[LongMatch]) {
        self.searcher.set_long_matches(matches);
    }

    /// Appends the block that has been searched, and returns the cost of that work.
    fn write(
        &mut self,
        dictionary: Option<&Dictionary>,
        block: Block<'_>,
        output: &mut Buffer,
    ) -> usize {
        let (parse, content, before) = (self.parse.borrow(), block.content(), output.len());
        // Noise with next to no matches is not worth gathering and counting as literals.
        let matched = parse.end.content - parse.end.literals;
        if self.searcher.is_noise() && matched <= content.len() / 1024 {
            let (is_last, size) = (block.end == BlockEnd::Last, content.len());
            output.put(&BlockHeader { is_last, block_type: BlockType::Raw, size }.to_bytes());
            output.put(content);
            return cost::copy(size);
        }
        let tables = dictionary.and_then(|dictionary| Prepared::of(dictionary).tables.as_ref());
        let (parameters, most) = (self.searcher.parameters(), self.header.block_maximum_size());
        if self.writer.write(block, parse, parameters, tables, most, output) {
            self.repeats = parse.repeats();
        }
        BLOCK_COST + cost::scan(content.len()) + (output.len() - before) * WRITTEN_BYTE_COST
    }
}

impl EncodeBlocks for FrameEncoder {
    type Options = Options;

    const FLAGS_LAST_BLOCK: bool = true;
    const USUAL_BLOCK_SIZE: usize = MAX_BLOCK_SIZE;

    fn block_size(&self) -> usize {
        self.header.block_maximum_size()
    }

    fn history(&self) -> usize {
        self.header.window_size as usize
    }

    fn begin(&mut self, options: &Options, content_size: Option<u64>) {
        self.header = options.frame_header(content_size);
        self.checksum = Checksum::new(&self.header);
        self.repeats =
            options.dictionary.as_ref().map_or_else(Repeats::default, Dictionary::repeats);
        self.searcher.begin_frame(options, &self.header);
        self.writer.begin_frame();
    }

    fn compress(
        &mut self,
        options: &Options,
        block: Block<'_>,
        outbox: &mut Outbox,
        work: &mut Work,
    ) -> bool {
        let content = block.content();
        let parse = self.parse.borrow();
        let dictionary = options.dictionary.as_ref();
        loop {
            match self.step {
                _ if work.should_yield() => return false,
                Step::Begin => {
                    parse.begin(self.repeats);
                    self.searcher.begin_block(block, dictionary, parse);
                    if !self.searcher.parameters().compresses_literals {
                        parse.ignore_literals();
                    }
                    self.step = Step::Search;
                }
                Step::Search if self.searcher.search(block, dictionary, parse, work) => {
                    self.step = Step::Write
                }
                Step::Search => {}
                Step::Write => break,
            }
        }

        let output = outbox.buffer();
        if block.origin == 0 && block.start == 0 {
            self.header.write(output);
        }
        work.spend(self.write(dictionary, block, output));
        self.checksum.update(content);
        if block.end == BlockEnd::Last
            && let Some(checksum) = self.checksum.value()
        {
            output.put_little_endian(checksum.into(), CHECKSUM_SIZE);
        }
        self.abandon_block();
        true
    }

    fn abandon_block(&mut self) {
        self.step = Step::Begin;
        self.searcher.end_block();
        self.parse.release();
    }

    fn forget(&mut self) {
        self.parse.free();
        self.searcher.forget();
        self.writer.rest();
    }

    fn shrink(&mut self) {
        if self.step == Step::Begin {
            self.parse.free();
            self.searcher.shrink();
        }
    }
}
