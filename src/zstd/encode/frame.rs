//! Compresses a frame block by block, in slices of work.

use super::block::{BlockWriter, DictionaryTables};
use super::options::Options;
use super::parse::Parse;
use super::search::{DictionaryIndexes, Searcher};
use crate::contract::Work;
use crate::frame::{Block, BlockEnd, EncodeBlocks};
use crate::memory::Outbox;
use crate::memory::Scratch;
use crate::zstd::dictionary::{Dictionary, Entropy};
use crate::zstd::format::{CHECKSUM_SIZE, Checksum, FrameHeader, MAX_BLOCK_SIZE, Repeats};

/// A dictionary's tables and indexes, shared by all encoders.
pub(super) struct Prepared {
    pub(super) tables: Option<DictionaryTables>,
    pub(super) indexes: DictionaryIndexes,
}

impl Prepared {
    pub(super) fn of(dictionary: &Dictionary) -> &Self {
        dictionary.encoders_cache().get_or_build(|| Self::new(dictionary.entropy()))
    }

    fn new(entropy: Option<&Entropy>) -> Self {
        Self { tables: entropy.map(DictionaryTables::new), indexes: DictionaryIndexes::default() }
    }
}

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
                    self.searcher.begin_block(block, dictionary, parse, work);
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
        let (before, parameters) = (output.len(), self.searcher.parameters());
        let tables = dictionary.and_then(|dictionary| Prepared::of(dictionary).tables.as_ref());
        if self.writer.write(
            block,
            parse,
            parameters,
            tables,
            self.header.block_maximum_size(),
            output,
        ) {
            self.repeats = parse.repeats();
        }
        work.spend(500 + 2 * (output.len() - before));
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

    fn shrink(&mut self) {
        if self.step == Step::Begin {
            self.parse.free();
            self.searcher.shrink();
        }
    }
}
