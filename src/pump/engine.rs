//! One face for encoders and decoders, so that each loop serves both.

use core::task::{Context, Poll, ready};

use bytes::BufMut;

use super::{Task, Turns};
use crate::{Decode, Encode, Result, Status};

/// What a pump asks of its codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    /// Take input. `Done` means that no more is wanted.
    Feed,
    /// Hand out all that the input so far allows, until `Done`.
    Flush,
    /// The input has ended: hand out the rest, until `Done`.
    Finish,
}

/// A codec of either direction. As in the contract, an error repeats.
pub(crate) trait Transform {
    /// Whether output may wait in the codec for a [`Request::Flush`].
    const HOLDS_BACK: bool;

    fn apply(
        &mut self,
        request: Request,
        input: &mut &[u8],
        output: &mut dyn BufMut,
    ) -> Result<Status>;

    /// As [`Encode::poll_workers`].
    fn poll_workers(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }
}

#[derive(Debug)]
pub(crate) struct Encoding<E> {
    pub(crate) codec: E,
}

impl<E: Encode> Transform for Encoding<E> {
    const HOLDS_BACK: bool = true;

    fn apply(
        &mut self,
        request: Request,
        input: &mut &[u8],
        output: &mut dyn BufMut,
    ) -> Result<Status> {
        match request {
            Request::Feed => self.codec.encode(input, output),
            Request::Flush => self.codec.flush(output),
            Request::Finish => self.codec.finish(output),
        }
    }

    fn poll_workers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.codec.poll_workers(cx)
    }
}

#[derive(Debug)]
pub(crate) struct Decoding<D> {
    pub(crate) codec: D,
    pub(crate) multiple_members: bool,
    /// Whether the input may end here for having had no bytes at all.
    pub(crate) may_be_empty: bool,
    /// Whether the last byte taken ended a frame, and all its content is out.
    at_frame_end: bool,
}

impl<D> Decoding<D> {
    pub(crate) fn new(codec: D) -> Self {
        Self { codec, multiple_members: true, may_be_empty: false, at_frame_end: false }
    }
}

impl<D: Decode> Decoding<D> {
    fn feed(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.may_be_empty &= input.is_empty();
        loop {
            if self.at_frame_end && !self.multiple_members {
                return Ok(Status::Done);
            }
            self.at_frame_end &= input.is_empty();
            match self.codec.decode(input, output)? {
                Status::Done => self.at_frame_end = true,
                status => return Ok(status),
            }
        }
    }
}

impl<D: Decode> Transform for Decoding<D> {
    const HOLDS_BACK: bool = false;

    fn apply(
        &mut self,
        request: Request,
        input: &mut &[u8],
        output: &mut dyn BufMut,
    ) -> Result<Status> {
        match (request, self.feed(input, output)?) {
            (Request::Finish, Status::NeedsInput) if !self.may_be_empty => {
                self.codec.finish().map(|()| Status::Done)
            }
            (Request::Flush | Request::Finish, Status::NeedsInput) => Ok(Status::Done),
            (_, status) => Ok(status),
        }
    }
}

/// A codec, with its counts of bytes and its debt to the executor.
#[derive(Debug)]
pub(crate) struct Engine<T> {
    pub(crate) transform: T,
    pub(crate) total_in: u64,
    pub(crate) total_out: u64,
    pub(super) turns: Turns,
    /// Whether the last call ended in `Yielded`, so that the next might wait for other threads.
    has_yielded: bool,
}

impl<T> Engine<T> {
    pub(super) fn new(transform: T) -> Self {
        Self { transform, total_in: 0, total_out: 0, turns: Turns::default(), has_yielded: false }
    }
}

impl<T: Transform> Engine<T> {
    /// Yields once for each slice of work, and sleeps while the codec waits for its workers.
    #[inline]
    pub(super) fn poll_turn(&mut self, task: &mut impl Task) -> Poll<()> {
        if self.turns.owes_yield && task.executor().waker().is_none() {
            self.turns = Turns::default();
            return task.yield_now();
        }
        let executor = task.executor();
        ready!(self.turns.poll(executor));
        match executor.waker() {
            Some(waker) if self.has_yielded => {
                self.transform.poll_workers(&mut Context::from_waker(waker))
            }
            _ => Poll::Ready(()),
        }
    }

    /// Calls the codec once. Returns the number of bytes taken from `input`, and the outcome.
    pub(super) fn step(
        &mut self,
        request: Request,
        input: &[u8],
        output: &mut impl BufMut,
    ) -> (usize, Result<Status>) {
        let (mut rest, room) = (input, output.remaining_mut());
        let outcome = self.transform.apply(request, &mut rest, output);
        let taken = input.len() - rest.len();
        self.total_in += taken as u64;
        self.total_out += (room - output.remaining_mut()) as u64;
        self.has_yielded = matches!(outcome, Ok(Status::Yielded));
        if self.has_yielded {
            self.turns.owe_yield();
        } else if !input.is_empty() {
            self.turns.count_chunk();
        }
        (taken, outcome)
    }
}
