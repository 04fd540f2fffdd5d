//! Compresses a frame block by block, in slices of work.

use super::options::Options;
use super::search::Searcher;
use crate::contract::Work;
use crate::frame::{Block, BlockEnd, EncodeBlocks};
use crate::kernel::lz4::{Cursor, Source, Writer};
use crate::lz4::format::{Checksum, END_MARK, FrameHeader, STORED_FLAG, WINDOW_SIZE, WORD_SIZE};
use crate::memory::{Buffer, Outbox};

/// The most bytes that one step copies and hashes.
const SLICE: usize = 128 << 10;

#[derive(Default)]
pub(in crate::lz4) struct FrameEncoder {
    header: FrameHeader,
    checksum: Checksum,
    block_checksum: Checksum,
    searcher: Searcher,
    stage: Stage,
    /// Where the data of the block in progress starts in the outbox.
    data_start: usize,
}

/// How far the block in progress has come.
#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    Idle,
    /// The cursor counts from the block's start, as the history before it may be trimmed.
    Searching(Cursor),
    /// The checksums have seen `done` bytes. A stored block is copied at the same pace.
    Sealing { is_stored: bool, done: usize },
}

impl EncodeBlocks for FrameEncoder {
    type Options = Options;

    const FLAGS_LAST_BLOCK: bool = false;
    const USUAL_BLOCK_SIZE: usize = WINDOW_SIZE;

    fn block_size(&self) -> usize {
        self.header.block_maximum_size()
    }

    fn history(&self) -> usize {
        if self.header.has_linked_blocks { WINDOW_SIZE } else { 0 }
    }

    fn begin(&mut self, options: &Options, content_size: Option<u64>) {
        self.header = options.frame_header(content_size);
        self.checksum = Checksum::new(self.header.has_checksum);
    }

    fn compress(
        &mut self,
        options: &Options,
        block: Block<'_>,
        outbox: &mut Outbox,
        work: &mut Work,
    ) -> bool {
        let (content, output) = (&block.bytes[block.start..], outbox.buffer());
        // An independent block is searched as if it began the frame.
        let (source, start) = match self.header.has_linked_blocks {
            true => (Source::new(block.bytes, block.origin), block.start),
            false => (Source::new(content, 0), 0),
        };
        while !work.should_yield() {
            match self.stage {
                Stage::Idle => {
                    if block.origin == 0 && block.start == 0 {
                        self.header.write(output);
                    }
                    work.spend(100);
                    if content.is_empty() {
                        self.end_block(block.end, output);
                        return true;
                    }
                    output.put(&[0; WORD_SIZE]);
                    self.data_start = output.len();
                    self.searcher.begin_block(options.level, source, start, work);
                    self.stage = Stage::Searching(Cursor::default());
                }
                Stage::Searching(cursor) => {
                    let Cursor { position, anchor } = cursor;
                    let mut cursor = Cursor { position: start + position, anchor: start + anchor };
                    let dictionary = options.dictionary.as_ref();
                    self.searcher.search(source, dictionary, &mut cursor, output, work);
                    let (position, anchor) = (cursor.position - start, cursor.anchor - start);
                    self.stage = if cursor.position < source.match_start_limit() {
                        Stage::Searching(Cursor { position, anchor })
                    } else {
                        Stage::Sealing {
                            is_stored: self.end_data(content, anchor, output),
                            done: 0,
                        }
                    };
                }
                Stage::Sealing { is_stored, done } => {
                    let stop = self.seal(content, is_stored, done, output);
                    work.spend((stop - done) / 4);
                    if stop >= content.len() {
                        if let Some(checksum) = self.block_checksum.value() {
                            output.put(&checksum.to_le_bytes());
                        }
                        self.end_block(block.end, output);
                        return true;
                    }
                    self.stage = Stage::Sealing { is_stored, done: stop };
                }
            }
        }
        false
    }

    fn abandon_block(&mut self) {
        self.stage = Stage::Idle;
    }

    fn shrink(&mut self) {
        if matches!(self.stage, Stage::Idle) && !self.header.has_linked_blocks {
            self.searcher = Searcher::default();
        }
        self.searcher.shrink();
    }
}

impl FrameEncoder {
    /// Writes the last literals and the block's size. Returns true, with the sequences dropped,
    /// if the block is better stored.
    fn end_data(&mut self, content: &[u8], anchor: usize, output: &mut Buffer) -> bool {
        let literals = &content[anchor..];
        let last_size = 1 + Writer::extension_size(literals.len()) + literals.len();
        let size = output.len() - self.data_start + last_size;
        let is_stored = size >= content.len() && !self.header.is_legacy();
        let word = if is_stored {
            output.truncate(self.data_start);
            content.len() as u32 | STORED_FLAG
        } else {
            Writer::new(output.room(last_size - literals.len())).last_token(literals.len());
            output.advance(last_size - literals.len());
            output.put(literals);
            size as u32
        };
        output.filled()[self.data_start - WORD_SIZE..][..WORD_SIZE]
            .copy_from_slice(&word.to_le_bytes());
        self.block_checksum = Checksum::new(self.header.has_block_checksums);
        is_stored
    }

    /// Passes one slice of the content, and of the data, to the checksums. Data that has a
    /// checksum is never longer than its content. Returns where the slice ends.
    fn seal(&mut self, content: &[u8], is_stored: bool, done: usize, output: &mut Buffer) -> usize {
        let stop = content.len().min(done + SLICE);
        self.checksum.update(&content[done..stop]);
        if is_stored {
            output.put(&content[done..stop]);
        }
        let data = &output.filled()[self.data_start..];
        self.block_checksum.update(&data[done.min(data.len())..stop.min(data.len())]);
        stop
    }

    fn end_block(&mut self, end: BlockEnd, output: &mut Buffer) {
        if end == BlockEnd::Last && !self.header.is_legacy() {
            output.put(&END_MARK.to_le_bytes());
            if let Some(checksum) = self.checksum.value() {
                output.put(&checksum.to_le_bytes());
            }
        }
        self.abandon_block();
    }
}
