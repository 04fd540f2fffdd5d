//! Adapters that are written to, over an `AsyncWrite`. Reads pass through unchanged.

use core::pin::Pin;
use core::task::{Context, Poll};
use std::io;

use pin_project_lite::pin_project;
use tokio::io::{AsyncBufRead, AsyncRead, AsyncWrite, ReadBuf};

use super::Polled;
use crate::pump::{Decoding, Encoding, WritePump, formats, methods};
use crate::{Decode, Encode};

pin_project! {
    /// Compresses what is written to it into the wrapped writer.
    ///
    /// A `flush` makes all bytes so far decodable. End with `shutdown` or
    /// [`finish`](Self::finish): dropping the encoder leaves a truncated frame.
    ///
    /// ```
    /// use tokio::io::AsyncWriteExt;
    /// use zwire::tokio::write::ZstdEncoder;
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// let mut encoder = ZstdEncoder::new(Vec::new());
    /// encoder.write_all(b"content").await?;
    /// encoder.shutdown().await?;
    /// assert_eq!(zwire::zstd::decompress(encoder.get_ref(), Default::default())?, b"content");
    /// # Ok(())
    /// # }
    /// ```
    #[derive(Debug)]
    pub struct Encoder<Io, E> {
        #[pin]
        io: Io,
        pump: WritePump<Encoding<E>>,
    }
}

pin_project! {
    /// Decompresses what is written to it into the wrapped writer.
    ///
    /// End with `shutdown` or [`finish`](Self::finish), which deliver the last content and fail
    /// if the input was cut short.
    ///
    /// ```
    /// use tokio::io::AsyncWriteExt;
    /// use zwire::tokio::write::ZstdDecoder;
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> std::io::Result<()> {
    /// let mut decoder = ZstdDecoder::new(Vec::new());
    /// decoder.write_all(&zwire::zstd::compress(b"content", zwire::Level::Default)).await?;
    /// decoder.shutdown().await?;
    /// assert_eq!(decoder.into_inner(), b"content");
    /// # Ok(())
    /// # }
    /// ```
    #[derive(Debug)]
    pub struct Decoder<Io, D> {
        #[pin]
        io: Io,
        pump: WritePump<Decoding<D>>,
    }
}

formats::aliases!();
methods::encoder!(WritePump);
methods::decoder!(WritePump);
methods::pin_access!(Encoder<E>, Decoder<D>);
methods::async_writer! {
    Encoder<E: Encode>, poll_shutdown,
    /// Ends the frame and flushes, but leaves the writer open. A later write starts a new frame.
}
methods::async_writer! {
    Decoder<D: Decode>, poll_shutdown,
    /// Flushes and checks that the input ended with a frame, but leaves the writer open.
}

macro_rules! pass_reads {
    ($name:ident) => {
        impl<Io: AsyncRead, C> AsyncRead for $name<Io, C> {
            methods::forward! {
                fn poll_read(buf: &mut ReadBuf<'_>) -> ();
            }
        }

        methods::forward_buf_read!($name);
    };
}

pass_reads!(Encoder);
pass_reads!(Decoder);
