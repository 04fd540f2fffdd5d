//! Coding an archive's frames side by side, with the bytes that one thread would write.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;

use bytes::BufMut;

use super::frames::Frames;
use super::table::SeekTable;
use crate::contract::{Work, cost};
use crate::memory::take_some;
use crate::zstd::parallel::{Crew, Job, MOST_FOR_THE_CALLER, Outputs};
use crate::{Encode, Result, Status, zstd};

/// Longer frames would hold too much memory, so the zstd encoder cuts each into jobs instead.
const LONGEST_FRAME: u32 = 32 << 20;
/// A batch ends with the frame that brings it to this size, or to this many frames.
const BATCH_SIZE: usize = MOST_FOR_THE_CALLER + 1;
const BATCH_FRAMES: usize = 4 << 10;
/// The most input that one step copies.
const INPUT_STEP: usize = 128 << 10;

pub(super) struct Batches {
    /// Never used itself: each batch has a twin of it.
    model: zstd::Encoder,
    frame_size: u32,
    /// The content of the open frame.
    content_size: u32,
    /// The batch that takes input. `None` before its first byte, and while `is_away`.
    open: Option<Batch>,
    /// Whether the open batch is with the crew, for a flush inside a frame.
    is_away: bool,
    /// Whether the open frame is to end once its batch is back.
    owes_frame_end: bool,
    pub(super) crew: Crew<Batch>,
    outputs: Outputs,
    spare: Vec<Batch>,
    work: Work,
}

/// Neighbouring frames, for one worker. It ends with a flush.
pub(super) struct Batch {
    frames: Frames,
    content: Vec<u8>,
    /// How much of the content `frames` has taken.
    taken: usize,
    /// Where in the content the frames that are yet to be coded end.
    ends: VecDeque<usize>,
    output: Vec<u8>,
    table: SeekTable,
}

impl Batches {
    /// `None` unless `encoder` has several threads, and the frames are short enough.
    pub(super) fn new(encoder: &zstd::Encoder, frame_size: u32) -> Option<Self> {
        let mut crew = Crew::default();
        crew.threads = encoder.threads().filter(|_| frame_size <= LONGEST_FRAME)?.clone();
        Some(Self {
            model: encoder.serial_twin(),
            frame_size,
            content_size: 0,
            open: None,
            is_away: false,
            owes_frame_end: false,
            crew,
            outputs: Outputs::default(),
            spare: Vec::new(),
            work: Work::default(),
        })
    }

    pub(super) fn encode(
        &mut self,
        input: &mut &[u8],
        output: &mut dyn BufMut,
        table: &mut SeekTable,
    ) -> Result<Status> {
        loop {
            if let Some(status) = self.hand_out(output, table)? {
                return Ok(status);
            }
            let is_complete =
                self.content_size == 0 && self.open.as_ref().is_some_and(Batch::is_full);
            if is_complete && !self.crew.is_full() {
                self.send();
            } else if input.is_empty() {
                return Ok(Status::NeedsInput);
            } else if is_complete || self.is_away {
                self.crew.wait();
                return Ok(Status::Yielded);
            } else if self.work.should_yield() {
                return Ok(Status::Yielded);
            } else {
                self.take(input, table.has_checksums());
            }
        }
    }

    pub(super) fn end_frame(&mut self) {
        self.owes_frame_end = self.is_away;
        if let Some(batch) = self.open.as_mut().filter(|_| self.content_size > 0) {
            batch.ends.push_back(batch.content.len());
            self.content_size = 0;
        }
    }

    pub(super) fn flush(
        &mut self,
        output: &mut dyn BufMut,
        table: &mut SeekTable,
    ) -> Result<Status> {
        if let Some(status) = self.hand_out(output, table)? {
            return Ok(status);
        }
        self.send();
        Ok(self.wait_for_all())
    }

    /// Takes back every job, and packs the open frame's encoder.
    pub(super) fn hibernate(&mut self, table: &mut SeekTable) -> Status {
        // An archive with too many frames fails again at the next call that can.
        while self.collect(table) {}
        if self.wait_for_all() == Status::Yielded {
            return Status::Yielded;
        }
        self.shrink();
        self.open.as_mut().map_or(Status::Done, |batch| batch.frames.encoder.hibernate())
    }

    pub(super) fn reset(&mut self) {
        self.crew.clear();
        self.outputs.clear();
        // The spare batches' tables may differ from the next archive's in having checksums.
        self.spare.clear();
        (self.content_size, self.open) = (0, None);
        (self.is_away, self.owes_frame_end) = (false, false);
    }

    pub(super) fn shrink(&mut self) {
        self.spare = Vec::new();
        self.outputs.shrink();
        if let Some(batch) = &mut self.open {
            batch.content.shrink_to_fit();
            batch.output = Vec::new();
            batch.frames.encoder.shrink();
        }
    }

    fn take(&mut self, input: &mut &[u8], has_checksums: bool) {
        let batch = self.open.get_or_insert_with(|| {
            self.spare.pop().unwrap_or_else(|| Batch {
                frames: Frames::new(self.model.serial_twin(), self.frame_size),
                content: Vec::new(),
                taken: 0,
                ends: VecDeque::new(),
                output: Vec::new(),
                table: SeekTable::new(has_checksums),
            })
        });
        let room = (self.frame_size - self.content_size).min(INPUT_STEP as u32);
        let bytes = take_some(input, room.into());
        batch.content.extend_from_slice(bytes);
        self.work.spend(cost::STEP + cost::touch(bytes.len()));
        self.content_size += bytes.len() as u32;
        if self.content_size == self.frame_size {
            self.end_frame();
        }
    }

    fn send(&mut self) {
        if let Some(batch) = self.open.take_if(|batch| batch.has_work()) {
            self.is_away = self.content_size > 0;
            let is_small = !batch.is_full();
            self.crew.push(batch, is_small);
        }
    }

    /// Takes back the oldest batch, and returns whether it was done.
    fn collect(&mut self, table: &mut SeekTable) -> bool {
        let Some(mut batch) = self.crew.pop() else { return false };
        self.outputs.take_from(&mut batch.output);
        table.append(&mut batch.table);
        if self.is_away && self.crew.is_empty() {
            (self.open, self.is_away) = (Some(batch), false);
            if mem::take(&mut self.owes_frame_end) {
                self.end_frame();
            }
        } else {
            self.spare.push(batch);
        }
        true
    }

    /// Hands out the batches that are done. `Some` says why the call must return.
    fn hand_out(
        &mut self,
        output: &mut dyn BufMut,
        table: &mut SeekTable,
    ) -> Result<Option<Status>> {
        self.crew.check()?;
        loop {
            table.check_room(0)?;
            match self.outputs.drain(output) {
                None if self.collect(table) => {}
                status => return Ok(status),
            }
        }
    }

    fn wait_for_all(&mut self) -> Status {
        if self.crew.is_empty() {
            return Status::Done;
        }
        self.crew.wait();
        Status::Yielded
    }
}

impl Batch {
    fn has_work(&self) -> bool {
        !self.content.is_empty() || !self.ends.is_empty()
    }

    fn is_full(&self) -> bool {
        self.content.len() >= BATCH_SIZE || self.ends.len() >= BATCH_FRAMES
    }

    fn step(&mut self) -> Result<Status> {
        let stop = self.ends.front().copied().unwrap_or(self.content.len());
        let mut input = &self.content[self.taken..stop];
        let status = self.frames.encode(&mut input, &mut self.output, &mut self.table)?;
        self.taken = stop - input.len();
        if status != Status::NeedsInput {
            return Ok(status);
        } else if self.ends.pop_front().is_some() {
            self.frames.end_frame();
            return Ok(Status::Yielded);
        }
        self.frames.flush(&mut self.output, &mut self.table)
    }
}

impl Job for Batch {
    fn run_slice(&mut self) -> bool {
        let is_done =
            self.step().expect("a batch promises no size, and has few frames") == Status::Done;
        if is_done {
            self.content.clear();
            self.taken = 0;
        }
        is_done
    }
}
