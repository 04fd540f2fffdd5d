//! The bodies that the layers hand on.

use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Context, Poll};
use core::{fmt, mem};

use bytes::Bytes;
use http::HeaderMap;
use http::header::{CONTENT_LENGTH, TRANSFER_ENCODING};
use http_body::{Body, Frame, SizeHint};
use pin_project_lite::pin_project;

use super::decoder::BodyDecoder;
use super::encoder::BodyEncoder;
use super::transcoder::{PolledFrame, Transcoder, into_bytes};
use super::{BoxError, fields};
use crate::pump::{Decoding, Encoding, Transform};

/// Content up to this size is compressed before its headers go out, if that needs no waiting.
const MAX_EAGER_SIZE: u64 = 32 << 10;

pin_project! {
    /// A body that is compressed as it is read, or that passes unchanged.
    ///
    /// The inner body's error comes out as it is, and leaves the frame without its end.
    pub struct CompressionBody<B> {
        #[pin]
        content: Content<B, Encoding<BodyEncoder>>,
    }
}

pin_project! {
    /// A body that is decoded as it is read, or that passes unchanged.
    ///
    /// Its error downcasts to [`zwire::Error`](crate::Error) when the coded bytes are at fault,
    /// and is the inner body's own otherwise.
    pub struct DecompressionBody<B> {
        #[pin]
        content: Content<B, Decoding<BodyDecoder>>,
    }
}

pin_project! {
    #[project = ContentProjection]
    enum Content<B, T> {
        Untouched { #[pin] body: B },
        Streamed { transcoder: Box<Transcoder<B, T>> },
        // Empty once it has been read.
        Whole { bytes: Bytes },
        // The answer to HEAD. It hints at no size, which would become `Content-Length: 0`.
        Omitted,
    }
}

impl<B: Body<Error: Into<BoxError>>> CompressionBody<B> {
    /// Compresses `body`, and rewrites its message's `headers` to match.
    pub(super) fn coded(headers: &mut HeaderMap, body: B, mut encoder: BodyEncoder) -> Self {
        let is_eager = body.size_hint().exact().is_some_and(|size| size <= MAX_EAGER_SIZE)
            && !headers.contains_key(TRANSFER_ENCODING);
        if let Some(size) = fields::content_size(headers, &body) {
            encoder.declare_size(size);
        }
        fields::mark_coded(headers, encoder.coding);

        let preamble = mem::take(&mut encoder.preamble);
        let mut transcoder = Transcoder::new(body, Encoding { codec: encoder }, preamble);
        if is_eager && let Some(bytes) = transcoder.try_whole() {
            headers.insert(CONTENT_LENGTH, bytes.len().into());
            return Self { content: Content::Whole { bytes } };
        }
        Self { content: Content::Streamed { transcoder: Box::new(transcoder) } }
    }

    pub(super) fn omitted() -> Self {
        Self { content: Content::Omitted }
    }
}

impl<B> DecompressionBody<B> {
    /// Decodes `body`, and rewrites its message's `headers` to match.
    pub(super) fn decoded(headers: &mut HeaderMap, body: B, decoder: BodyDecoder) -> Self {
        fields::mark_decoded(headers);
        let mut decoding = Decoding::new(decoder);
        decoding.may_be_empty = true;
        let transcoder = Box::new(Transcoder::new(body, decoding, Bytes::new()));
        Self { content: Content::Streamed { transcoder } }
    }

    pub(super) fn message(text: &'static str) -> Self {
        Self { content: Content::Whole { bytes: text.into() } }
    }
}

macro_rules! body {
    ($name:ident) => {
        impl<B> $name<B> {
            pub(super) fn untouched(body: B) -> Self {
                Self { content: Content::Untouched { body } }
            }
        }

        impl<B: Body<Error: Into<BoxError>>> Body for $name<B> {
            type Data = Bytes;
            type Error = BoxError;

            fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
                self.project().content.poll_frame(cx)
            }

            fn is_end_stream(&self) -> bool {
                self.content.is_end_stream()
            }

            fn size_hint(&self) -> SizeHint {
                self.content.size_hint()
            }
        }

        impl<B: Default> Default for $name<B> {
            fn default() -> Self {
                Self::untouched(B::default())
            }
        }

        impl<B> fmt::Debug for $name<B> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

body!(CompressionBody);
body!(DecompressionBody);

impl<B: Body<Error: Into<BoxError>>, T: Transform> Content<B, T> {
    fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        match self.project() {
            ContentProjection::Untouched { body } => {
                body.poll_frame(cx).map_ok(|frame| frame.map_data(into_bytes)).map_err(Into::into)
            }
            ContentProjection::Streamed { transcoder } => transcoder.poll_frame(cx),
            ContentProjection::Whole { bytes } if !bytes.is_empty() => {
                Poll::Ready(Some(Ok(Frame::data(mem::take(bytes)))))
            }
            ContentProjection::Whole { .. } | ContentProjection::Omitted => Poll::Ready(None),
        }
    }

    fn is_end_stream(&self) -> bool {
        match self {
            Self::Untouched { body } => body.is_end_stream(),
            Self::Streamed { transcoder } => transcoder.is_end_stream(),
            Self::Whole { bytes } => bytes.is_empty(),
            Self::Omitted => true,
        }
    }

    fn size_hint(&self) -> SizeHint {
        match self {
            Self::Untouched { body } => body.size_hint(),
            Self::Whole { bytes } => SizeHint::with_exact(bytes.len() as u64),
            Self::Streamed { .. } | Self::Omitted => SizeHint::default(),
        }
    }
}
