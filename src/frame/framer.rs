//! What the encoders of both formats do alike: gather input into blocks, and hand their bytes out.

use alloc::boxed::Box;
use alloc::format;
use alloc::vec::Vec;

use bytes::BufMut;

use super::{Block, BlockEnd, EncodeBlocks};
use crate::contract::Work;
use crate::memory::{COPY_STEP, InputRest, InputWindow, Outbox, Packer};
use crate::{Encode, Error, ErrorKind, Result, Status};

pub(crate) struct Framer<F: EncodeBlocks> {
    pub(crate) options: F::Options,
    stage: Stage,
    /// The size promised for the open frame.
    content_size: Option<u64>,
    next_content_size: Option<u64>,
    pub(crate) frame: F,
    window: InputWindow,
    /// `Some` from a hibernation until what it packed is of no more use.
    rest: Option<Box<InputRest>>,
    outbox: Outbox,
    work: Work,
}

enum Stage {
    /// Between frames. A stream must have one frame, so a new encoder owes it.
    Closed {
        owes_frame: bool,
    },
    /// Gathering a block.
    Open,
    /// The window's pending bytes are becoming a block.
    Compressing(BlockEnd),
    Failed(Error),
}

impl<F: EncodeBlocks> Framer<F> {
    pub(crate) fn new(options: F::Options) -> Self {
        Self {
            options,
            stage: Stage::Closed { owes_frame: true },
            content_size: None,
            next_content_size: None,
            frame: F::default(),
            window: InputWindow::default(),
            rest: None,
            outbox: Outbox::default(),
            work: Work::default(),
        }
    }

    /// Resets, then appends one frame of `input`, which serves as its own window.
    pub(crate) fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
        self.compress_whole(input, output);
    }

    /// As [`compress_into`](Self::compress_into), to the start of `output`. Returns the size.
    pub(crate) fn compress_to_slice(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        let (size, mut room) = (output.len(), output);
        let fits = self.compress_whole(input, &mut room);
        if fits { Ok(size - room.len()) } else { Err(Error::no_room(size)) }
    }

    /// Returns whether the frame fits.
    fn compress_whole(&mut self, input: &[u8], output: &mut dyn BufMut) -> bool {
        self.reset();
        self.frame.begin(&self.options, Some(input.len() as u64));
        let mut start = 0;
        loop {
            let stop = input.len().min(start + self.frame.block_size());
            let end = if stop == input.len() { BlockEnd::Last } else { BlockEnd::Full };
            let block = Block { bytes: &input[..stop], origin: 0, start, end }
                .with_history(self.frame.history());
            while !self.frame.compress(&self.options, block, &mut self.outbox, &mut self.work) {}
            let fits = self.outbox.drain(output);
            if end == BlockEnd::Last || !fits {
                self.reset();
                return fits;
            }
            start = stop;
        }
    }

    /// Packs the newest history with `packer`, and frees the rest.
    pub(crate) fn hibernate_with(&mut self, packer: &'static Packer) -> Status {
        if !self.complete_block() {
            return Status::Yielded;
        }
        self.outbox.rest();
        if !matches!(self.stage, Stage::Open) {
            self.shrink();
            return Status::Done;
        }
        if !self.window.settle(&mut self.work) {
            return Status::Yielded;
        }
        let rest = self.rest.get_or_insert_with(|| Box::new(InputRest::new(packer)));
        if rest.is_awake() {
            self.frame.forget();
        }
        match rest.sleep(&mut self.window, self.frame.history(), &mut self.work) {
            true => Status::Done,
            false => Status::Yielded,
        }
    }

    /// Returns false if the slice of work is used up before the window is whole again.
    #[inline]
    fn wake(&mut self) -> bool {
        self.rest.as_mut().is_none_or(|rest| rest.wake(&mut self.window, &mut self.work))
    }

    /// Completes the block in progress and hands it out. `Some` says why the call must return.
    #[inline(always)]
    fn settle(&mut self, output: &mut dyn BufMut) -> Result<Option<Status>> {
        if let Stage::Failed(error) = &self.stage {
            return Err(error.clone());
        } else if !self.complete_block() {
            return Ok(Some(Status::Yielded));
        }
        Ok(match self.outbox.drain_at_most(COPY_STEP, output) {
            true => None,
            false if output.has_remaining_mut() => Some(Status::Yielded),
            false => Some(Status::NeedsOutput),
        })
    }

    /// Returns false if the slice of work is used up while a block is still in progress.
    #[inline(always)]
    fn complete_block(&mut self) -> bool {
        let Stage::Compressing(end) = self.stage else { return true };
        self.compress_block(end)
    }

    #[inline(never)]
    fn compress_block(&mut self, end: BlockEnd) -> bool {
        if !self.wake() || !self.window.settle(&mut self.work) {
            return false;
        }
        let window = &self.window;
        let (start, size) = (window.pending_start(), window.pending());
        let block = Block { bytes: window.bytes(), origin: window.origin(), start, end }
            .with_history(self.frame.history());
        if !self.frame.compress(&self.options, block, &mut self.outbox, &mut self.work) {
            return false;
        }
        self.window.end_block();
        self.rest.take_if(|rest| end == BlockEnd::Last || !rest.advance(size));
        // A stream that pauses keeps its history, not the room for a large block.
        if size > F::USUAL_BLOCK_SIZE && end != BlockEnd::Full {
            self.window.shrink(self.frame.history());
        }
        self.stage =
            if end == BlockEnd::Last { Stage::Closed { owes_frame: false } } else { Stage::Open };
        true
    }

    fn open_frame(&mut self) {
        self.content_size = self.next_content_size.take();
        self.frame.begin(&self.options, self.content_size);
        self.window.clear();
        self.stage = Stage::Open;
    }

    fn break_promise(&mut self, promised: u64, given: u64) {
        let message = format!("a content size of {promised} bytes was set, but {given} were given");
        self.stage = Stage::Failed(Error::new(ErrorKind::Misuse, message));
    }

    /// Moves the open frame on with some of `input`, which is not empty. Returns false if the
    /// slice of work is used up first.
    fn take(&mut self, input: &mut &[u8]) -> bool {
        if !self.wake() {
            return false;
        }
        let given = self.window.end() + input.len() as u64;
        if let Some(promised) = self.content_size.filter(|&promised| given > promised) {
            self.break_promise(promised, given);
            return true;
        }
        let room = self.frame.block_size() - self.window.pending();
        let (bytes, rest) = input.split_at(room.min(COPY_STEP).min(input.len()));
        if !self.window.push(bytes, self.frame.history(), &mut self.work) {
            return false;
        }
        *input = rest;
        // A full block that needs the flag waits for the next byte, which shows that it is not last.
        if bytes.len() == room && !(F::FLAGS_LAST_BLOCK && input.is_empty()) {
            self.stage = Stage::Compressing(BlockEnd::Full);
        }
        true
    }
}

impl<F: EncodeBlocks> Encode for Framer<F> {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        loop {
            if let Some(status) = self.settle(output)? {
                return Ok(status);
            }
            match self.stage {
                _ if input.is_empty() => return Ok(Status::NeedsInput),
                _ if self.work.should_yield() => return Ok(Status::Yielded),
                Stage::Open => {
                    if !self.take(input) {
                        return Ok(Status::Yielded);
                    }
                }
                _ => self.open_frame(),
            }
        }
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        loop {
            if let Some(status) = self.settle(output)? {
                return Ok(status);
            }
            let packed = self.rest.as_ref().and_then(|rest| rest.pending());
            if packed.unwrap_or_else(|| self.window.pending()) == 0 {
                return Ok(Status::Done);
            }
            self.stage = Stage::Compressing(BlockEnd::Flush);
        }
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        loop {
            if let Some(status) = self.settle(output)? {
                return Ok(status);
            }
            if !self.wake() {
                return Ok(Status::Yielded);
            }
            match self.stage {
                Stage::Closed { owes_frame: false } => return Ok(Status::Done),
                Stage::Closed { owes_frame: true } => self.open_frame(),
                _ => match self.content_size.filter(|&promised| promised != self.window.end()) {
                    Some(promised) => self.break_promise(promised, self.window.end()),
                    None => self.stage = Stage::Compressing(BlockEnd::Last),
                },
            }
        }
    }

    fn set_content_size(&mut self, size: u64) -> Result<()> {
        match &self.stage {
            Stage::Closed { .. } => {
                self.stage = Stage::Closed { owes_frame: true };
                self.next_content_size = Some(size);
                Ok(())
            }
            Stage::Failed(error) => Err(error.clone()),
            _ => Err(Error::new(
                ErrorKind::Misuse,
                "set the content size before a frame's first byte",
            )),
        }
    }

    fn reset(&mut self) {
        self.stage = Stage::Closed { owes_frame: true };
        self.next_content_size = None;
        self.frame.abandon_block();
        self.window.clear();
        self.rest = None;
        self.outbox.clear();
        self.work = Work::default();
    }

    fn shrink(&mut self) {
        if let Stage::Closed { .. } | Stage::Failed(_) = self.stage {
            (self.frame, self.window, self.rest) = Default::default();
        }
        self.frame.shrink();
        if self.rest.as_ref().is_none_or(|rest| rest.is_awake()) {
            self.window.shrink(self.frame.history());
        }
        self.outbox.shrink();
    }
}
