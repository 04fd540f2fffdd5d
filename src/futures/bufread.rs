//! Adapters that are read from, over an `AsyncBufRead`. Writes pass through unchanged.

use core::pin::Pin;
use core::task::{Context, Poll};
use std::io;

use futures_io::{AsyncBufRead, AsyncRead, AsyncWrite};
use pin_project_lite::pin_project;

use super::Polled;
use crate::pump::{Decoding, Encoding, ReadPump, formats, methods};
use crate::{Decode, Encode};

pin_project! {
    /// Reads as one frame that holds all the wrapped reader's bytes.
    ///
    /// It flushes whenever that reader stalls, so a slow source is passed on without delay.
    ///
    /// ```
    /// use futures::io::AsyncReadExt;
    /// use zwire::futures::bufread::ZstdEncoder;
    ///
    /// # futures::executor::block_on(async {
    /// let mut frame = Vec::new();
    /// ZstdEncoder::new(&b"content"[..]).read_to_end(&mut frame).await?;
    /// assert_eq!(zwire::zstd::decompress(&frame, Default::default())?, b"content");
    /// # std::io::Result::Ok(())
    /// # }).unwrap();
    /// ```
    #[derive(Debug)]
    pub struct Encoder<Io, E> {
        #[pin]
        io: Io,
        pump: ReadPump<Encoding<E>>,
    }
}

pin_project! {
    /// Reads as the content of the wrapped reader's frames.
    ///
    /// All good content comes out before an error. To go back to plain bytes after one frame, turn
    /// [`multiple_members`](Self::multiple_members) off and read to the end:
    ///
    /// ```
    /// use futures::io::AsyncReadExt;
    /// use zwire::futures::bufread::ZstdDecoder;
    ///
    /// # futures::executor::block_on(async {
    /// let mut wire = zwire::zstd::compress(b"content", zwire::Level::Default);
    /// wire.extend(b"plain");
    ///
    /// let mut decoder = ZstdDecoder::new(&wire[..]);
    /// decoder.multiple_members(false);
    /// let mut content = String::new();
    /// decoder.read_to_string(&mut content).await?;
    /// assert_eq!(content, "content");
    /// assert_eq!(decoder.into_inner(), b"plain");
    /// # std::io::Result::Ok(())
    /// # }).unwrap();
    /// ```
    #[derive(Debug)]
    pub struct Decoder<Io, D> {
        #[pin]
        io: Io,
        pump: ReadPump<Decoding<D>>,
    }
}

formats::aliases!();
methods::encoder!(ReadPump);
methods::read_encoder!();
methods::decoder!(ReadPump);
methods::pin_access!(Encoder<E>, Decoder<D>);

macro_rules! reader {
    ($name:ident, $bound:ident) => {
        impl<Io: AsyncBufRead, C: $bound> AsyncRead for $name<Io, C> {
            fn poll_read(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                mut buf: &mut [u8],
            ) -> Poll<io::Result<usize>> {
                let this = self.project();
                this.pump.poll_read(&mut Polled { io: this.io, cx }, &mut buf)
            }
        }

        impl<Io: AsyncWrite, C> AsyncWrite for $name<Io, C> {
            methods::forward! {
                fn poll_write(buf: &[u8]) -> usize;
                fn poll_write_vectored(bufs: &[io::IoSlice<'_>]) -> usize;
                fn poll_flush() -> ();
                fn poll_close() -> ();
            }
        }
    };
}

reader!(Encoder, Encode);
reader!(Decoder, Decode);
