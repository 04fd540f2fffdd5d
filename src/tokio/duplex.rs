//! Both directions of one connection.

use core::pin::{Pin, pin};
use core::task::{Context, Poll, ready};
use std::io;

use pin_project_lite::pin_project;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf};

use super::Polled;
use crate::pump::{
    Buffer, Decoding, Encoding, Executor, ReadPump, Source, Task, Totals, WritePump,
};
use crate::pump::{formats, methods};
use crate::{Decode, Encode, Level, Limits, lz4, zstd};

pin_project! {
    /// A connection that compresses what is written and decompresses what is read.
    ///
    /// Each direction is one standard frame, so later messages match earlier ones. Written bytes
    /// reach the peer at a `flush`. A `shutdown` ends the frame and the writing half, and reading
    /// goes on. A peer that closes without ending its frame is `UnexpectedEof`, after all that it
    /// flushed; one that closes without a byte is an empty stream.
    ///
    /// ```
    /// use tokio::io::{AsyncReadExt, AsyncWriteExt};
    /// use zwire::tokio::ZstdStream;
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// let (near, far) = tokio::io::duplex(1024);
    /// let (mut client, mut server) = (ZstdStream::new(near), ZstdStream::new(far));
    ///
    /// client.write_all(b"ping").await?;
    /// client.flush().await?;
    /// let mut request = [0; 4];
    /// server.read_exact(&mut request).await?;
    /// assert_eq!(&request, b"ping");
    /// # Ok(())
    /// # }
    /// ```
    #[derive(Debug)]
    pub struct CompressedStream<Io, E, D> {
        #[pin]
        io: Io,
        pump: WritePump<Encoding<E>>,
        read_pump: ReadPump<Decoding<D>>,
        inbox: Buffer,
    }
}

/// A [`CompressedStream`] that speaks Zstandard.
pub type ZstdStream<Io> = CompressedStream<Io, zstd::Encoder, zstd::Decoder>;

impl<Io> ZstdStream<Io> {
    /// Compresses at the default level with a 256 KiB window, and accepts a window of 8 MiB.
    pub fn new(io: Io) -> Self {
        Self::with_quality(io, Level::Default)
    }

    /// As [`new`](Self::new), at `level`.
    pub fn with_quality(io: Io, level: Level) -> Self {
        Self::with_codecs(io, formats::zstd_for_connection(level), zstd::Decoder::new())
    }

    /// As [`new`](Self::new), within `limits`. The output is counted over the whole connection.
    pub fn with_limits(io: Io, limits: Limits) -> Self {
        let decoder = zstd::Decoder::builder().limits(limits).build();
        Self::with_codecs(io, formats::zstd_for_connection(Level::Default), decoder)
    }
}

/// A [`CompressedStream`] that speaks LZ4.
pub type Lz4Stream<Io> = CompressedStream<Io, lz4::Encoder, lz4::Decoder>;

impl<Io> Lz4Stream<Io> {
    /// Compresses at the default level in linked blocks of up to 64 KiB, and accepts any block size.
    pub fn new(io: Io) -> Self {
        Self::with_quality(io, Level::Default)
    }

    /// As [`new`](Self::new), at `level`.
    pub fn with_quality(io: Io, level: Level) -> Self {
        Self::with_codecs(io, lz4::Encoder::new(level), lz4::Decoder::new())
    }

    /// As [`new`](Self::new), within `limits`. The output is counted over the whole connection.
    pub fn with_limits(io: Io, limits: Limits) -> Self {
        let decoder = lz4::Decoder::builder().limits(limits).build();
        Self::with_codecs(io, lz4::Encoder::new(Level::Default), decoder)
    }
}

impl<Io, E: Encode, D: Decode> CompressedStream<Io, E, D> {
    /// Uses a configured encoder and decoder. Unless the decoder has its own limit, it accepts a
    /// window of 8 MiB.
    pub fn with_codecs(io: Io, encoder: E, mut decoder: D) -> Self {
        decoder.default_limits(formats::connection_limits());
        let mut decoding = Decoding::new(decoder);
        decoding.may_be_empty = true;
        Self {
            io,
            pump: WritePump::new(Encoding { codec: encoder }),
            read_pump: ReadPump::new(decoding),
            inbox: Buffer::default(),
        }
    }
}

impl<Io, E, D> CompressedStream<Io, E, D> {
    methods::io_access!();

    /// The encoder, for calls that move no bytes, such as `shrink`.
    pub fn encoder_mut(&mut self) -> &mut E {
        &mut self.pump.engine.transform.codec
    }

    /// The decoder, for calls that move no bytes, such as `shrink`.
    pub fn decoder_mut(&mut self) -> &mut D {
        &mut self.read_pump.engine.transform.codec
    }

    /// The bytes that have passed the encoder.
    pub fn sent(&self) -> Totals {
        Totals { content: self.pump.engine.total_in, compressed: self.pump.engine.total_out }
    }

    /// The bytes that have passed the decoder.
    pub fn received(&self) -> Totals {
        let engine = &self.read_pump.engine;
        Totals { content: engine.total_out, compressed: engine.total_in }
    }
}

methods::pin_access!(CompressedStream<E, D>);
methods::async_writer! {
    CompressedStream<E: Encode, D>, poll_shutdown,
    /// Ends the frame and flushes, but leaves the connection open. A later write starts a new
    /// frame, which matches nothing before it.
}

impl<Io: AsyncRead, E, D: Decode> AsyncRead for CompressedStream<Io, E, D> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.project();
        let mut source = Buffered { socket: Polled { io: this.io, cx }, inbox: this.inbox };
        this.read_pump.poll_read(&mut source, buf).map_ok(drop)
    }
}

/// A plain reader as a source. Unlike a `BufReader`, it holds no memory while it waits.
struct Buffered<'a, 'b, Io> {
    socket: Polled<'a, 'b, Io>,
    inbox: &'a mut Buffer,
}

impl<Io> Task for Buffered<'_, '_, Io> {
    fn executor(&self) -> Executor<'_> {
        self.socket.executor()
    }
}

impl<Io: AsyncRead> Source for Buffered<'_, '_, Io> {
    fn fill(&mut self) -> Poll<io::Result<&[u8]>> {
        if self.inbox.is_empty() {
            let Polled { io, cx } = &mut self.socket;
            ready!(self.inbox.fill(|room| pin!(io.read_buf(room)).poll(cx)))?;
        }
        Poll::Ready(Ok(self.inbox.bytes()))
    }

    fn consume(&mut self, count: usize) {
        self.inbox.consume(count);
    }
}
