//! Runs a body through a codec, and carries its trailers and errors around it.

use alloc::boxed::Box;
use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll, Waker, ready};
use std::io;

use bytes::{Buf, BufMut, Bytes};
use http::HeaderMap;
use http_body::{Body, Frame};

use super::{BoxError, fields};
use crate::pump::{Buffer, ReadPump, Source, Task, Transform};
use crate::tokio::poll_yield;

/// How many frames without data count as a slice of work. The codec never sees them.
const EMPTY_FRAMES_PER_TURN: usize = 1024;

pub(super) type PolledFrame = Poll<Option<Result<Frame<Bytes>, BoxError>>>;

/// A coded or decoded body. It gives chunks of at most 64 KiB, then trailers or an error.
pub(super) struct Transcoder<B, T> {
    input: Input<B>,
    pump: ReadPump<T>,
    /// Output that was made before the first poll.
    early_output: Bytes,
    stage: Stage,
}

enum Stage {
    Content,
    /// The failure follows the early output.
    Failing(BoxError),
    /// Unlike `Ended`, this never reads as the body's proper end.
    Failed,
    Ended,
}

struct Input<B> {
    /// Boxed, because it may be polled before it moves into its message.
    body: Pin<Box<B>>,
    /// Data that the codec has yet to take.
    chunk: Bytes,
    trailers: Option<HeaderMap>,
    ended: bool,
}

impl<B, T> Transcoder<B, T> {
    /// The output starts with `preamble`.
    pub(super) fn new(body: B, transform: T, preamble: Bytes) -> Self {
        Self {
            input: Input {
                body: Box::pin(body),
                chunk: Bytes::new(),
                trailers: None,
                ended: false,
            },
            pump: ReadPump::new(transform),
            early_output: preamble,
            stage: Stage::Content,
        }
    }

    pub(super) fn is_end_stream(&self) -> bool {
        matches!(self.stage, Stage::Ended)
    }
}

impl<B: Body<Error: Into<BoxError>>, T: Transform> Transcoder<B, T> {
    /// The whole output, if it can be had without waiting or yielding and no trailers follow it.
    /// After `None`, [`poll_frame`](Self::poll_frame) still gives all of it.
    pub(super) fn try_whole(&mut self) -> Option<Bytes> {
        // No wake-up is lost: the body is polled again, with its task's waker, before it waits.
        let cx = &mut Context::from_waker(Waker::noop());
        let mut source = PolledInput { input: &mut self.input, cx };
        let (output, outcome) = make_chunk(|room| {
            room.put_slice(&self.early_output);
            while room.has_remaining_mut() {
                if ready!(self.pump.poll_read(&mut source, room))? == 0 {
                    return Poll::Ready(Ok(()));
                }
            }
            Poll::Pending
        });
        match outcome {
            Poll::Ready(Ok(())) if self.input.trailers.is_none() => return Some(output),
            Poll::Ready(Err(error)) => self.stage = Stage::Failing(unwrap_error(error)),
            _ => {}
        }
        self.early_output = output;
        None
    }

    pub(super) fn poll_frame(&mut self, cx: &mut Context<'_>) -> PolledFrame {
        if !self.early_output.is_empty() {
            return Poll::Ready(Some(Ok(Frame::data(mem::take(&mut self.early_output)))));
        }
        if matches!(self.stage, Stage::Content) {
            let mut source = PolledInput { input: &mut self.input, cx };
            let (output, outcome) = make_chunk(|room| self.pump.poll_read(&mut source, room));
            self.stage = match ready!(outcome) {
                Ok(0) => Stage::Ended,
                Ok(_) => return Poll::Ready(Some(Ok(Frame::data(output)))),
                Err(error) => Stage::Failing(unwrap_error(error)),
            };
        }
        Poll::Ready(match mem::replace(&mut self.stage, Stage::Failed) {
            Stage::Failing(error) => Some(Err(error)),
            Stage::Failed => None,
            Stage::Content | Stage::Ended => {
                self.stage = Stage::Ended;
                self.input.trailers.take().map(|trailers| Ok(Frame::trailers(trailers)))
            }
        })
    }
}

/// The body, with its task's context, for the length of one poll.
struct PolledInput<'a, 'b, B> {
    input: &'a mut Input<B>,
    cx: &'a mut Context<'b>,
}

impl<B> Task for PolledInput<'_, '_, B> {
    fn yield_now(&mut self) -> Poll<()> {
        poll_yield(self.cx)
    }
}

impl<B: Body<Error: Into<BoxError>>> Source for PolledInput<'_, '_, B> {
    fn fill(&mut self) -> Poll<io::Result<&[u8]>> {
        let mut polls = 0;
        while self.input.chunk.is_empty() && !self.input.ended {
            polls += 1;
            if polls > EMPTY_FRAMES_PER_TURN {
                ready!(self.yield_now());
            }
            match ready!(self.input.body.as_mut().poll_frame(self.cx)) {
                Some(frame) => self.input.accept(frame.map_err(io::Error::other)?),
                None => self.input.ended = true,
            }
        }
        Poll::Ready(Ok(&self.input.chunk))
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

impl<B> Input<B> {
    fn accept(&mut self, frame: Frame<impl Buf>) {
        match frame.map_data(into_bytes).into_data().map_err(Frame::into_trailers) {
            Ok(chunk) => self.chunk = chunk,
            Err(Ok(mut trailers)) => {
                fields::remove_digests(&mut trailers);
                self.trailers = Some(trailers);
                self.ended = true;
            }
            // `Frame` may gain kinds, which its users are to skip.
            Err(Err(_)) => {}
        }
    }
}

/// This copies nothing when `data` is `Bytes` already.
pub(super) fn into_bytes(mut data: impl Buf) -> Bytes {
    data.copy_to_bytes(data.remaining())
}

/// What `write` writes, copied to its exact size so that it keeps no large buffer alive.
fn make_chunk<V>(write: impl FnOnce(&mut &mut dyn BufMut) -> V) -> (Bytes, V) {
    let mut buffer = Buffer::default();
    let outcome = buffer.fill(|room| write(&mut (room as &mut dyn BufMut)));
    let chunk = Bytes::copy_from_slice(buffer.bytes());
    buffer.consume(chunk.len());
    (chunk, outcome)
}

/// The codec's or the inner body's own error, which the pump carries in an `io::Error`.
fn unwrap_error(error: io::Error) -> BoxError {
    let kind = error.kind();
    error.into_inner().unwrap_or_else(|| io::Error::from(kind).into())
}
