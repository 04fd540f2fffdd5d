//! A body as the source of a pump.

use alloc::boxed::Box;
use alloc::format;
use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use std::io;

use bytes::{Buf, Bytes};
use http::header::TRAILER;
use http::{HeaderMap, Version};
use http_body::{Body, Frame};

use super::{BoxError, fields};
use crate::pump::{Executor, Source, Task, Turns};
use crate::{Error, ErrorKind};

/// The data of a body, with its trailers set aside.
pub(super) struct Input<B> {
    /// Boxed, because it may be polled before it moves into its message.
    pub(super) body: Pin<Box<B>>,
    pub(super) trailers: Option<HeaderMap>,
    framing: Framing,
    /// Data that the codec has yet to take.
    chunk: Bytes,
    /// The bytes that have become `chunk`.
    received: u64,
    /// The turns that the executor gets before the body is polled again.
    turns: Turns,
    /// Whether the body has been pending since it gave its whole size.
    is_overdue: bool,
    ended: bool,
}

/// What a message's head says of how its content arrives.
#[derive(Clone, Copy, Default)]
pub(super) struct Framing {
    /// As in hyper, content beyond this size is left out, and content short of it is an error.
    pub(super) size: Option<u64>,
    /// Whether the connection can carry trailers, for which a complete body is still awaited.
    may_have_trailers: bool,
    /// Whether each chunk has to reach the socket before the next is made.
    pub(super) is_event_stream: bool,
}

impl Framing {
    pub(super) fn of(headers: &HeaderMap, version: Version, body: &impl Body) -> Self {
        Self {
            size: fields::content_size(headers, body),
            may_have_trailers: version >= Version::HTTP_2 || headers.contains_key(TRAILER),
            is_event_stream: fields::is_event_stream(headers),
        }
    }
}

impl<B> Input<B> {
    pub(super) fn new(body: B, framing: Framing) -> Self {
        Self {
            body: Box::pin(body),
            trailers: None,
            framing,
            chunk: Bytes::new(),
            received: 0,
            turns: Turns::default(),
            is_overdue: false,
            ended: false,
        }
    }

    pub(super) fn received(&self) -> u64 {
        self.received
    }

    fn is_complete(&self) -> bool {
        self.framing.size == Some(self.received)
    }

    fn accept(&mut self, frame: Frame<impl Buf>) {
        match frame.map_data(into_bytes).into_data().map_err(Frame::into_trailers) {
            Ok(mut chunk) => {
                let room = self.framing.size.map_or(u64::MAX, |size| size - self.received);
                if chunk.len() as u64 > room {
                    chunk.truncate(room as usize);
                    self.ended = true;
                }
                self.received += chunk.len() as u64;
                // hyper writes to the socket only once the body is pending.
                if self.framing.is_event_stream && !chunk.is_empty() && !self.is_complete() {
                    self.turns.owe_yield();
                }
                self.chunk = chunk;
            }
            Err(Ok(mut trailers)) => {
                fields::remove_digests(&mut trailers);
                self.trailers = Some(trailers);
                self.ended = true;
            }
            // `Frame` may gain kinds, which its users are to skip.
            Err(Err(_)) => {}
        }
    }

    fn check_end(&self) -> Result<(), Error> {
        let Some(size) = self.framing.size.filter(|_| !self.is_complete()) else { return Ok(()) };
        let message = format!("the body declares {size} bytes, but ended after {}", self.received);
        Err(Error::new(ErrorKind::Misuse, message))
    }
}

impl<B: Body> Input<B> {
    fn poll_body(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), B::Error>> {
        ready!(self.turns.poll(Executor::Tokio(cx.waker())));
        match self.body.as_mut().poll_frame(cx) {
            Poll::Ready(Some(frame)) => self.accept(frame?),
            Poll::Ready(None) => self.ended = true,
            // A body that follows a file may never end. It gets one turn to do so.
            Poll::Pending if self.is_complete() && !self.framing.may_have_trailers => {
                self.ended = mem::replace(&mut self.is_overdue, true);
                if !self.ended {
                    self.turns.owe_yield();
                    ready!(self.turns.poll(Executor::Tokio(cx.waker())));
                }
            }
            Poll::Pending => return Poll::Pending,
        }
        Poll::Ready(Ok(()))
    }
}

/// The body, with its task's context, for the length of one poll.
pub(super) struct PolledInput<'a, 'b, B> {
    pub(super) input: &'a mut Input<B>,
    pub(super) cx: &'a mut Context<'b>,
}

impl<B> Task for PolledInput<'_, '_, B> {
    fn executor(&self) -> Executor<'_> {
        Executor::Tokio(self.cx.waker())
    }
}

impl<B: Body<Error: Into<BoxError>>> Source for PolledInput<'_, '_, B> {
    fn fill(&mut self) -> Poll<io::Result<&[u8]>> {
        if self.input.chunk.is_empty() && !self.input.ended {
            ready!(self.input.poll_body(self.cx)).map_err(io::Error::other)?;
        }
        if self.input.chunk.is_empty() && self.input.ended {
            self.input.check_end().map_err(io::Error::other)?;
        }
        Poll::Ready(Ok(&self.input.chunk))
    }

    fn has_ended(&self) -> bool {
        self.input.ended
    }

    fn consume(&mut self, count: usize) {
        // Advancing to the end would keep the chunk's buffer alive while the body is idle.
        if count == self.input.chunk.len() {
            self.input.chunk = Bytes::new();
        } else {
            self.input.chunk.advance(count);
        }
    }
}

/// This copies nothing when `data` is `Bytes` already.
pub(super) fn into_bytes(mut data: impl Buf) -> Bytes {
    data.copy_to_bytes(data.remaining())
}
