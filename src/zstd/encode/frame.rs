//! Compresses a frame block by block, in slices of work.

use super::block::{BlockWriter, DictionaryTables};
use super::builder::Options;
use super::parse::Parse;
use super::search::{DictionaryIndexes, Searcher};
use crate::scratch::Scratch;
use crate::staging::Outbox;
use crate::work::Work;
use crate::zstd::dictionary::{Dictionary, Entropy};
use crate::zstd::format::{CHECKSUM_SIZE, Checksum, FrameHeader, Repeats};

/// A dictionary's tables and indexes, shared by all encoders.
pub(in crate::zstd) struct Prepared {
    pub(super) tables: Option<DictionaryTables>,
    pub(super) indexes: DictionaryIndexes,
}

impl Prepared {
    pub(in crate::zstd) fn new(entropy: Option<&Entropy>) -> Self {
        Self { tables: entropy.map(DictionaryTables::new), indexes: DictionaryIndexes::default() }
    }
}

/// Why a block ends where it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BlockEnd {
    Full,
    Flush,
    Last,
}

/// A block's content, after its history.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    /// Bytes of this frame only: a whole window where the frame has one, then the content.
    pub bytes: &'a [u8],
    /// The position in the frame of `bytes[0]`.
    pub origin: u64,
    pub start: usize,
    pub end: BlockEnd,
}

impl<'a> Block<'a> {
    pub(super) fn content(&self) -> &'a [u8] {
        &self.bytes[self.start..]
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
pub(super) struct FrameEncoder {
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
    pub(super) fn header(&self) -> &FrameHeader {
        &self.header
    }

    pub(super) fn begin(&mut self, options: &Options, content_size: Option<u64>) {
        self.header = options.frame_header(content_size);
        self.checksum = Checksum::new(&self.header);
        self.repeats =
            options.dictionary.as_ref().map_or_else(Repeats::default, Dictionary::repeats);
        self.searcher.begin_frame(options, &self.header);
        self.writer.begin_frame();
    }

    /// Works on `block` until it is in the outbox, which gives true, or until the slice of work is
    /// used up. The next call must then pass the same block.
    pub(super) fn compress(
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
        let tables = dictionary.and_then(|dictionary| dictionary.for_encoders().tables.as_ref());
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

    pub(super) fn abandon_block(&mut self) {
        self.step = Step::Begin;
        self.searcher.end_block();
        self.parse.release();
    }

    pub(super) fn shrink(&mut self) {
        if self.step == Step::Begin {
            self.parse.free();
            self.searcher.shrink();
        }
    }
}
