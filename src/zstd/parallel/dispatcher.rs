//! Takes a frame's blocks from the `Framer`, and deals them into jobs.
//!
//! This is all that cannot run side by side: a copy, the checksum, and the long-distance search.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::mem;

use super::job::BlocksJob;
use super::layout::{LEAST_JOB_SIZE, Layout, MOST_FOR_THE_CALLER};
use super::{Crew, Outputs, Threads};
use crate::contract::{Work, cost};
use crate::frame::{Block, BlockEnd, EncodeBlocks};
use crate::memory::Outbox;
use crate::zstd::encode::{FrameEncoder, LongIndex, LongMatch, Options};
use crate::zstd::format::{Checksum, FrameHeader, MAX_BLOCK_SIZE};

/// What the `Framer` keeps besides the jobs, for a hibernation to pack.
const HISTORY: usize = 128 << 10;
/// The long-distance search leaves nearer matches to the jobs, whose indexes still hold them.
const NEAREST_LONG_MATCH: usize = 256 << 10;

#[derive(Default)]
pub(super) struct Dispatcher {
    header: FrameHeader,
    layout: Layout,
    /// The full jobs of this frame so far.
    full_jobs: u64,
    checksum: Checksum,
    long: Option<LongSearch>,
    /// The job that takes the next block. `None` before a frame's first, and while `is_away`.
    open: Option<BlocksJob>,
    /// Whether the open job is with the crew, for a flush.
    is_away: bool,
    /// Whether a block could not be taken, because it had to wait for the crew.
    pub(super) is_blocked: bool,
    pub(super) crew: Crew<BlocksJob>,
    pub(super) outputs: Outputs,
    spare_jobs: Vec<BlocksJob>,
    #[allow(clippy::vec_box, reason = "they move to and from jobs")]
    spare_encoders: Vec<Box<FrameEncoder>>,
}

#[derive(Default)]
struct LongSearch {
    index: LongIndex,
    /// What has been found in the block in progress.
    matches: Vec<LongMatch>,
}

impl Dispatcher {
    /// Moves the oldest job's bytes to the outputs, and returns whether it was done.
    pub(super) fn collect(&mut self) -> bool {
        let Some(mut job) = self.crew.pop() else { return false };
        self.outputs.take_from(&mut job.output);
        if mem::take(&mut job.stays_open) {
            (self.open, self.is_away) = (Some(job), false);
        } else {
            self.retire(job);
        }
        true
    }

    /// Has the open job code its blocks so far.
    pub(super) fn flush(&mut self) {
        if let Some(mut job) = self.open.take_if(|job| job.has_blocks()) {
            (job.stays_open, self.is_away) = (true, true);
            self.send(job);
        }
    }

    fn send(&mut self, mut job: BlocksJob) {
        if job.encoder.is_none() {
            job.encoder = self.spare_encoders.pop();
        }
        let is_small = job.pending() <= MOST_FOR_THE_CALLER;
        self.crew.push(job, is_small);
    }

    /// A last job that has no partner is halved, so that it does not keep one thread alone at work.
    fn send_last(&mut self, mut job: BlocksJob) {
        let is_single = self.full_jobs > 0 && self.full_jobs.is_multiple_of(2);
        if is_single && job.pending() >= LEAST_JOB_SIZE {
            let mut half = self.spare_jobs.pop().unwrap_or_default();
            job.split_into(&mut half, self.layout.overlap);
            self.send(mem::replace(&mut job, half));
        }
        job.checksum = self.checksum.value();
        self.send(job);
    }

    fn retire(&mut self, mut job: BlocksJob) {
        self.spare_encoders.extend(job.encoder.take());
        self.spare_jobs.push(job);
    }

    fn new_job(&mut self, options: &Options, history: (&[u8], u64)) -> BlocksJob {
        let mut job = self.spare_jobs.pop().unwrap_or_default();
        job.begin(options, self.header, history);
        job
    }

    /// Whether `block` is the open job's last.
    fn ends_job(&self, block: Block<'_>) -> bool {
        let size = self.open.as_ref().map_or(0, BlocksJob::content_size) + block.content().len();
        block.end == BlockEnd::Last || size >= self.layout.job_size
    }

    /// Returns false if the slice of work is used up first.
    fn search_far(&mut self, block: Block<'_>, work: &mut Work) -> bool {
        let Some(LongSearch { index, matches }) = &mut self.long else { return true };
        while !index.find(block, self.layout.overlap.min(NEAREST_LONG_MATCH), matches, work) {
            if work.should_yield() {
                return false;
            }
        }
        true
    }
}

impl EncodeBlocks for Dispatcher {
    type Options = (Options, Threads);

    const FLAGS_LAST_BLOCK: bool = true;
    const USUAL_BLOCK_SIZE: usize = MAX_BLOCK_SIZE;

    fn begin(&mut self, (options, threads): &Self::Options, content_size: Option<u64>) {
        self.header = options.frame_header(content_size);
        self.layout = Layout::new(options, &self.header);
        (self.full_jobs, self.checksum) = (0, Checksum::new(&self.header));
        self.crew.threads = threads.clone();
        let long = self.long.take().unwrap_or_default();
        self.long = options.needs_long_index(&self.header).then_some(long);
        if let Some(long) = &mut self.long {
            long.index.reset(self.header.window_size as usize);
        }
    }

    fn block_size(&self) -> usize {
        self.header.block_maximum_size()
    }

    fn history(&self) -> usize {
        let window = self.header.window_size as usize;
        if self.long.is_some() { window } else { window.min(HISTORY) }
    }

    /// Writes nothing: the bytes come out of the `outputs`.
    fn compress(
        &mut self,
        (options, _): &Self::Options,
        block: Block<'_>,
        _: &mut Outbox,
        work: &mut Work,
    ) -> bool {
        let ends_job = self.ends_job(block);
        self.is_blocked = self.is_away || (ends_job && self.crew.is_full());
        if self.is_blocked || !self.search_far(block, work) {
            return false;
        }
        let Layout { job_size, overlap } = self.layout;
        let mut job = self.open.take().unwrap_or_else(|| {
            let history = &block.bytes[block.start.saturating_sub(overlap)..block.start];
            self.new_job(options, (history, block.origin + block.start as u64))
        });
        let long_matches = self.long.as_mut().map(|long| mem::take(&mut long.matches));
        job.push(block, long_matches.unwrap_or_default(), overlap + job_size + MAX_BLOCK_SIZE);
        self.checksum.update(block.content());
        work.spend(cost::STEP + cost::touch(block.content().len()));
        if !ends_job {
            self.open = Some(job);
            return true;
        }
        if block.end == BlockEnd::Last {
            self.send_last(job);
        } else {
            self.open = Some(self.new_job(options, job.tail(overlap)));
            work.spend(cost::touch(overlap));
            self.full_jobs += 1;
            self.send(job);
        }
        true
    }

    /// Abandons every job.
    fn abandon_block(&mut self) {
        self.crew.clear();
        self.outputs.clear();
        self.is_away = false;
        if let Some(job) = self.open.take() {
            self.retire(job);
        }
    }

    fn shrink(&mut self) {
        (self.spare_jobs, self.spare_encoders) = Default::default();
        self.outputs.shrink();
        self.open.iter_mut().for_each(BlocksJob::shrink);
    }

    /// Ends the open job, so that the next starts from the `Framer`'s history.
    fn forget(&mut self) {
        if let Some(job) = self.open.take().filter(BlocksJob::has_blocks) {
            self.send(job);
        }
        if let Some(long) = &mut self.long {
            *long = LongSearch::default();
            long.index.reset(self.header.window_size as usize);
        }
    }
}
