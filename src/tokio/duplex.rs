//! Both directions of one connection.

use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::task::{Context, Poll, ready};
use core::time::Duration;
use std::io;

use pin_project_lite::pin_project;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf};

use super::directions::{Caller, Directions};
use super::{Polled, Totals};
use crate::pump::{Buffer, Decoding, Encoding, Executor, Source, Task, Turns, WritePump};
use crate::pump::{connection, methods};
use crate::{Decode, Encode, Level, Limits, lz4, zstd};

pin_project! {
    /// A connection that compresses what is written and decompresses what is read.
    ///
    /// Each direction is one standard frame, so later messages match earlier ones. Written bytes
    /// reach the peer at a `flush`. A `shutdown` ends the frame and the writing half, and reading
    /// goes on. A peer that closes without ending its frame is `UnexpectedEof`, after all that it
    /// flushed; one that closes without a byte is an empty stream, and a direction that carried
    /// nothing sends nothing.
    ///
    /// **Read to the end before you drop it**, or call [`close_gracefully`](Self::close_gracefully).
    /// The end of the peer's frame comes after its last message, and TCP answers a close over
    /// unread bytes with a reset, which destroys what the peer has yet to receive.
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
        directions: Directions<E, D>,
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
        ZstdStream::builder().level(level).build(io)
    }

    /// As [`new`](Self::new), within `limits`. The output is counted over the whole connection.
    pub fn with_limits(io: Io, limits: Limits) -> Self {
        ZstdStream::builder().limits(limits).build(io)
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
        Lz4Stream::builder().level(level).build(io)
    }

    /// As [`new`](Self::new), within `limits`. The output is counted over the whole connection.
    pub fn with_limits(io: Io, limits: Limits) -> Self {
        Lz4Stream::builder().limits(limits).build(io)
    }
}

impl<Io, E: Encode, D: Decode> CompressedStream<Io, E, D> {
    /// Uses a configured encoder and decoder. Unless the decoder has its own limit, it accepts a
    /// window of 8 MiB.
    ///
    /// The encoder keeps its own window, which for zstd defaults to 2 MiB. For a connection's
    /// 256 KiB with other options, use a [`StreamBuilder`](super::StreamBuilder).
    pub fn with_codecs(io: Io, encoder: E, mut decoder: D) -> Self {
        decoder.default_limits(connection::default_limits());
        let mut decoding = Decoding::new(decoder);
        decoding.may_be_empty = true;
        Self { io, directions: Directions::new(Encoding { codec: encoder }, decoding) }
    }

    /// Packs each direction's codec into a few KiB once that direction has been quiet for
    /// `period`. The next bytes wake it, and the peer needs to know nothing.
    ///
    /// The stream starts no task, so this happens inside its reads and writes: a read that waits
    /// serves both directions, also under `split`, and so does a write that waits. If your task
    /// waits for something else alone, call [`hibernate`](Self::hibernate).
    ///
    /// # Panics
    /// Reads and writes then panic outside a tokio runtime with timers.
    #[must_use]
    pub fn hibernate_after(mut self, period: Duration) -> Self {
        self.directions.hibernate_after(period);
        self
    }

    /// Packs both codecs now, in slices. It needs no timers, does no I/O, and is cancel-safe.
    pub async fn hibernate(&mut self) {
        let Directions { sender, receiver, inbox, .. } = &mut self.directions;
        let turns = &mut Turns::default();
        poll_fn(|cx| sender.engine.poll_hibernate(turns, Executor::Tokio(cx.waker()))).await;
        poll_fn(|cx| receiver.engine.poll_hibernate(turns, Executor::Tokio(cx.waker()))).await;
        sender.outbox.shrink();
        inbox.shrink();
    }
}

impl<Io, E, D> CompressedStream<Io, E, D> {
    methods::io_access!();

    /// The encoder, for calls that move no bytes, such as `shrink`.
    pub fn encoder_mut(&mut self) -> &mut E {
        self.directions.sender.engine.transform.lend()
    }

    /// The decoder, for calls that move no bytes, such as `shrink`.
    pub fn decoder_mut(&mut self) -> &mut D {
        self.directions.receiver.engine.transform.lend()
    }

    /// The bytes that have passed the encoder.
    pub fn sent(&self) -> Totals {
        let engine = &self.directions.sender.engine;
        Totals { content: engine.total_in, compressed: engine.total_out }
    }

    /// The bytes that have passed the decoder.
    pub fn received(&self) -> Totals {
        let engine = &self.directions.receiver.engine;
        Totals { content: engine.total_out, compressed: engine.total_in }
    }
}

methods::pin_access!(CompressedStream<E, D>);

impl<Io: AsyncWrite, E: Encode, D> CompressedStream<Io, E, D> {
    /// Ends the frame and flushes, but leaves the connection open. A later write starts a new
    /// frame, which matches nothing before it. Unlike `shutdown`, this sends even an empty frame.
    pub async fn finish(&mut self) -> io::Result<()>
    where
        Io: Unpin,
    {
        poll_fn(|cx| Pin::new(&mut *self).poll_finish(cx)).await
    }

    /// The polled form of [`finish`](Self::finish).
    pub fn poll_finish(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.send(cx, |sender, socket| sender.poll_finish(socket))
    }

    /// Shuts down, and discards what the peer still sends, undecoded, until it has closed too.
    /// Nothing then lies unread, so the close cannot become a reset.
    ///
    /// A peer may never close: put a timeout around this.
    pub async fn close_gracefully(mut self) -> io::Result<()>
    where
        Io: AsyncRead + Unpin,
    {
        let (mut is_shut, mut is_drained, mut turns) = (false, false, Turns::default());
        // Both at once, or two peers that close with full buffers would wait for each other.
        poll_fn(|cx| {
            is_shut = is_shut || Pin::new(&mut self).poll_shutdown(cx)?.is_ready();
            let socket = Polled { io: Pin::new(&mut self.io), cx };
            let mut source = Buffered { socket, inbox: &mut self.directions.inbox };
            while !is_drained {
                ready!(turns.poll(source.executor()));
                let count = ready!(source.fill())?.len();
                source.consume(count);
                turns.owe_yield();
                is_drained = count == 0;
            }
            if is_shut { Poll::Ready(Ok(())) } else { Poll::Pending }
        })
        .await
    }

    fn send<V>(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        call: impl FnOnce(&mut WritePump<Encoding<E>>, &mut Polled<'_, '_, Io>) -> V,
    ) -> V {
        let this = self.project();
        let outcome = call(&mut this.directions.sender, &mut Polled { io: this.io, cx });
        this.directions.serve_timers(Caller::Writer, cx);
        outcome
    }
}

impl<Io: AsyncWrite, E: Encode, D> AsyncWrite for CompressedStream<Io, E, D> {
    fn poll_write(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.send(cx, |sender, socket| sender.poll_write(socket, buf))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.send(cx, |sender, socket| sender.poll_flush(socket))
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.send(cx, |sender, socket| {
            sender.close_if_unused();
            ready!(sender.poll_close(socket))?;
            socket.io.as_mut().poll_shutdown(socket.cx)
        })
    }
}

impl<Io: AsyncRead, E, D: Decode> AsyncRead for CompressedStream<Io, E, D> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let this = self.project();
        let Directions { receiver, inbox, .. } = this.directions;
        let mut source = Buffered { socket: Polled { io: this.io, cx }, inbox };
        let outcome = receiver.poll_read(&mut source, buf);
        // The other direction may go on for days after the peer has closed this one.
        if let Poll::Ready(Ok(0)) = outcome {
            receiver.engine.await_input();
        }
        this.directions.serve_timers(Caller::Reader, cx);
        outcome.map_ok(drop)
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
