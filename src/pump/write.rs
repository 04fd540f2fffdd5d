//! The loop of an adapter that is written to.

use core::task::{Poll, ready};
use std::io;

use super::Sink;
use super::buffer::Buffer;
use super::engine::Engine;
use super::transform::{Request, Transform};
use crate::{Error, ErrorKind, Status};

/// Pushes bytes through a codec into a [`Sink`].
///
/// The codec is called only when the sink has taken all earlier output. So a stalled sink makes
/// nothing grow, and a write waits or fails before it takes any input.
#[derive(Debug)]
pub(crate) struct WritePump<T> {
    pub(crate) engine: Engine<T>,
    pub(crate) outbox: Buffer,
    /// Whether a flush would find nothing, and so need not wake a sleeping codec.
    is_flushed: bool,
    /// A flush or finish that the codec has begun. It is completed before any other request,
    /// even if its caller has given up.
    unsettled: Option<Request>,
    stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Open,
    /// Shutdown has begun, and writes are refused.
    Closing,
    /// The sink has everything and is flushed. It may be shut down, so it is not called again.
    Closed,
}

impl<T> WritePump<T> {
    pub(crate) fn new(transform: T) -> Self {
        let engine = Engine::new(transform);
        Self {
            engine,
            outbox: Buffer::default(),
            is_flushed: false,
            unsettled: None,
            stage: Stage::Open,
        }
    }

    /// Closes without the empty frame that a finish would send, if no frame has begun.
    #[cfg(feature = "tokio")]
    pub(crate) fn close_if_unused(&mut self) {
        if self.engine.total_in == 0 && self.engine.total_out == 0 {
            self.stage = Stage::Closed;
        }
    }
}

impl<T: Transform> WritePump<T> {
    pub(crate) fn poll_write(
        &mut self,
        sink: &mut impl Sink,
        input: &[u8],
    ) -> Poll<io::Result<usize>> {
        if self.stage != Stage::Open {
            let error = Error::new(ErrorKind::Misuse, "write after shutdown");
            return Poll::Ready(Err(io::Error::new(io::ErrorKind::BrokenPipe, error)));
        }
        if input.is_empty() {
            return Poll::Ready(Ok(0));
        }
        ready!(self.poll_settle(sink))?;
        loop {
            match ready!(self.poll_step(sink, Request::Feed, input))? {
                (0, Status::Done) => return self.poll_fail(sink, self.stray_bytes()),
                (0, _) => {}
                (taken, _) => return Poll::Ready(Ok(taken)),
            }
        }
    }

    pub(crate) fn poll_flush(&mut self, sink: &mut impl Sink) -> Poll<io::Result<()>> {
        let request = if self.stage == Stage::Open { Request::Flush } else { Request::Finish };
        self.poll_complete(sink, request)
    }

    pub(crate) fn poll_finish(&mut self, sink: &mut impl Sink) -> Poll<io::Result<()>> {
        self.poll_complete(sink, Request::Finish)
    }

    /// Finishes for good. After `Ready(Ok)`, the adapter shuts its writer down.
    #[cfg_attr(not(any(feature = "tokio", feature = "futures")), allow(dead_code))]
    pub(crate) fn poll_close(&mut self, sink: &mut impl Sink) -> Poll<io::Result<()>> {
        if self.stage == Stage::Open {
            self.stage = Stage::Closing;
        }
        ready!(self.poll_finish(sink))?;
        self.stage = Stage::Closed;
        Poll::Ready(Ok(()))
    }

    /// Carries a flush or a finish through the codec and the sink. Repeating one is harmless.
    fn poll_complete(&mut self, sink: &mut impl Sink, request: Request) -> Poll<io::Result<()>> {
        if self.stage == Stage::Closed {
            return Poll::Ready(Ok(()));
        }
        if self.unsettled != Some(request) {
            ready!(self.poll_settle(sink))?;
            self.unsettled = (request == Request::Finish || !self.is_flushed).then_some(request);
        }
        ready!(self.poll_settle(sink))?;
        ready!(self.poll_send(sink))?;
        sink.flush()
    }

    fn poll_settle(&mut self, sink: &mut impl Sink) -> Poll<io::Result<()>> {
        while let Some(request) = self.unsettled {
            if ready!(self.poll_step(sink, request, &[]))?.1 == Status::Done {
                (self.unsettled, self.is_flushed) = (None, true);
                if request == Request::Finish {
                    self.engine.await_frame();
                }
            }
        }
        Poll::Ready(Ok(()))
    }

    fn poll_step(
        &mut self,
        sink: &mut impl Sink,
        request: Request,
        input: &[u8],
    ) -> Poll<io::Result<(usize, Status)>> {
        ready!(self.poll_send(sink))?;
        ready!(self.engine.poll_turn(sink.executor()));
        self.is_flushed = false;
        match self.outbox.fill(|room| self.engine.step(request, input, room)) {
            (taken, Ok(status)) => {
                if taken == input.len() {
                    self.engine.await_input();
                }
                Poll::Ready(Ok((taken, status)))
            }
            (_, Err(error)) => self.poll_fail(sink, error),
        }
    }

    /// Delivers the good output, then the error. After `Pending`, the next call meets it again.
    fn poll_fail<V>(&mut self, sink: &mut impl Sink, error: Error) -> Poll<io::Result<V>> {
        ready!(self.poll_send(sink))?;
        ready!(sink.flush())?;
        Poll::Ready(Err(error.into()))
    }

    fn poll_send(&mut self, sink: &mut impl Sink) -> Poll<io::Result<()>> {
        while !self.outbox.is_empty() {
            match ready!(sink.write(self.outbox.bytes()))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                count => self.outbox.consume(count),
            }
        }
        Poll::Ready(Ok(()))
    }

    fn stray_bytes(&self) -> Error {
        let end = self.engine.total_in;
        let message =
            alloc::format!("the frame ends at byte {end}, but more follows (see multiple_members)");
        Error::new(ErrorKind::Corrupt, message).with_offset(end)
    }
}
