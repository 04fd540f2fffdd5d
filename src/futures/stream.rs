//! Adapters from one `Stream` of `io::Result<Bytes>` to another.
//!
//! Chunks come out at up to 64 KiB each, and never empty. A stream ends after its first error, so
//! content that was cut short is never passed off as a whole frame.
//!
//! ```
//! use bytes::Bytes;
//! use futures::{TryStreamExt, stream};
//! use zwire::futures::stream::{ZstdDecoder, ZstdEncoder};
//!
//! let chunks = stream::iter(["one, ", "two"].map(|text| Ok(Bytes::from(text))));
//! let decoded = ZstdDecoder::new(ZstdEncoder::new(chunks));
//! let chunks: Vec<Bytes> = futures::executor::block_on(decoded.try_collect())?;
//! assert_eq!(chunks.concat(), b"one, two");
//! # std::io::Result::Ok(())
//! ```

use core::pin::Pin;
use core::task::{Context, Poll, ready};
use std::io;

use bytes::{Buf, Bytes};
use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use super::Polled;
use crate::pump::{Buffer, Decoding, Encoding, Executor, ReadPump, Source, Task, Transform};
use crate::pump::{formats, methods};
use crate::{Decode, Encode};

pin_project! {
    /// Compresses a stream of chunks into one frame. It flushes whenever that stream stalls.
    #[derive(Debug)]
    pub struct Encoder<Io, E> {
        #[pin]
        io: Io,
        pump: ReadPump<Encoding<E>>,
        state: State,
    }
}

pin_project! {
    /// Decompresses a stream of chunks, which may be cut anywhere.
    #[derive(Debug)]
    pub struct Decoder<Io, D> {
        #[pin]
        io: Io,
        pump: ReadPump<Decoding<D>>,
        state: State,
    }
}

formats::aliases!();
methods::encoder!(ReadPump, state);
methods::read_encoder!();
methods::decoder!(ReadPump, state);
methods::pin_access!(Encoder<E>, Decoder<D>);

impl<Io, D> Decoder<Io, D> {
    /// Returns the wrapped stream, and the part of its last chunk that the decoder has not taken.
    pub fn into_parts(self) -> (Io, Bytes) {
        (self.io, self.state.chunk)
    }
}

macro_rules! stream {
    ($name:ident, $bound:ident) => {
        impl<Io: Stream<Item = io::Result<Bytes>>, C: $bound> Stream for $name<Io, C> {
            type Item = io::Result<Bytes>;

            fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
                let this = self.project();
                this.state.poll_next(this.pump, Polled { io: this.io, cx })
            }
        }

        impl<Io: Stream<Item = io::Result<Bytes>>, C: $bound> FusedStream for $name<Io, C> {
            fn is_terminated(&self) -> bool {
                self.state.ended
            }
        }
    };
}

stream!(Encoder, Encode);
stream!(Decoder, Decode);

#[derive(Debug, Default)]
struct State {
    /// Input that the codec has yet to take.
    chunk: Bytes,
    ended: bool,
}

impl State {
    fn poll_next(
        &mut self,
        pump: &mut ReadPump<impl Transform>,
        stream: Polled<'_, '_, impl Stream<Item = io::Result<Bytes>>>,
    ) -> Poll<Option<io::Result<Bytes>>> {
        if self.ended {
            return Poll::Ready(None);
        }
        let mut source = Chunks { stream, chunk: &mut self.chunk, has_ended: false };
        let mut output = Buffer::default();
        let outcome = ready!(output.fill(|room| pump.poll_read(&mut source, room)));
        // A copy of the exact size, so that a small chunk keeps no large buffer alive.
        let chunk = Bytes::copy_from_slice(output.bytes());
        output.consume(chunk.len());
        self.ended = chunk.is_empty();
        Poll::Ready(outcome.map(|count| (count > 0).then_some(chunk)).transpose())
    }
}

/// A stream as a source.
struct Chunks<'a, 'b, Io> {
    stream: Polled<'a, 'b, Io>,
    chunk: &'a mut Bytes,
    has_ended: bool,
}

impl<Io> Task for Chunks<'_, '_, Io> {
    fn executor(&self) -> Executor<'_> {
        self.stream.executor()
    }
}

impl<Io: Stream<Item = io::Result<Bytes>>> Source for Chunks<'_, '_, Io> {
    fn fill(&mut self) -> Poll<io::Result<&[u8]>> {
        if self.chunk.is_empty() {
            match ready!(self.stream.io.as_mut().poll_next(self.stream.cx)) {
                Some(chunk) => *self.chunk = chunk?,
                None => self.has_ended = true,
            }
        }
        Poll::Ready(Ok(self.chunk))
    }

    fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn consume(&mut self, count: usize) {
        self.chunk.advance(count);
        if self.chunk.is_empty() {
            // Even an empty `Bytes` keeps its buffer alive.
            *self.chunk = Bytes::new();
        }
    }
}
