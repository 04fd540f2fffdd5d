//! The loop of an adapter that is read from.

use core::task::{Poll, ready};
use std::io;

use bytes::BufMut;

use super::Source;
use super::engine::{Engine, Request, Transform};
use crate::Status;

/// Pulls bytes from a [`Source`] through a codec. It has no buffer, so the source always stands
/// at the first byte that the codec has not taken.
#[derive(Debug)]
pub(crate) struct ReadPump<T> {
    pub(crate) engine: Engine<T>,
    next: Next,
    /// Whether input has been taken since the last flush.
    unflushed: bool,
    /// The source's failure, held back until all that came before it is out.
    failure: Option<io::Error>,
}

#[derive(Clone, Copy, Debug)]
enum Next {
    /// The codec has nothing to hand out: ask the source.
    Fill,
    /// The codec may have more: the source, which could stay silent for ever, has to wait.
    Drain(Request),
    End,
}

impl<T> ReadPump<T> {
    pub(crate) fn new(transform: T) -> Self {
        Self { engine: Engine::new(transform), next: Next::Fill, unflushed: false, failure: None }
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
            ready!(self.engine.poll_turn(source));
            let (request, outcome) = match self.next {
                Next::End => return Poll::Ready(Ok(0)),
                Next::Drain(request) => (request, self.engine.step(request, &[], output).1),
                Next::Fill => {
                    let Some(input) = ready!(self.poll_input(source))? else { continue };
                    let (taken, outcome) = self.engine.step(Request::Feed, input, output);
                    source.consume(taken);
                    (Request::Feed, outcome)
                }
            };
            self.next = match (request, &outcome) {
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

    /// The source's next bytes, or `None` if its end, stall or failure gave the codec work.
    fn poll_input<'a>(
        &mut self,
        source: &'a mut impl Source,
    ) -> Poll<io::Result<Option<&'a [u8]>>> {
        if let Some(error) = self.failure.take() {
            return Poll::Ready(Err(error));
        }
        let request = match source.fill() {
            Poll::Ready(Ok([])) => Request::Finish,
            Poll::Ready(Ok(input)) => {
                self.unflushed = true;
                return Poll::Ready(Ok(Some(input)));
            }
            // A signal is no reason for a flush point, which would change the output.
            Poll::Ready(Err(error))
                if !self.unflushed || error.kind() == io::ErrorKind::Interrupted =>
            {
                return Poll::Ready(Err(error));
            }
            Poll::Ready(Err(error)) => {
                self.failure = Some(error);
                Request::Flush
            }
            Poll::Pending if self.unflushed => Request::Flush,
            Poll::Pending => return Poll::Pending,
        };
        self.unflushed = false;
        self.next = Next::Drain(request);
        Poll::Ready(Ok(None))
    }
}
