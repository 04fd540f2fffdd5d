//! The loop of an adapter that is read from.

use core::task::{Poll, ready};
use std::io;

use bytes::BufMut;

use super::engine::Engine;
use super::stall::Stalls;
use super::transform::{Request, Transform};
use super::{Executor, Source};
use crate::Status;

/// Pulls bytes from a [`Source`] through a codec. It has no buffer, so the source always stands
/// at the first byte that the codec has not taken.
#[derive(Debug)]
pub(crate) struct ReadPump<T> {
    pub(crate) engine: Engine<T>,
    pub(crate) flushing: Flushing,
    next: Next,
    /// Whether the codec may hold back input that a flush would bring out.
    unflushed: bool,
    /// Whether the codec left a part of the source's last chunk.
    is_inside_chunk: bool,
    stalls: Stalls,
    /// The source's failure, held back until all that came before it is out.
    failure: Option<io::Error>,
}

/// When an encoder is flushed, besides before a failure of its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flushing {
    /// The bytes do not depend on timing.
    Never,
    /// When the source has paused.
    OnStall,
    /// After each chunk, before the source is asked again.
    #[cfg_attr(not(feature = "http"), allow(dead_code))]
    EachChunk,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Next {
    /// The codec has nothing to hand out: ask the source.
    Fill,
    /// The codec may have more: the source, which could stay silent for ever, has to wait.
    Drain(Request),
    End,
}

impl<T> ReadPump<T> {
    pub(crate) fn new(transform: T) -> Self {
        Self {
            engine: Engine::new(transform),
            flushing: Flushing::OnStall,
            next: Next::Fill,
            unflushed: false,
            is_inside_chunk: false,
            stalls: Stalls::default(),
            failure: None,
        }
    }

    pub(crate) fn flush_on_stall(&mut self, enabled: bool) {
        self.flushing = if enabled { Flushing::OnStall } else { Flushing::Never };
    }
}

impl<T: Transform> ReadPump<T> {
    /// Appends to `output` and returns the count, which is 0 only at the end or without room.
    /// `Pending` and errors append nothing.
    pub(crate) fn poll_read(
        &mut self,
        source: &mut impl Source,
        output: &mut impl BufMut,
    ) -> Poll<io::Result<usize>> {
        let room = output.remaining_mut();
        if room == 0 {
            return Poll::Ready(Ok(0));
        }
        loop {
            ready!(self.engine.poll_turn(source.executor()));
            let (request, outcome) = match self.next {
                Next::End => return Poll::Ready(Ok(0)),
                Next::Drain(request) => (request, self.engine.step(request, &[], output).1),
                Next::Fill => match ready!(self.poll_feed(source, output))? {
                    Some(outcome) => (Request::Feed, outcome),
                    None => continue,
                },
            };
            self.next = match (request, &outcome) {
                (Request::Feed, Ok(Status::NeedsInput)) if self.is_flush_due() => self.flush(),
                (Request::Feed, Ok(Status::NeedsInput)) => Next::Fill,
                (Request::Flush, Ok(Status::Done)) => Next::Fill,
                (Request::Finish, Ok(Status::Done)) => Next::End,
                _ => Next::Drain(request),
            };
            // Output goes first. An error or an end that came with it comes again next time.
            let count = room - output.remaining_mut();
            if count > 0 || (outcome? == Status::Done && request == Request::Feed) {
                return Poll::Ready(Ok(count));
            }
        }
    }

    /// Gives the codec the source's next bytes. `None` if there were none, and the loop goes on.
    fn poll_feed(
        &mut self,
        source: &mut impl Source,
        output: &mut impl BufMut,
    ) -> Poll<io::Result<Option<crate::Result<Status>>>> {
        if let Some(error) = self.failure.take() {
            return Poll::Ready(Err(error));
        }
        // A blocking source gives no notice before it waits.
        if source.executor().waker().is_none() && !self.is_inside_chunk {
            self.engine.await_input();
        }
        match source.fill() {
            Poll::Ready(Ok([])) => {
                self.engine.turns.count_chunk();
                if source.has_ended() {
                    self.next = Next::Drain(Request::Finish);
                }
            }
            Poll::Ready(Ok(input)) => {
                self.stalls.resume();
                let (taken, outcome) = self.engine.step(Request::Feed, input, output);
                (self.unflushed, self.is_inside_chunk) = (T::IS_ENCODER, taken < input.len());
                source.consume(taken);
                return Poll::Ready(Ok(Some(outcome)));
            }
            Poll::Ready(Err(error)) if self.flushes_before(&error) => {
                (self.failure, self.next) = (Some(error), self.flush());
            }
            Poll::Ready(Err(error)) => return Poll::Ready(Err(error)),
            Poll::Pending => {
                self.engine.await_input();
                ready!(self.poll_pause(source.executor()));
                self.next = self.flush();
            }
        }
        Poll::Ready(Ok(None))
    }

    /// `Ready` if the source, which is `Pending`, calls for a flush.
    fn poll_pause(&mut self, executor: Executor<'_>) -> Poll<()> {
        if !self.unflushed || self.flushing == Flushing::Never {
            return Poll::Pending;
        }
        self.stalls.poll_pause(executor)
    }

    fn flushes_before(&self, error: &io::Error) -> bool {
        self.unflushed
            && match error.kind() {
                // A signal is no reason for a flush point, which would change the output.
                io::ErrorKind::Interrupted => false,
                // This is how a blocking source stalls.
                io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                    self.flushing != Flushing::Never
                }
                _ => true,
            }
    }

    fn is_flush_due(&self) -> bool {
        self.flushing == Flushing::EachChunk && self.unflushed && !self.is_inside_chunk
    }

    fn flush(&mut self) -> Next {
        self.unflushed = false;
        Next::Drain(Request::Flush)
    }
}
