//! The encoder: gathers input into blocks, and hands their bytes out.
//!
//! `frame` wraps each block. `search` keeps the index, and runs the kernel's fast search or
//! `optimal` over the block.

mod builder;
mod frame;
mod levels;
mod optimal;
mod search;

use alloc::format;
use alloc::vec::Vec;
use core::fmt;

use bytes::BufMut;

pub use self::builder::EncoderBuilder;
use self::builder::Options;
use self::frame::{Block, BlockEnd, FrameEncoder};
pub(super) use self::search::DictionaryIndexes;
use super::format::WINDOW_SIZE;
use crate::staging::{Outbox, take_some};
use crate::window::InputWindow;
use crate::work::Work;
use crate::{Encode, Error, ErrorKind, Level, Result, Status};

/// The most input that one step copies.
const SLICE: usize = 256 << 10;

/// Encodes LZ4 frames, one after another.
///
/// Drive it through [`Encode`], give it to an adapter, or call
/// [`compress_into`](Self::compress_into). Its memory grows with the bytes that it has seen.
///
/// ```
/// use zwire::{Encode, Level, Limits, Status, lz4};
///
/// let (mut encoder, mut wire) = (lz4::Encoder::new(Level::Default), Vec::new());
/// for line in ["first line\n", "second line\n"] {
///     let mut input = line.as_bytes();
///     while encoder.encode(&mut input, &mut wire)? != Status::NeedsInput {}
///     while encoder.flush(&mut wire)? != Status::Done {}
/// }
/// while encoder.finish(&mut wire)? != Status::Done {}
/// assert_eq!(lz4::decompress(&wire, Limits::default())?, b"first line\nsecond line\n");
/// # Ok::<(), zwire::Error>(())
/// ```
pub struct Encoder {
    options: Options,
    stage: Stage,
    /// The size promised for the next frame.
    next_content_size: Option<u64>,
    frame: FrameEncoder,
    window: InputWindow,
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

impl Encoder {
    /// An encoder without a checksum or a dictionary. It allocates nothing.
    pub fn new(level: Level) -> Self {
        Self::with_options(Options { level, ..Options::default() })
    }

    /// Starts an encoder with more options.
    pub fn builder() -> EncoderBuilder {
        EncoderBuilder::default()
    }

    fn with_options(options: Options) -> Self {
        Self {
            options,
            stage: Stage::Closed { owes_frame: true },
            next_content_size: None,
            frame: FrameEncoder::default(),
            window: InputWindow::default(),
            outbox: Outbox::default(),
            work: Work::default(),
        }
    }

    /// Promises the size of the next frame's content. The frame declares it. Giving more or
    /// less input is `Misuse`.
    ///
    /// # Errors
    /// `Misuse` while a frame is open.
    pub fn set_content_size(&mut self, size: u64) -> Result<()> {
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

    /// Resets the encoder, then appends one frame of `input`, with its size, to `output`.
    pub fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
        self.reset();
        self.frame.begin(&self.options, Some(input.len() as u64));
        let mut start = 0;
        loop {
            let stop = input.len().min(start + self.frame.header().block_maximum_size());
            let end = if stop == input.len() { BlockEnd::Last } else { BlockEnd::Full };
            let block = Block { bytes: &input[..stop], origin: 0, start, end };
            while !self.frame.compress(&self.options, block, &mut self.outbox, &mut self.work) {}
            self.outbox.drain(output);
            if end == BlockEnd::Last {
                return self.reset();
            }
            start = stop;
        }
    }

    /// Completes the block in progress and hands it out. `Some` says why the call must return.
    fn settle(&mut self, output: &mut dyn BufMut) -> Result<Option<Status>> {
        match self.stage {
            Stage::Failed(ref error) => return Err(error.clone()),
            Stage::Compressing(end) => {
                let window = &self.window;
                let block = Block {
                    bytes: window.bytes(),
                    origin: window.origin(),
                    start: window.pending_start(),
                    end,
                };
                if !self.frame.compress(&self.options, block, &mut self.outbox, &mut self.work) {
                    return Ok(Some(Status::Yielded));
                }
                let is_large = window.pending() > WINDOW_SIZE;
                self.window.end_block();
                // A stream that pauses keeps its history, not the room for a large block.
                if is_large && end != BlockEnd::Full {
                    self.window.shrink(self.frame.history());
                }
                self.stage = if end == BlockEnd::Last {
                    Stage::Closed { owes_frame: false }
                } else {
                    Stage::Open
                };
            }
            Stage::Closed { .. } | Stage::Open => {}
        }
        Ok((!self.outbox.drain(output)).then_some(Status::NeedsOutput))
    }

    fn open_frame(&mut self) {
        self.frame.begin(&self.options, self.next_content_size.take());
        self.window.clear();
        self.stage = Stage::Open;
    }

    /// The bytes that the open frame has taken.
    fn taken(&self) -> u64 {
        self.window.origin() + self.window.bytes().len() as u64
    }

    fn break_promise(&mut self, promised: u64, given: u64) {
        let message = format!("a content size of {promised} bytes was set, but {given} were given");
        self.stage = Stage::Failed(Error::new(ErrorKind::Misuse, message));
    }

    /// Moves the open frame on with some of `input`, which is not empty.
    fn take(&mut self, input: &mut &[u8]) {
        let header = *self.frame.header();
        let given = self.taken() + input.len() as u64;
        match (header.content_size, header.block_maximum_size() - self.window.pending()) {
            (Some(promised), _) if given > promised => self.break_promise(promised, given),
            (_, room) => {
                let bytes = take_some(input, room.min(SLICE) as u64);
                self.window.push(bytes, self.frame.history());
                self.work.spend(bytes.len() / 4);
                if bytes.len() == room {
                    self.stage = Stage::Compressing(BlockEnd::Full);
                }
            }
        }
    }
}

impl Encode for Encoder {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        loop {
            if let Some(status) = self.settle(output)? {
                return Ok(status);
            }
            match self.stage {
                _ if input.is_empty() => return Ok(Status::NeedsInput),
                _ if self.work.should_yield() => return Ok(Status::Yielded),
                Stage::Open => self.take(input),
                _ => self.open_frame(),
            }
        }
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        loop {
            if let Some(status) = self.settle(output)? {
                return Ok(status);
            }
            if self.window.pending() == 0 {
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
            match (&self.stage, self.frame.header().content_size) {
                (Stage::Closed { owes_frame: false }, _) => return Ok(Status::Done),
                (Stage::Closed { owes_frame: true }, _) => self.open_frame(),
                (_, Some(promised)) if promised != self.taken() => {
                    self.break_promise(promised, self.taken())
                }
                _ => self.stage = Stage::Compressing(BlockEnd::Last),
            }
        }
    }

    fn set_content_size(&mut self, size: u64) -> Result<()> {
        Encoder::set_content_size(self, size)
    }

    fn reset(&mut self) {
        self.stage = Stage::Closed { owes_frame: true };
        self.next_content_size = None;
        self.frame.abandon_block();
        self.window.clear();
        self.outbox.clear();
        self.work = Work::default();
    }

    fn shrink(&mut self) {
        if let Stage::Closed { .. } | Stage::Failed(_) = self.stage {
            (self.frame, self.window) = Default::default();
        }
        self.frame.shrink();
        self.window.shrink(self.frame.history());
        self.outbox.shrink();
    }
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new(Level::Default)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}
