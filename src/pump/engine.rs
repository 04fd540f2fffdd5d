//! What the read loop and the write loop do alike around their codec.

use core::mem;
use core::task::{Context, Poll, ready};

use bytes::BufMut;

use super::transform::{Request, Transform};
use super::{Executor, Turns};
use crate::{Result, Status};

/// A codec, with its counts of bytes and its debt to the executor.
#[derive(Debug)]
pub(crate) struct Engine<T> {
    pub(crate) transform: T,
    pub(crate) total_in: u64,
    pub(crate) total_out: u64,
    /// Set by each call of the codec, and cleared by an idle timer.
    pub(crate) was_called: bool,
    pub(super) turns: Turns,
    /// The bytes that the last call moved, if it ended in `Yielded`.
    yielded_after: Option<usize>,
    growth: Growth,
}

impl<T> Engine<T> {
    pub(super) fn new(transform: T) -> Self {
        Self {
            transform,
            total_in: 0,
            total_out: 0,
            was_called: false,
            turns: Turns::default(),
            yielded_after: None,
            growth: Growth::default(),
        }
    }

    /// Whether the pump's caller has had nothing yet for the last slice of work, and will be back.
    #[cfg(feature = "tokio")]
    pub(crate) fn is_mid_call(&self) -> bool {
        self.yielded_after == Some(0)
    }
}

impl<T: Transform> Engine<T> {
    /// Yields once for each slice of work, and sleeps while the codec waits for its workers.
    #[inline]
    pub(super) fn poll_turn(&mut self, executor: Executor<'_>) -> Poll<()> {
        ready!(self.turns.poll(executor));
        match (self.yielded_after, executor.waker()) {
            (Some(_), Some(waker)) => self.transform.poll_workers(&mut Context::from_waker(waker)),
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
        let (taken, produced) = (input.len() - rest.len(), room - output.remaining_mut());
        self.total_in += taken as u64;
        self.total_out += produced as u64;
        self.was_called = true;
        self.yielded_after = matches!(outcome, Ok(Status::Yielded)).then_some(taken + produced);
        if self.yielded_after.is_some() {
            self.turns.owe_yield();
        } else if !input.is_empty() {
            self.turns.count_chunk();
        }
        (taken, outcome)
    }

    /// No input is at hand. A decoder that stands between frames frees the last one's window.
    pub(crate) fn await_input(&mut self) {
        if self.transform.is_between_frames() {
            self.await_frame();
        }
    }

    /// No frame is open, and the next may be long in coming.
    pub(super) fn await_frame(&mut self) {
        let content = if T::IS_ENCODER { self.total_in } else { self.total_out };
        if self.growth.is_worth_freeing(content) {
            self.transform.shrink();
        }
    }

    /// Packs the codec, with a turn for other tasks after each slice.
    #[cfg(feature = "tokio")]
    pub(crate) fn poll_hibernate(&mut self, turns: &mut Turns, executor: Executor<'_>) -> Poll<()> {
        loop {
            ready!(turns.poll(executor));
            if self.transform.hibernate() != Status::Yielded {
                return Poll::Ready(());
            }
            turns.owe_yield();
        }
    }
}

/// Bounds what a codec can have grown to since it last waited between frames.
#[derive(Debug, Default)]
pub(crate) struct Growth {
    content_at_last_wait: u64,
}

impl Growth {
    /// A codec's memory follows its longest frame. Up to this size it is kept, so that a run of
    /// short frames allocates nothing.
    const SHORT_FRAME: u64 = 8 << 10;

    /// Call this at each wait between frames, with all the content so far.
    pub(crate) fn is_worth_freeing(&mut self, content: u64) -> bool {
        content - mem::replace(&mut self.content_at_last_wait, content) > Self::SHORT_FRAME
    }
}
