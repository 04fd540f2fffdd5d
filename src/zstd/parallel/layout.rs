//! Where a frame is cut into jobs. The bytes depend on this, so it must not depend on the threads.
//!
//! Longer jobs and overlaps lose fewer matches at the edges. Shorter jobs take less memory and
//! leave threads idle for less time at the end, and an overlap is indexed twice. These sizes lose
//! at most 0.4% on the benchmark corpus.

use crate::zstd::encode::Options;
use crate::zstd::format::FrameHeader;

/// Content of up to this size, with no other job beside it, is coded on the caller's thread.
pub(crate) const MOST_FOR_THE_CALLER: usize = 1 << 20;
/// Half of this still takes milliseconds at the fastest level, and dwarfs the cost of a handover.
pub(super) const LEAST_JOB_SIZE: usize = 2 << 20;
/// Level 19's window. Only the ultra levels have an index that reaches much further.
const USUAL_REACH: usize = 8 << 20;
const ULTRA_REACH: usize = 32 << 20;
/// The costs per byte that set the strategies apart: the lazy ones index history at a quarter of
/// the cost of coding it, and the binary tree at the whole.
const LAZY_COST: usize = 8;
const TREE_COST: usize = 100;

#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    /// A job ends with the block that brings its content to this size.
    pub(super) job_size: usize,
    /// The history that a job starts with.
    pub(super) overlap: usize,
}

impl Layout {
    pub(super) fn new(options: &Options, header: &FrameHeader) -> Self {
        let window = header.window_size as usize;
        let reach = window.min(USUAL_REACH);
        let (size, overlaps_per_job) = match options.cost_per_byte() {
            ..LAZY_COST => (2 * reach, 4),
            LAZY_COST..TREE_COST => (2 * reach, 8),
            TREE_COST.. => ((2 * reach).min(USUAL_REACH).max(window.min(ULTRA_REACH)), 8),
        };
        let size = size.max(LEAST_JOB_SIZE);
        let overlap = window.min(size / overlaps_per_job);
        // Equal jobs, in pairs, leave no thread alone with the last.
        let job_size = match header.content_size.filter(|&all| all > size as u64) {
            Some(all) => all.div_ceil(all.div_ceil(size as u64).next_multiple_of(2)) as usize,
            None => size,
        };
        Self { job_size, overlap }
    }
}
