//! The two traits that every format implements and every adapter drives.

use alloc::boxed::Box;
use core::task::{Context, Poll};

use bytes::BufMut;

use crate::{Limits, Result};

/// Why a call to an [`Encode`] or a [`Decode`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// All input was taken, and there is nothing more to hand out.
    NeedsInput,
    /// The output is full: call again with room.
    NeedsOutput,
    /// A slice of work is done: call again, after yielding if on an executor.
    ///
    /// Work adds up across calls, so a run of small calls yields as often as one large call.
    Yielded,
    /// The flush or the frame is complete.
    Done,
}

/// A compressor that is pushed its input.
///
/// Call [`encode`](Self::encode) for each piece of input until it returns
/// [`NeedsInput`](Status::NeedsInput), then [`finish`](Self::finish) until it returns
/// [`Done`](Status::Done). Buffers of any size work, down to one byte. The bytes written depend
/// only on the input, the options, and the points of flushing and hibernating. An error repeats until
/// [`reset`](Self::reset).
pub trait Encode {
    /// Takes bytes from the front of `input`, and writes the blocks that they complete.
    ///
    /// After [`finish`](Self::finish), more input starts a new frame.
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status>;

    /// Writes what is held back. After [`Done`](Status::Done), all input so far is decodable.
    ///
    /// With no input since the last flush, this writes nothing.
    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status>;

    /// Ends the frame, which is complete after [`Done`](Status::Done).
    ///
    /// A new encoder writes an empty frame; a second `finish` writes nothing.
    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status>;

    /// Drops the open frame and any error. Options and memory are kept.
    fn reset(&mut self);

    /// Frees all memory that the open frame does not need.
    fn shrink(&mut self) {}

    /// Packs the encoder into as little memory as it can, with its frame still open. Call again
    /// after [`Yielded`](Status::Yielded), until [`Done`](Status::Done).
    ///
    /// It writes nothing and loses nothing, at any point. A later call wakes the encoder. Older
    /// history may be forgotten, so the bytes that follow may differ; the peer needs to know
    /// nothing. An encoder that cannot pack itself [shrinks](Self::shrink).
    fn hibernate(&mut self) -> Status {
        self.shrink();
        Status::Done
    }

    /// `Pending` while the next call would only wait for other threads; the task is then woken.
    ///
    /// On an executor, poll this after [`Yielded`](Status::Yielded). A caller that does not is
    /// still correct: its next call then waits, for a slice of time at most.
    fn poll_workers(&mut self, _cx: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    /// Promises the size of the next frame's content, so that the frame can declare it. Giving
    /// more or less input may then be [`Misuse`](crate::ErrorKind::Misuse), as may a call while a
    /// frame is open. An encoder that has no use for the size ignores it.
    fn set_content_size(&mut self, _size: u64) -> Result<()> {
        Ok(())
    }
}

/// A decompressor that is pushed its input.
///
/// Call [`decode`](Self::decode) for each piece of input until it returns
/// [`NeedsInput`](Status::NeedsInput), and [`finish`](Self::finish) when the input has ended.
/// Buffers of any size work, down to one byte. An error repeats until [`reset`](Self::reset).
pub trait Decode {
    /// Takes bytes from the front of `input`, and writes the content of the blocks that they
    /// complete.
    ///
    /// [`Done`](Status::Done) means that a frame has ended and that no byte after it was taken;
    /// the next call goes on with the next frame. Skippable frames pass without a `Done`.
    ///
    /// All good content comes out before an error, so a call that fails may have written some.
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status>;

    /// Declares that the input has ended. That is [`Truncated`](crate::ErrorKind::Truncated)
    /// inside a frame, and before the first.
    ///
    /// While content waits for room, it is [`Misuse`](crate::ErrorKind::Misuse). That error alone
    /// does not last: take the content, and call this again.
    fn finish(&mut self) -> Result<()>;

    /// Drops the open frame, the count of output and any error. Options and memory are kept.
    fn reset(&mut self);

    /// Frees all memory that the open frame does not need.
    fn shrink(&mut self) {}

    /// Packs the decoder into as little memory as it can, with its frame still open. Call again
    /// after [`Yielded`](Status::Yielded), until [`Done`](Status::Done).
    ///
    /// It loses nothing, at any point. A later call wakes the decoder. A decoder that cannot pack
    /// itself [shrinks](Self::shrink).
    fn hibernate(&mut self) -> Status {
        self.shrink();
        Status::Done
    }

    /// Whether no frame is open, so that [`shrink`](Self::shrink) would free the window.
    fn is_between_frames(&self) -> bool {
        false
    }

    /// Whether the decoder stands between blocks or frames, with all content handed out.
    fn at_flush_point(&self) -> bool {
        false
    }

    /// Fills the limits that are still unset. Adapters call this with their own defaults.
    fn default_limits(&mut self, _: Limits) {}
}

impl<E: Encode + ?Sized> Encode for Box<E> {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        (**self).encode(input, output)
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        (**self).flush(output)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        (**self).finish(output)
    }

    fn reset(&mut self) {
        (**self).reset();
    }

    fn shrink(&mut self) {
        (**self).shrink();
    }

    fn hibernate(&mut self) -> Status {
        (**self).hibernate()
    }

    fn poll_workers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        (**self).poll_workers(cx)
    }

    fn set_content_size(&mut self, size: u64) -> Result<()> {
        (**self).set_content_size(size)
    }
}

impl<D: Decode + ?Sized> Decode for Box<D> {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        (**self).decode(input, output)
    }

    fn finish(&mut self) -> Result<()> {
        (**self).finish()
    }

    fn reset(&mut self) {
        (**self).reset();
    }

    fn shrink(&mut self) {
        (**self).shrink();
    }

    fn hibernate(&mut self) -> Status {
        (**self).hibernate()
    }

    fn is_between_frames(&self) -> bool {
        (**self).is_between_frames()
    }

    fn at_flush_point(&self) -> bool {
        (**self).at_flush_point()
    }

    fn default_limits(&mut self, limits: Limits) {
        (**self).default_limits(limits);
    }
}
