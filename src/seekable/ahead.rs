//! Decoding the frames of a long range side by side, ahead of the reader.

use alloc::vec::Vec;
use core::ops::Range;

use super::cursor::{Cursor, MAX_FETCH, Progress, plan_fetch};
use super::stretch::Stretch;
use crate::Result;
use crate::contract::{Work, cost};
use crate::zstd::parallel::{Crew, Threads};

/// A job ends with the frame that brings it to this much content: a millisecond of work.
const JOB_SIZE: u64 = 1 << 20;
/// The content that is planned for each thread. The reader's own thread competes with the workers
/// for a core, and they must not run dry while it waits for its turn, or for a fetch.
const DEPTH: u64 = 4 * JOB_SIZE;
/// A range of fewer than two jobs has nothing to gain.
const SHORTEST_RANGE: u64 = 2 * JOB_SIZE;
/// Longer frames would hold too much memory, and are left to the reader's own thread.
const LONGEST_FRAME: u64 = 32 << 20;
/// The most content that one read hands out.
const OUTPUT_STEP: u64 = 256 << 10;

#[derive(Default)]
pub(super) struct Ahead {
    pub(super) crew: Crew<Stretch>,
    /// The content that `current` and the crew's jobs cover between them.
    planned: Range<u64>,
    /// The job that is being read.
    current: Option<Stretch>,
    spare: Vec<Vec<u8>>,
    /// The content that has been read in one run, each read starting where the last ended.
    run: Range<u64>,
    /// Content that a job failed to decode. The reader's own cursor then reports the fault.
    faulty: Range<u64>,
    /// Whether the last answer was a fetch. If it is needed again, it has failed.
    has_asked: bool,
    work: Work,
}

impl Ahead {
    /// `None` for one thread.
    pub(super) fn new(threads: &Threads) -> Option<Self> {
        let mut this = threads.are_several().then(Self::default)?;
        this.crew.threads = threads.clone();
        Some(this)
    }

    /// As [`Cursor::read`]. `cursor` holds the last fetch, and reads what no job covers.
    pub(super) fn read<'a>(
        &'a mut self,
        cursor: &'a mut Cursor,
        range: Range<u64>,
    ) -> Result<Progress<'a>> {
        if range.start != self.run.end {
            self.run = range.start..range.start;
        }
        self.seek(range.start);
        let size = cursor.archive().table.content_size();
        let horizon = range.end.max(self.run.end.saturating_add(self.run.end - self.run.start));
        if let Some(fetch) = self.plan(cursor, range.start, horizon.min(size)) {
            return Ok(Progress::Fetch(fetch));
        }
        let progress = match &self.current {
            _ if self.work.should_yield() => Progress::Yield,
            Some(job) => {
                let end = range.end.min(job.range.end).min(range.start + OUTPUT_STEP);
                let [start, end] = [range.start, end].map(|at| (at - job.range.start) as usize);
                self.work.spend(cost::STEP + cost::touch(end - start));
                Progress::Content(&job.content[start..end])
            }
            None if self.crew.is_empty() => cursor.read(range)?,
            None => {
                self.crew.wait();
                Progress::Yield
            }
        };
        if let Progress::Content(content) = progress {
            self.run.end += content.len() as u64;
        }
        Ok(progress)
    }

    /// Makes the job that holds `offset` current, if it is done. Drops all if none holds it.
    fn seek(&mut self, offset: u64) {
        while self.planned.contains(&offset) && self.crew.check().is_ok() {
            let Some(job) = self.current.take().or_else(|| self.crew.pop()) else { return };
            if !job.is_complete() {
                self.faulty = job.range;
                break;
            } else if job.range.contains(&offset) {
                self.current = Some(job);
                return;
            }
            self.planned.start = job.range.end;
            self.spare.push(job.content);
        }
        self.crew.clear();
        (self.planned, self.current, self.spare) = Default::default();
    }

    /// Starts jobs up to `horizon`, while there is room. `Some` is the fetch that the next needs.
    fn plan(&mut self, cursor: &Cursor, offset: u64, horizon: u64) -> Option<Range<u64>> {
        let table = &cursor.archive().table;
        if self.planned.is_empty() {
            let is_short = horizon - offset < SHORTEST_RANGE;
            if is_short || cursor.is_in_frame_of(offset) || self.faulty.contains(&offset) {
                return None;
            }
            let start = table.find(offset)?.content.start;
            self.planned = start..start;
        }
        while self.planned.end < horizon && self.has_room() {
            let first = table.find(self.planned.end)?;
            let fetched = cursor.fetched();
            if first.compressed.end - first.compressed.start > MAX_FETCH
                || first.content.end - first.content.start > LONGEST_FRAME
            {
                break;
            } else if fetched.start > first.compressed.start || fetched.end < first.compressed.end {
                // What lies before a fetch that fails is still read, without looking ahead.
                if core::mem::take(&mut self.has_asked) {
                    self.run.start = self.run.end;
                    break;
                }
                self.has_asked = true;
                return Some(plan_fetch(table, first.compressed.start, horizon));
            }
            let wanted = horizon.min(self.planned.end + JOB_SIZE);
            let last = table.find(wanted.min(table.boundary_before(fetched.end).1) - 1)?.content;
            let end = if last.end - last.start > LONGEST_FRAME { last.start } else { last.end };
            self.start_job(cursor, self.planned.end..end);
        }
        None
    }

    fn has_room(&self) -> bool {
        let planned = self.planned.end - self.planned.start;
        !self.crew.is_full() || planned < DEPTH * self.crew.threads.usable() as u64
    }

    fn start_job(&mut self, cursor: &Cursor, range: Range<u64>) {
        (self.planned.end, self.has_asked) = (range.end, false);
        let job = Stretch::new(cursor, range, self.spare.pop().unwrap_or_default());
        self.crew.push(job, false);
    }
}
