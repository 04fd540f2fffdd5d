//! The inherent methods that the adapters of every ecosystem share.
//!
//! Each macro expects a struct with the fields `io` and `pump`, and names the pump's type and any
//! further fields, which start at their defaults.

/// The methods of an `Encoder<Io, E>`.
macro_rules! encoder {
    ($pump:ident $(, $field:ident)*) => {
        impl<Io, E: $crate::Encode + From<$crate::Level>> Encoder<Io, E> {
            /// Compresses at the default level.
            pub fn new(io: Io) -> Self {
                Self::with_quality(io, $crate::Level::Default)
            }

            /// Compresses at `level`.
            pub fn with_quality(io: Io, level: $crate::Level) -> Self {
                Self::with_codec(io, E::from(level))
            }
        }

        impl<Io, E: $crate::Encode> Encoder<Io, E> {
            /// Compresses with a configured encoder.
            pub fn with_codec(io: Io, encoder: E) -> Self {
                let pump = $pump::new($crate::pump::Encoding { codec: encoder });
                Self { io, pump, $($field: Default::default()),* }
            }
        }

        impl<Io, E> Encoder<Io, E> {
            $crate::pump::methods::io_access!();
            $crate::pump::methods::codec_access!(E);
        }
    };
}

/// The further methods of an `Encoder<Io, E>` that is read from.
macro_rules! read_encoder {
    () => {
        impl<Io, E> Encoder<Io, E> {
            /// Sets whether to flush when the source stalls, which is the default.
            ///
            /// An async source that is ready again after one turn of the executor has not stalled;
            /// a blocking one stalls with `WouldBlock` or `TimedOut`. Without these flushes the
            /// bytes are the same on every run, but content waits until it fills a block.
            #[must_use]
            pub fn flush_on_stall(mut self, enabled: bool) -> Self {
                self.pump.flush_on_stall(enabled);
                self
            }
        }
    };
}

/// The methods of a `Decoder<Io, D>`.
macro_rules! decoder {
    ($pump:ident $(, $field:ident)*) => {
        impl<Io, D: $crate::Decode + Default> Decoder<Io, D> {
            /// Decompresses with a window of up to 128 MiB, and no limit on the output.
            pub fn new(io: Io) -> Self {
                Self::with_codec(io, D::default())
            }

            /// Decompresses within `limits`. The output is counted across frames.
            pub fn with_limits(io: Io, limits: $crate::Limits) -> Self {
                let mut decoder = D::default();
                decoder.default_limits(limits);
                let mut this = Self::with_codec(io, decoder);
                this.pump.engine.transform.max_output = limits.output();
                this
            }
        }

        impl<Io, D: $crate::Decode> Decoder<Io, D> {
            /// Decompresses with a configured decoder.
            pub fn with_codec(io: Io, decoder: D) -> Self {
                let pump = $pump::new($crate::pump::Decoding::new(decoder));
                Self { io, pump, $($field: Default::default()),* }
            }
        }

        impl<Io, D> Decoder<Io, D> {
            /// Sets whether to go on after the first frame, which is the default.
            ///
            /// If not, no byte after that frame is taken: a reader reports its end there, and a
            /// writer refuses more.
            pub fn multiple_members(&mut self, enabled: bool) {
                self.pump.engine.transform.multiple_members = enabled;
            }

            $crate::pump::methods::io_access!();
            $crate::pump::methods::codec_access!(D);
        }
    };
}

macro_rules! io_access {
    () => {
        /// The wrapped value.
        pub fn get_ref(&self) -> &Io {
            &self.io
        }

        /// The wrapped value. Bytes moved through it directly bypass the codec.
        pub fn get_mut(&mut self) -> &mut Io {
            &mut self.io
        }

        /// Returns the wrapped value, and drops whatever the adapter has not handed on.
        pub fn into_inner(self) -> Io {
            self.io
        }
    };
}

macro_rules! codec_access {
    ($codec:ident) => {
        /// The codec.
        pub fn codec(&self) -> &$codec {
            &self.pump.engine.transform.codec
        }

        /// The codec, for calls that move no bytes, such as `shrink`.
        pub fn codec_mut(&mut self) -> &mut $codec {
            self.pump.engine.transform.lend()
        }

        /// The number of bytes that the codec has taken.
        pub fn total_in(&self) -> u64 {
            self.pump.engine.total_in
        }

        /// The number of bytes that the codec has produced.
        pub fn total_out(&self) -> u64 {
            self.pump.engine.total_out
        }
    };
}

/// `get_pin_mut`, for each named struct whose `io` is pinned.
#[cfg(any(feature = "tokio", feature = "futures"))]
macro_rules! pin_access {
    ($($name:ident<$($codec:ident),*>),*) => {$(
        impl<Io, $($codec),*> $name<Io, $($codec),*> {
            /// The wrapped value, pinned. Bytes moved through it directly bypass the codec.
            pub fn get_pin_mut(self: core::pin::Pin<&mut Self>) -> core::pin::Pin<&mut Io> {
                self.project().io
            }
        }
    )*};
}

/// The writing side of an async adapter. `AsyncWrite`, `Polled` and the names in their
/// signatures are those in scope; `$close` is that trait's last method.
#[cfg(any(feature = "tokio", feature = "futures"))]
macro_rules! async_writer {
    ($name:ident<$codec:ident: $bound:ident>, $close:ident, $(#[$finish:meta])*) => {
        impl<Io: AsyncWrite, $codec: $bound> $name<Io, $codec> {
            $(#[$finish])*
            pub async fn finish(&mut self) -> io::Result<()>
            where
                Io: Unpin,
            {
                core::future::poll_fn(|cx| Pin::new(&mut *self).poll_finish(cx)).await
            }

            /// The polled form of [`finish`](Self::finish).
            pub fn poll_finish(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                let this = self.project();
                this.pump.poll_finish(&mut Polled { io: this.io, cx })
            }
        }

        impl<Io: AsyncWrite, $codec: $bound> AsyncWrite for $name<Io, $codec> {
            fn poll_write(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                buf: &[u8],
            ) -> Poll<io::Result<usize>> {
                let this = self.project();
                this.pump.poll_write(&mut Polled { io: this.io, cx }, buf)
            }

            fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                let this = self.project();
                this.pump.poll_flush(&mut Polled { io: this.io, cx })
            }

            fn $close(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                let mut this = self.project();
                core::task::ready!(this.pump.poll_close(&mut Polled { io: this.io.as_mut(), cx }))?;
                this.io.$close(cx)
            }
        }
    };
}

/// Async trait methods that go straight to the wrapped value.
#[cfg(any(feature = "tokio", feature = "futures"))]
macro_rules! forward {
    ($(fn $method:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $method(
            self: Pin<&mut Self>,
            cx: &mut Context<'_>,
            $($argument: $type),*
        ) -> Poll<io::Result<$output>> {
            self.project().io.$method(cx, $($argument),*)
        }
    )*};
}

/// `AsyncBufRead` as in scope, straight from the wrapped value.
#[cfg(any(feature = "tokio", feature = "futures"))]
macro_rules! forward_buf_read {
    ($name:ident) => {
        impl<Io: AsyncBufRead, C> AsyncBufRead for $name<Io, C> {
            fn poll_fill_buf(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
            ) -> Poll<io::Result<&[u8]>> {
                self.project().io.poll_fill_buf(cx)
            }

            fn consume(self: Pin<&mut Self>, count: usize) {
                self.project().io.consume(count);
            }
        }
    };
}

/// Makes `Polled` a source and a sink, through the `AsyncBufRead` and `AsyncWrite` in scope.
#[cfg(any(feature = "tokio", feature = "futures"))]
macro_rules! polled {
    () => {
        /// A reader or writer with its task's context, for the length of one poll.
        struct Polled<'a, 'b, Io> {
            io: Pin<&'a mut Io>,
            cx: &'a mut Context<'b>,
        }

        impl<Io: AsyncBufRead> $crate::pump::Source for Polled<'_, '_, Io> {
            fn fill(&mut self) -> Poll<io::Result<&[u8]>> {
                self.io.as_mut().poll_fill_buf(self.cx)
            }

            fn consume(&mut self, count: usize) {
                self.io.as_mut().consume(count);
            }
        }

        impl<Io: AsyncWrite> $crate::pump::Sink for Polled<'_, '_, Io> {
            fn write(&mut self, bytes: &[u8]) -> Poll<io::Result<usize>> {
                self.io.as_mut().poll_write(self.cx, bytes)
            }

            fn flush(&mut self) -> Poll<io::Result<()>> {
                self.io.as_mut().poll_flush(self.cx)
            }
        }
    };
}

#[cfg(any(feature = "tokio", feature = "futures"))]
pub(crate) use {async_writer, forward, forward_buf_read, pin_access, polled};
pub(crate) use {codec_access, decoder, encoder, io_access, read_encoder};
