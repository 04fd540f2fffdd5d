//! Any codec's messages in one continuous frame.

use alloc::format;
use std::io;

use bytes::BytesMut;
use tokio_util::codec;

use super::halves::{Receiver, STEP, Sender, shared_methods};
use crate::{Decode, Encode, Error, ErrorKind, Result, Status, lz4, zstd};

/// Wraps a codec, and carries its messages in one frame that is flushed after each.
///
/// Later messages match earlier ones, so even short ones shrink. A peer that ends its frame, or
/// closes right after a message, is a clean end; a close anywhere else is `UnexpectedEof`. The
/// limit on a message counts the inner codec's own framing, but not what it swallows without a
/// message, such as keep-alives, unless that has shrunk as a bomb does.
///
/// ```
/// use futures::{SinkExt, StreamExt};
/// use tokio_util::codec::{Framed, LinesCodec, LinesCodecError};
/// use zwire::codec::Compressed;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), LinesCodecError> {
/// let (near, far) = tokio::io::duplex(1024);
/// let mut client = Framed::new(near, Compressed::zstd(LinesCodec::new()));
/// let mut server = Framed::new(far, Compressed::zstd(LinesCodec::new()));
///
/// client.send("hello").await?;
/// assert_eq!(server.next().await.transpose()?.as_deref(), Some("hello"));
/// # Ok(())
/// # }
/// ```
#[derive(Debug)]
pub struct Compressed<C, E = zstd::Encoder, D = zstd::Decoder> {
    inner: C,
    sender: Sender<E>,
    receiver: Receiver<D>,
    /// The count of content at the last frame's end. A header alone is not a flush point.
    frame_start: u64,
}

impl<C> Compressed<C> {
    /// Zstandard at the default level, with a 256 KiB window.
    pub fn zstd(inner: C) -> Self {
        Compressed::builder().build(inner)
    }
}

impl<C> Compressed<C, lz4::Encoder, lz4::Decoder> {
    /// LZ4 at the default level, in linked blocks of up to 64 KiB.
    pub fn lz4(inner: C) -> Self {
        Compressed::lz4_builder().build(inner)
    }
}

impl<C, E: Encode, D: Decode> Compressed<C, E, D> {
    /// Uses a configured encoder and decoder.
    ///
    /// Set the limit on a message with [`limits`](Self::limits): a decoder's own limit on output
    /// counts over the whole connection. The encoder keeps its own window, which for zstd defaults
    /// to 2 MiB. For a connection's 256 KiB with other options, use [`builder`](Compressed::builder).
    pub fn with_codecs(inner: C, encoder: E, decoder: D) -> Self {
        let (sender, receiver) = (Sender::new(encoder), Receiver::new(decoder));
        Self { inner, sender, receiver, frame_start: 0 }
    }

    /// Appends the frame's end to `wire`. A later message starts a new frame.
    ///
    /// `Framed` does not tell its codec of a close. A zwire peer needs no end, but other decoders
    /// report an unfinished frame without one. If no message was sent, this appends nothing. The
    /// peer should read to the end before it closes, or TCP turns its close into a reset.
    ///
    /// ```
    /// # use futures::SinkExt;
    /// # use tokio_util::codec::{FramedWrite, LinesCodec};
    /// # use zwire::codec::Compressed;
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// let mut framed = FramedWrite::new(Vec::new(), Compressed::zstd(LinesCodec::new()));
    /// framed.send("hello").await?;
    ///
    /// let mut end = bytes::BytesMut::new();
    /// framed.encoder_mut().finish(&mut end)?;
    /// framed.write_buffer_mut().extend_from_slice(&end);
    /// SinkExt::<&str>::close(&mut framed).await?;
    /// assert_eq!(zwire::zstd::decompress(framed.get_ref(), Default::default())?, b"hello\n");
    /// # Ok(())
    /// # }
    /// ```
    pub fn finish(&mut self, wire: &mut BytesMut) -> io::Result<()> {
        if self.sender.totals.content == 0 {
            return Ok(());
        }
        Ok(self.sender.finish(&[], wire)?)
    }

    /// The inner codec.
    pub fn get_ref(&self) -> &C {
        &self.inner
    }

    /// The inner codec.
    pub fn get_mut(&mut self) -> &mut C {
        &mut self.inner
    }

    /// Returns the inner codec, and drops any content that it has not taken.
    pub fn into_inner(self) -> C {
        self.inner
    }

    shared_methods!();

    /// Checks that the peer may close here.
    fn check_close(&mut self) -> Result<()> {
        let Receiver { decoder, totals, content, .. } = &mut self.receiver;
        let after_content = totals.content > self.frame_start;
        if totals.compressed == 0
            || (after_content && decoder.at_flush_point() && content.is_empty())
        {
            return Ok(());
        }
        decoder.finish().map_err(|error| match error.kind() {
            ErrorKind::Truncated => {
                let message = format!("the peer closed inside a message: {error}");
                Error::new(error.kind(), message).with_offset(totals.compressed)
            }
            _ => error,
        })
    }
}

impl<C: codec::Decoder, E, D> Compressed<C, E, D> {
    /// Offers the content to the inner codec, through `decode` or `decode_eof`.
    fn take_message(
        &mut self,
        decode: impl FnOnce(&mut C, &mut BytesMut) -> Result<Option<C::Item>, C::Error>,
    ) -> Result<Option<C::Item>, C::Error> {
        let content = &mut self.receiver.content;
        let capacity = content.capacity();
        let message = decode(&mut self.inner, content)?;
        // Leave a large buffer to the large message that it grew for. Later messages would share
        // it, and keep it alive.
        if message.is_some() && (content.is_empty() || capacity > 4 * STEP) {
            *content = BytesMut::from(&content[..]);
        }
        match message {
            Some(_) => self.receiver.end_message(),
            None => self.receiver.forgive_swallowed(),
        }
        Ok(message)
    }
}

impl<I, C: codec::Encoder<I>, E: Encode, D> codec::Encoder<I> for Compressed<C, E, D> {
    type Error = C::Error;

    fn encode(&mut self, item: I, wire: &mut BytesMut) -> Result<(), C::Error> {
        let mut message = BytesMut::new();
        self.inner.encode(item, &mut message)?;
        Ok(self.sender.send(&message, E::flush, wire).map_err(io::Error::from)?)
    }
}

impl<C: codec::Decoder, E: Encode, D: Decode> codec::Decoder for Compressed<C, E, D> {
    type Item = C::Item;
    type Error = C::Error;

    fn decode(&mut self, wire: &mut BytesMut) -> Result<Option<C::Item>, C::Error> {
        loop {
            let offered = self.receiver.content.len();
            if let Some(message) = self.take_message(C::decode)? {
                return Ok(Some(message));
            }
            // An inner codec may swallow one keep-alive at a time.
            if (1..offered).contains(&self.receiver.content.len()) {
                continue;
            }
            match self.receiver.step(wire).map_err(io::Error::from)? {
                Status::NeedsInput => return Ok(None),
                Status::Done => self.frame_start = self.receiver.totals.content,
                Status::NeedsOutput | Status::Yielded => {}
            }
        }
    }

    fn decode_eof(&mut self, wire: &mut BytesMut) -> Result<Option<C::Item>, C::Error> {
        if let Some(message) = self.decode(wire)? {
            return Ok(Some(message));
        }
        // First, or the inner codec would take half a message for a last one.
        self.check_close().map_err(io::Error::from)?;
        self.take_message(C::decode_eof)
    }
}
