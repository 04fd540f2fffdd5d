//! Cuts input into pieces of one size, because a borrowed codec's bytes depend on how it is fed.

use alloc::format;
use alloc::vec::Vec;
use core::mem;

use bytes::BufMut;

use crate::contract::{Work, cost};
use crate::memory::{Buffer, Outbox, take_some};
use crate::{Encode, Error, ErrorKind, Result, Status};

/// The newest content that a hibernation keeps, so that the next messages still find matches.
const HISTORY: usize = 8 << 10;

/// Another crate's encoder, for one frame.
pub(crate) trait Compressor: Sized {
    type Options: Copy;
    /// What another codec must know to go on with the frame.
    type Rest: Copy;

    /// Refuses options that are outside their range.
    fn check(_options: Self::Options) -> Result<()> {
        Ok(())
    }

    /// The input that the codec is given at a time.
    fn piece_size(options: Self::Options) -> usize;

    /// About how many nanoseconds a piece of `size` bytes takes.
    fn cost(options: Self::Options, size: usize) -> usize;

    /// Writes a frame of less than one piece. Most HTTP bodies are such, and so this spares them
    /// what it can of the cost of [`begin`](Self::begin).
    fn compress_whole(options: Self::Options, content: &[u8], output: &mut Buffer);

    fn begin(options: Self::Options, content_size: Option<u64>) -> Self;

    /// Takes all of `piece`, and appends whatever the codec has ready.
    fn compress(&mut self, piece: &[u8], end: PieceEnd, output: &mut Buffer);

    /// Called right after a flush.
    fn rest(&self) -> Self::Rest;

    /// A codec for the rest of a frame whose content so far ends with `history`.
    fn wake(options: Self::Options, rest: Self::Rest, history: &[u8]) -> Self;
}

/// Why a piece ends where it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PieceEnd {
    Full,
    Flush,
    Last,
}

pub(crate) struct EncoderShell<C: Compressor> {
    pub(crate) options: C::Options,
    stage: Stage,
    /// The size promised for the open frame, or else for the next.
    content_size: Option<u64>,
    /// The bytes that the open frame has taken.
    taken: u64,
    /// Made for a frame's first piece, and dropped after its last.
    codec: Option<C>,
    /// Stands in for the codec from a hibernation to the next piece.
    rest: Option<C::Rest>,
    /// Ends with the last [`HISTORY`] bytes that the codec has taken.
    history: Vec<u8>,
    /// Less than a piece of input.
    pending: Vec<u8>,
    outbox: Outbox,
    work: Work,
}

enum Stage {
    /// Between frames. A stream must have one frame, so a new encoder owes it.
    Closed {
        owes_frame: bool,
    },
    Open {
        is_flushed: bool,
    },
    Failed(Error),
}

impl<C: Compressor> EncoderShell<C> {
    pub(crate) fn new(options: C::Options) -> Self {
        Self {
            options,
            stage: Stage::Closed { owes_frame: true },
            content_size: None,
            taken: 0,
            codec: None,
            rest: None,
            history: Vec::new(),
            pending: Vec::new(),
            outbox: Outbox::default(),
            work: Work::default(),
        }
    }

    /// Resets, then appends one frame of `input`.
    pub(crate) fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
        self.reset();
        self.content_size = Some(input.len() as u64);
        let pieces = input.chunks_exact(C::piece_size(self.options));
        let last = (pieces.remainder(), PieceEnd::Last);
        for (piece, end) in pieces.map(|piece| (piece, PieceEnd::Full)).chain([last]) {
            self.compress(piece, end);
            self.outbox.drain(output);
        }
        self.reset();
    }

    fn compress(&mut self, piece: &[u8], end: PieceEnd) {
        let (options, output) = (self.options, self.outbox.buffer());
        self.work.spend(C::cost(options, piece.len()));
        if let Some(rest) = self.rest.take() {
            self.codec = Some(C::wake(options, rest, &self.history));
            self.work.spend(C::cost(options, self.history.len()));
        }
        if self.codec.is_none() && end == PieceEnd::Last {
            return C::compress_whole(options, piece, output);
        }
        let codec = self.codec.get_or_insert_with(|| C::begin(options, self.content_size));
        codec.compress(piece, end, output);
        if self.history.len() + piece.len() > 2 * HISTORY {
            self.trim_history(HISTORY.saturating_sub(piece.len()));
        }
        self.history.extend_from_slice(&piece[piece.len().saturating_sub(HISTORY)..]);
    }

    fn trim_history(&mut self, kept: usize) {
        self.history.drain(..self.history.len().saturating_sub(kept));
    }

    fn compress_pending(&mut self, end: PieceEnd) {
        let mut pending = mem::take(&mut self.pending);
        self.compress(&pending, end);
        pending.clear();
        self.pending = pending;
    }

    /// Moves the frame on with some of `input`, which is not empty.
    fn take(&mut self, input: &mut &[u8]) {
        let given = self.taken + input.len() as u64;
        if let Some(promised) = self.content_size.filter(|&promised| given > promised) {
            return self.break_promise(promised, given);
        }
        let piece_size = C::piece_size(self.options);
        let bytes = take_some(input, (piece_size - self.pending.len()) as u64);
        self.taken += bytes.len() as u64;
        self.stage = Stage::Open { is_flushed: false };
        if bytes.len() == piece_size {
            return self.compress(bytes, PieceEnd::Full);
        }
        self.pending.extend_from_slice(bytes);
        self.work.spend(cost::STEP + cost::copy(bytes.len()));
        if self.pending.len() == piece_size {
            self.compress_pending(PieceEnd::Full);
        }
    }

    fn break_promise(&mut self, promised: u64, given: u64) {
        let message = format!("a content size of {promised} bytes was set, but {given} were given");
        self.stage = Stage::Failed(Error::new(ErrorKind::Misuse, message));
    }

    fn close(&mut self, owes_frame: bool) {
        self.stage = Stage::Closed { owes_frame };
        (self.content_size, self.taken, self.codec, self.rest, self.history) = Default::default();
    }
}

impl<C: Compressor> Encode for EncoderShell<C> {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        while self.outbox.drain(output) {
            match &self.stage {
                Stage::Failed(error) => return Err(error.clone()),
                _ if input.is_empty() => return Ok(Status::NeedsInput),
                _ if self.work.should_yield() => return Ok(Status::Yielded),
                _ => self.take(input),
            }
        }
        Ok(Status::NeedsOutput)
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        while self.outbox.drain(output) {
            match &self.stage {
                Stage::Failed(error) => return Err(error.clone()),
                Stage::Closed { .. } | Stage::Open { is_flushed: true } => return Ok(Status::Done),
                _ if self.work.should_yield() => return Ok(Status::Yielded),
                Stage::Open { is_flushed: false } => {
                    self.compress_pending(PieceEnd::Flush);
                    self.stage = Stage::Open { is_flushed: true };
                }
            }
        }
        Ok(Status::NeedsOutput)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        while self.outbox.drain(output) {
            match (&self.stage, self.content_size) {
                (Stage::Failed(error), _) => return Err(error.clone()),
                (Stage::Closed { owes_frame: false }, _) => return Ok(Status::Done),
                (_, Some(promised)) if promised != self.taken => {
                    self.break_promise(promised, self.taken);
                }
                _ if self.work.should_yield() => return Ok(Status::Yielded),
                _ => {
                    self.compress_pending(PieceEnd::Last);
                    self.close(false);
                }
            }
        }
        Ok(Status::NeedsOutput)
    }

    fn set_content_size(&mut self, size: u64) -> Result<()> {
        match &self.stage {
            Stage::Closed { .. } => {
                self.stage = Stage::Closed { owes_frame: true };
                self.content_size = Some(size);
                Ok(())
            }
            Stage::Failed(error) => Err(error.clone()),
            Stage::Open { .. } => Err(Error::new(
                ErrorKind::Misuse,
                "set the content size before a frame's first byte",
            )),
        }
    }

    fn reset(&mut self) {
        self.close(true);
        self.pending.clear();
        self.outbox.clear();
        self.work = Work::default();
    }

    fn shrink(&mut self) {
        self.pending.shrink_to_fit();
        self.outbox.shrink();
    }

    /// Flushes into the outbox, and drops the codec.
    fn hibernate(&mut self) -> Status {
        if self.codec.is_some() && matches!(self.stage, Stage::Open { is_flushed: false }) {
            self.compress_pending(PieceEnd::Flush);
            self.stage = Stage::Open { is_flushed: true };
        }
        self.rest = self.codec.take().map(|codec| codec.rest()).or(self.rest);
        self.trim_history(HISTORY);
        self.history.shrink_to_fit();
        self.pending.shrink_to_fit();
        self.outbox.rest();
        Status::Done
    }
}
