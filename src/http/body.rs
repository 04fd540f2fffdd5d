//! The bodies that the layers hand on.

use alloc::boxed::Box;
use core::fmt;
use core::pin::Pin;
use core::task::Context;

use bytes::Bytes;
use http::HeaderMap;
use http::header::{CONTENT_LENGTH, TRANSFER_ENCODING};
use http_body::{Body, SizeHint};
use pin_project_lite::pin_project;

use super::content::Content;
use super::decoder::BodyDecoder;
use super::encoder::BodyEncoder;
use super::input::{Framing, Input};
use super::settings::Settings;
use super::summary::Report;
use super::transcoder::{PolledFrame, Transcoder};
use super::{BoxError, fields};
use crate::pump::{Decoding, Encoding, Flushing, ReadPump};
use crate::tokio::IdleTimer;

/// Content up to this size is compressed before its headers go out, if that needs no waiting.
const MAX_EAGER_SIZE: u64 = 32 << 10;

pin_project! {
    /// A body that is compressed as it is read, or that passes unchanged.
    ///
    /// The inner body's error comes out as it is, and leaves the frame without its end.
    pub struct CompressionBody<B> {
        #[pin]
        content: Content<B, Encoding<BodyEncoder>>,
        report: Option<Box<Report>>,
    }
}

pin_project! {
    /// A body that is decoded as it is read, or that passes unchanged.
    ///
    /// Its error downcasts to [`zwire::Error`](crate::Error) when the coded bytes are at fault,
    /// and is the inner body's own otherwise.
    ///
    /// The text of a 415 from [`RequestDecompressionLayer`](super::RequestDecompressionLayer) has
    /// no inner body, so on that response alone `get_ref` and its kin panic.
    pub struct DecompressionBody<B> {
        #[pin]
        content: Content<B, Decoding<BodyDecoder>>,
        report: Option<Box<Report>>,
    }
}

/// How one body is to be compressed.
pub(super) struct Plan<'a> {
    pub(super) encoder: BodyEncoder,
    pub(super) framing: Framing,
    pub(super) settings: &'a Settings,
    pub(super) report: Option<Box<Report>>,
}

impl<B: Body<Error: Into<BoxError>>> CompressionBody<B> {
    /// Compresses `body`, and rewrites its message's `headers` to match.
    pub(super) fn coded(
        headers: &mut HeaderMap,
        body: B,
        plan: Plan<'_>,
        cx: &mut Context<'_>,
    ) -> Self {
        let Plan { mut encoder, framing, settings, mut report } = plan;
        let is_eager = body.size_hint().exact().is_some_and(|size| size <= MAX_EAGER_SIZE)
            && !headers.contains_key(TRANSFER_ENCODING);
        fields::mark_coded(headers, encoder.coding().name());
        encoder.declare_size(framing.size);

        let preamble = encoder.preamble();
        let mut pump = ReadPump::new(Encoding { codec: encoder });
        pump.flush_on_stall(settings.flush_on_stall);
        if framing.is_event_stream {
            pump.flushing = Flushing::EachChunk;
        }
        let mut transcoder = Transcoder::new(Input::new(body, framing), pump, preamble);
        transcoder.idle_timer = settings.hibernate_after.map(IdleTimer::new);
        let whole = if is_eager { transcoder.try_whole(cx) } else { None };
        if let Some(report) = &mut report {
            report.summary.bytes_in = transcoder.input.received();
        }
        let Some(bytes) = whole else {
            return Self {
                content: Content::Streamed { transcoder: Box::new(transcoder) },
                report,
            };
        };
        headers.insert(CONTENT_LENGTH, bytes.len().into());
        Self { content: Content::Whole { bytes, body: Some(transcoder.input.body) }, report }
    }

    pub(super) fn omitted(body: B, report: Option<Box<Report>>) -> Self {
        Self { content: Content::Omitted { body }, report }
    }
}

impl<B> DecompressionBody<B> {
    /// Decodes `body`, and rewrites its message's `headers` to match.
    pub(super) fn decoded(
        headers: &mut HeaderMap,
        body: B,
        decoder: BodyDecoder,
        report: Option<Box<Report>>,
    ) -> Self {
        fields::mark_decoded(headers);
        let mut decoding = Decoding::new(decoder);
        decoding.may_be_empty = true;
        let (input, pump) = (Input::new(body, Framing::default()), ReadPump::new(decoding));
        let transcoder = Box::new(Transcoder::new(input, pump, Bytes::new()));
        Self { content: Content::Streamed { transcoder }, report }
    }

    pub(super) fn message(text: &'static str) -> Self {
        Self { content: Content::Whole { bytes: text.into(), body: None }, report: None }
    }
}

macro_rules! body {
    ($name:ident) => {
        impl<B> $name<B> {
            pub(super) fn untouched(body: B, report: Option<Box<Report>>) -> Self {
                Self { content: Content::Untouched { body }, report }
            }

            /// The inner body.
            pub fn get_ref(&self) -> &B {
                self.content.get_ref()
            }

            /// The inner body, mutably.
            pub fn get_mut(&mut self) -> &mut B
            where
                B: Unpin,
            {
                Pin::new(self).get_pin_mut().get_mut()
            }

            /// The inner body, pinned.
            pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut B> {
                self.project().content.get_pin_mut()
            }

            /// Gives back the inner body, without what the layer has read of it. A small body is
            /// read and compressed before its headers go out.
            pub fn into_inner(self) -> B
            where
                B: Unpin,
            {
                self.content.into_inner()
            }
        }

        impl<B: Body<Error: Into<BoxError>>> Body for $name<B> {
            type Data = Bytes;
            type Error = BoxError;

            fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
                let mut this = self.project();
                let polled = this.content.as_mut().poll_frame(cx);
                this.report.take_if(|report| this.content.record(&polled, report));
                polled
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
                Self::untouched(B::default(), None)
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
