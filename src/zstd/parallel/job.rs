//! A run of blocks, as a worker codes it.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::Job;
use crate::contract::Work;
use crate::frame::{Block, BlockEnd, EncodeBlocks};
use crate::memory::Outbox;
use crate::zstd::encode::{FrameEncoder, LongMatch, Options};
use crate::zstd::format::FrameHeader;

/// Its buffers serve one job after another.
#[derive(Default)]
pub(super) struct BlocksJob {
    options: Options,
    header: FrameHeader,
    /// The overlap, then the content.
    bytes: Vec<u8>,
    overlap: usize,
    /// The position in the frame of `bytes[0]`.
    origin: u64,
    /// Where the first block that is not coded yet starts.
    start: usize,
    blocks: VecDeque<Cut>,
    /// The frame's checksum, to follow its last block.
    pub(super) checksum: Option<u32>,
    /// Whether the job runs for a flush, and takes more blocks afterwards.
    pub(super) stays_open: bool,
    /// Held from the job's first run to its last.
    pub(super) encoder: Option<Box<FrameEncoder>>,
    is_in_block: bool,
    outbox: Outbox,
    pub(super) output: Vec<u8>,
}

/// Where a block ends, and why.
struct Cut {
    stop: usize,
    end: BlockEnd,
    long_matches: Vec<LongMatch>,
}

impl BlocksJob {
    /// Starts a job that follows `overlap`, which ends at `position` in the frame.
    pub(super) fn begin(
        &mut self,
        options: &Options,
        header: FrameHeader,
        (overlap, position): (&[u8], u64),
    ) {
        (self.options, self.header) = (options.clone(), header);
        self.bytes.clear();
        self.bytes.extend_from_slice(overlap);
        (self.overlap, self.start) = (overlap.len(), overlap.len());
        self.origin = position - overlap.len() as u64;
        self.blocks.clear();
        (self.checksum, self.stays_open) = (None, false);
    }

    /// Moves the later half of the blocks, of which there must be two, to `other`.
    pub(super) fn split_into(&mut self, other: &mut Self, overlap: usize) {
        let kept = self.blocks.len() / 2;
        let middle = self.blocks[kept - 1].stop;
        let first = middle.saturating_sub(overlap);
        let history = (&self.bytes[first..middle], self.origin + middle as u64);
        other.begin(&self.options, self.header, history);
        other.bytes.extend_from_slice(&self.bytes[middle..]);
        let moved = self.blocks.drain(kept..);
        other.blocks.extend(moved.map(|cut| Cut { stop: cut.stop - first, ..cut }));
        self.bytes.truncate(middle);
    }

    /// Adds a block. The job's bytes grow by doubling, but stop at `ceiling`.
    pub(super) fn push(&mut self, block: Block<'_>, long_matches: Vec<LongMatch>, ceiling: usize) {
        let stop = self.bytes.len() + block.content().len();
        if stop > self.bytes.capacity() {
            self.bytes.reserve_exact((2 * stop).min(ceiling).max(stop) - self.bytes.len());
        }
        self.bytes.extend_from_slice(block.content());
        self.blocks.push_back(Cut { stop, end: block.end, long_matches });
    }

    pub(super) fn content_size(&self) -> usize {
        self.bytes.len() - self.overlap
    }

    pub(super) fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// The content that is yet to be coded.
    pub(super) fn pending(&self) -> usize {
        self.bytes.len() - self.start
    }

    /// The last `count` bytes, or all, and the position in the frame where they end.
    pub(super) fn tail(&self, count: usize) -> (&[u8], u64) {
        let size = self.bytes.len();
        (&self.bytes[size.saturating_sub(count)..], self.origin + size as u64)
    }

    pub(super) fn shrink(&mut self) {
        self.bytes.shrink_to_fit();
        self.output = Vec::new();
        self.encoder.iter_mut().for_each(|encoder| encoder.shrink());
    }
}

impl Job for BlocksJob {
    fn run_slice(&mut self) -> bool {
        let (encoder, mut work) = (self.encoder.get_or_insert_default(), Work::default());
        while let Some(cut) = self.blocks.front() {
            if !self.is_in_block {
                if self.start == self.overlap {
                    let is_first = self.origin == 0 && self.start == 0;
                    encoder.begin_job(&self.options, &self.header, is_first);
                }
                encoder.set_long_matches(&cut.long_matches);
            }
            let bytes = &self.bytes[..cut.stop];
            let block = Block { bytes, origin: self.origin, start: self.start, end: cut.end }
                .with_history(encoder.history());
            self.is_in_block = !encoder.compress(&self.options, block, &mut self.outbox, &mut work);
            if self.is_in_block {
                return false;
            }
            self.outbox.drain(&mut self.output);
            self.start = cut.stop;
            self.blocks.pop_front();
        }
        self.output.extend(self.checksum.take().into_iter().flat_map(u32::to_le_bytes));
        true
    }
}
