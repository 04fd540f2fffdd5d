//! Gives a borrowed codec limits, offsets, exact endings and slices of work.

use alloc::format;
use alloc::vec::Vec;

use bytes::BufMut;

use crate::contract::{Work, cost};
use crate::memory::Outbox;
use crate::{Decode, Error, ErrorKind, Limits, Result, Status};

/// The most input for one step. Input that is all headers and no content is the slowest, and this
/// much of it takes about a slice of work.
const STEP_INPUT: usize = 8 << 10;
/// The most content from one step.
const STEP_OUTPUT: usize = 64 << 10;

/// Another crate's decoder, for one frame.
pub(crate) trait Decompressor: Sized {
    type Options: Copy;

    /// The format's name, for errors.
    fn name(options: Self::Options) -> &'static str;

    /// About how many nanoseconds it takes to turn `taken` bytes into `written` ones.
    fn cost(taken: usize, written: usize) -> usize;

    /// A codec for the frame at input byte `offset`, if its `first_byte` is within the `limits`.
    fn begin(options: Self::Options, first_byte: u8, limits: Limits, offset: u64) -> Result<Self>;

    /// Decodes until the frame ends, `input` is all taken or `room` is full.
    fn decompress(&mut self, input: &[u8], room: &mut [u8], span: Span) -> Progress;

    /// Whether the input so far ends where the encoder flushed.
    fn at_flush_point(&self) -> bool;
}

/// The input offsets of a frame's start and of its next byte.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub(crate) start: u64,
    pub(crate) end: u64,
}

/// What one step did. Content that is written before an error is good.
pub(crate) struct Progress {
    pub(crate) taken: usize,
    pub(crate) written: usize,
    pub(crate) ends_frame: Result<bool>,
}

pub(crate) struct DecoderShell<D: Decompressor> {
    options: D::Options,
    pub(crate) limits: Limits,
    stage: Stage<D>,
    /// Counted since the last reset, as is `produced`.
    span: Span,
    produced: u64,
    outbox: Outbox,
    /// Whether the outbox has bytes that did not fit the output.
    is_blocked: bool,
    work: Work,
}

/// What comes next, once the outbox is empty.
enum Stage<D> {
    FrameStart,
    /// A codec that filled its room may have more content without more input.
    Frame {
        codec: D,
        may_have_content: bool,
    },
    FrameEnd,
    Failed(Error),
}

impl<D: Decompressor> DecoderShell<D> {
    pub(crate) fn new(options: D::Options, limits: Limits) -> Self {
        Self {
            options,
            limits,
            stage: Stage::FrameStart,
            span: Span::default(),
            produced: 0,
            outbox: Outbox::default(),
            is_blocked: false,
            work: Work::default(),
        }
    }

    /// Resets, then appends the content of every frame in `input`.
    pub(crate) fn decompress_into(&mut self, mut input: &[u8], output: &mut Vec<u8>) -> Result<()> {
        let mut once = Self::new(self.options, self.limits.or(Limits::ONE_SHOT));
        self.reset();
        while once.decode(&mut input, output)? != Status::NeedsInput {}
        once.finish()
    }

    fn begin_frame(&mut self, first_byte: u8) {
        self.span.start = self.span.end;
        self.work.spend(cost::scan(STEP_OUTPUT));
        self.stage = match D::begin(self.options, first_byte, self.limits, self.span.start) {
            Ok(codec) => Stage::Frame { codec, may_have_content: false },
            Err(error) => Stage::Failed(error),
        };
    }

    /// Decodes some of the open frame into the outbox.
    fn step(&mut self, input: &mut &[u8]) {
        let Stage::Frame { codec, may_have_content } = &mut self.stage else { return };
        // One byte more than is allowed shows that the limit is passed.
        let allowed = self.limits.output_left(self.produced).min(STEP_OUTPUT as u64) as usize;
        let buffer = self.outbox.buffer();
        let room = buffer.room(STEP_OUTPUT.min(allowed + 1));
        let Progress { taken, written, ends_frame } =
            codec.decompress(&input[..input.len().min(STEP_INPUT)], room, self.span);
        *may_have_content = written == room.len();
        buffer.advance(written.min(allowed));
        *input = &input[taken..];
        self.span.end += taken as u64;
        self.produced += written as u64;
        self.work.spend(cost::STEP + D::cost(taken, written));
        self.stage = match ends_frame {
            _ if written > allowed => {
                Stage::Failed(self.limits.output_error(D::name(self.options), self.span.start))
            }
            Ok(false) => return,
            Ok(true) => Stage::FrameEnd,
            Err(error) => Stage::Failed(error),
        };
    }

    fn has_content(&self) -> bool {
        self.is_blocked || matches!(self.stage, Stage::Frame { may_have_content: true, .. })
    }
}

impl<D: Decompressor> Decode for DecoderShell<D> {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        loop {
            self.is_blocked = !self.outbox.drain(output);
            match &self.stage {
                _ if self.is_blocked => return Ok(Status::NeedsOutput),
                Stage::Failed(error) => return Err(error.clone()),
                Stage::FrameEnd => {
                    self.stage = Stage::FrameStart;
                    return Ok(Status::Done);
                }
                _ if input.is_empty() && !self.has_content() => return Ok(Status::NeedsInput),
                _ if self.work.should_yield() => return Ok(Status::Yielded),
                Stage::FrameStart => self.begin_frame(input[0]),
                Stage::Frame { .. } => self.step(input),
            }
        }
    }

    fn finish(&mut self) -> Result<()> {
        let place = match &self.stage {
            Stage::Failed(error) => return Err(error.clone()),
            _ if self.has_content() => {
                let message = "content is still waiting: call `decode` until it needs input";
                return Err(Error::new(ErrorKind::Misuse, message));
            }
            _ if self.span.end == 0 => "before any",
            Stage::Frame { .. } => "inside a",
            Stage::FrameStart | Stage::FrameEnd => return Ok(()),
        };
        let (offset, name) = (self.span.end, D::name(self.options));
        let message = format!("the input ends at byte {offset}, {place} {name} stream");
        let error = Error::new(ErrorKind::Truncated, message).with_offset(offset);
        self.stage = Stage::Failed(error.clone());
        Err(error)
    }

    fn reset(&mut self) {
        *self = Self::new(self.options, self.limits);
    }

    fn is_between_frames(&self) -> bool {
        matches!(self.stage, Stage::FrameStart | Stage::FrameEnd) && !self.is_blocked
    }

    fn at_flush_point(&self) -> bool {
        match &self.stage {
            Stage::Frame { codec, .. } => !self.has_content() && codec.at_flush_point(),
            _ => self.is_between_frames(),
        }
    }

    fn default_limits(&mut self, limits: Limits) {
        self.limits = self.limits.or(limits);
    }
}
