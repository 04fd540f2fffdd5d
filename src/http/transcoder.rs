//! Runs a body through a codec, and carries its trailers and errors around it.

use core::mem;
use core::task::{Context, Poll, ready};
use std::io;

use bytes::{BufMut, Bytes};
use http_body::{Body, Frame};

use super::BoxError;
use super::input::{Input, PolledInput};
use crate::pump::{Buffer, ReadPump, Transform};
use crate::tokio::IdleTimer;

pub(super) type PolledFrame = Poll<Option<Result<Frame<Bytes>, BoxError>>>;

/// A coded or decoded body. It gives chunks of at most 64 KiB, then trailers or an error.
pub(super) struct Transcoder<B, T> {
    pub(super) input: Input<B>,
    pump: ReadPump<T>,
    pub(super) idle_timer: Option<IdleTimer>,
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

impl<B, T> Transcoder<B, T> {
    /// The output starts with `preamble`.
    pub(super) fn new(input: Input<B>, pump: ReadPump<T>, preamble: Bytes) -> Self {
        Self { input, pump, idle_timer: None, early_output: preamble, stage: Stage::Content }
    }

    pub(super) fn is_end_stream(&self) -> bool {
        matches!(self.stage, Stage::Ended)
    }
}

impl<B: Body<Error: Into<BoxError>>, T: Transform> Transcoder<B, T> {
    /// The whole output, if it can be had without waiting or yielding and no trailers follow it.
    /// After `None`, [`poll_frame`](Self::poll_frame) still gives all of it.
    pub(super) fn try_whole(&mut self, cx: &mut Context<'_>) -> Option<Bytes> {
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
            if let (Poll::Pending, Some(timer)) = (&outcome, &mut self.idle_timer) {
                let _ = timer.poll_hibernate(&mut self.pump.engine, cx);
            }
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
