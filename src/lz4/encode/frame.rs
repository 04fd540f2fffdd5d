//! Compresses a frame block by block, in slices of work.

use super::block::BlockEncoder;
use super::levels::OPTIMAL_SEGMENT;
use super::options::Options;
use super::writer::Writer;
use crate::contract::{Work, cost};
use crate::frame::{Block, BlockEnd, EncodeBlocks};
use crate::lz4::format::{Checksum, END_MARK, FrameHeader, STORED_FLAG, WINDOW_SIZE, WORD_SIZE};
use crate::memory::{Buffer, Outbox};

/// The most bytes that one step gives to each checksum: a quarter of a slice of work for both.
const MAX_HASHED: usize = 128 << 10;

/// The room that a short block needs beyond its content: a header, four words and a writer's slack.
const OVERHEAD: usize = FrameHeader::MAX_SIZE + 4 * WORD_SIZE + Writer::SLACK;

#[derive(Default)]
pub(in crate::lz4) struct FrameEncoder {
    header: FrameHeader,
    checksum: Checksum,
    block_checksum: Checksum,
    blocks: BlockEncoder,
    stage: Stage,
    /// Where the data of the block in progress starts in the outbox.
    data_start: usize,
}

/// How far the block in progress has come.
#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    Idle,
    Searching,
    /// The checksums have seen `done` bytes.
    Sealing {
        done: usize,
    },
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

    #[inline(always)]
    fn compress(
        &mut self,
        options: &Options,
        block: Block<'_>,
        outbox: &mut Outbox,
        work: &mut Work,
    ) -> bool {
        let output = outbox.buffer_for(block.content().len() + OVERHEAD);
        let is_first = (block.origin, block.start) == (0, 0);
        // An independent block is searched as if it began the frame.
        let block = match self.header.has_linked_blocks {
            true => block,
            false => Block { bytes: block.content(), origin: 0, start: 0, ..block },
        };
        if let Stage::Idle = self.stage {
            work.spend(cost::STEP);
            if is_first {
                self.write_header(block, output);
            }
            if block.content().is_empty() {
                return self.end_block(block.end, output);
            }
            output.put(&[0; WORD_SIZE]);
            (self.data_start, self.stage) = (output.len(), Stage::Searching);
            self.blocks.begin(options, block, work);
            // A short block is done in one go, which spares a message the loop below.
            if block.content().len() <= OPTIMAL_SEGMENT
                && self.blocks.search(options, block, output, work)
            {
                self.end_data(block, output);
                return self.seal(block, 0, output, work);
            }
        }
        self.resume(options, block, output, work)
    }

    fn abandon_block(&mut self) {
        self.stage = Stage::Idle;
    }

    fn shrink(&mut self) {
        if matches!(self.stage, Stage::Idle) && !self.header.has_linked_blocks {
            self.forget();
        }
        self.blocks.shrink();
    }

    fn forget(&mut self) {
        self.blocks = BlockEncoder::default();
    }
}

impl FrameEncoder {
    #[inline(never)]
    fn resume(
        &mut self,
        options: &Options,
        block: Block<'_>,
        output: &mut Buffer,
        work: &mut Work,
    ) -> bool {
        while !work.should_yield() {
            if let Stage::Sealing { done } = self.stage {
                if self.blocks.fill(block, output, work) && self.seal(block, done, output, work) {
                    return true;
                }
            } else if self.blocks.search(options, block, output, work) {
                self.end_data(block, output);
            }
        }
        false
    }

    /// A frame of one block is flagged independent, as some decoders read no other kind.
    fn write_header(&mut self, first: Block<'_>, output: &mut Buffer) {
        if first.end == BlockEnd::Last || self.header.content_size == Some(first.bytes.len() as u64)
        {
            self.header.has_linked_blocks = false;
        }
        self.header.write(output);
    }

    /// Writes the last literals, or the content in place of all sequences, and the block's size.
    #[inline(always)]
    fn end_data(&mut self, block: Block<'_>, output: &mut Buffer) {
        let size = output.len() - self.data_start + self.blocks.end_size(block);
        let word = if size >= block.content().len() && !self.header.is_legacy() {
            output.truncate(self.data_start);
            self.blocks.store(block, output);
            block.content().len() as u32 | STORED_FLAG
        } else {
            self.blocks.end(block, output);
            size as u32
        };
        output.filled()[self.data_start - WORD_SIZE..][..WORD_SIZE]
            .copy_from_slice(&word.to_le_bytes());
        self.stage = Stage::Sealing { done: 0 };
    }

    /// Goes on with the checksums from `done`, and returns whether the block is in the outbox.
    #[inline(always)]
    fn seal(
        &mut self,
        block: Block<'_>,
        done: usize,
        output: &mut Buffer,
        work: &mut Work,
    ) -> bool {
        let has_checksums = self.header.has_checksum || self.header.has_block_checksums;
        (!has_checksums || self.hash(block.content(), done, output, work))
            && self.end_block(block.end, output)
    }

    /// Passes more of the content, and of the data, to the checksums, and returns whether that was
    /// all. Data that has a checksum is never longer than its content.
    fn hash(&mut self, content: &[u8], done: usize, output: &mut Buffer, work: &mut Work) -> bool {
        if done == 0 {
            self.block_checksum = Checksum::new(self.header.has_block_checksums);
        }
        let stop = content.len().min(done + MAX_HASHED);
        self.checksum.update(&content[done..stop]);
        let data = &output.filled()[self.data_start..];
        self.block_checksum.update(&data[done.min(data.len())..stop.min(data.len())]);
        work.spend(cost::scan(stop - done));
        self.stage = Stage::Sealing { done: stop };
        if stop == content.len()
            && let Some(checksum) = self.block_checksum.value()
        {
            output.put(&checksum.to_le_bytes());
        }
        stop == content.len()
    }

    /// Returns true: the block is in the outbox.
    #[inline(always)]
    fn end_block(&mut self, end: BlockEnd, output: &mut Buffer) -> bool {
        if end == BlockEnd::Last && !self.header.is_legacy() {
            output.put(&END_MARK.to_le_bytes());
            if let Some(checksum) = self.checksum.value() {
                output.put(&checksum.to_le_bytes());
            }
        }
        self.stage = Stage::Idle;
        true
    }
}
