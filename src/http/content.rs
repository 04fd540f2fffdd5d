//! The forms that a body takes behind a layer.

use alloc::boxed::Box;
use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use pin_project_lite::pin_project;

use super::input::into_bytes;
use super::summary::Report;
use super::transcoder::{PolledFrame, Transcoder};
use super::{BoxError, Outcome};
use crate::pump::Transform;

pin_project! {
    #[project = ContentProjection]
    pub(super) enum Content<B, T> {
        Untouched { #[pin] body: B },
        Streamed { transcoder: Box<Transcoder<B, T>> },
        // `bytes` is empty once it has been read. The layer's own message has no inner body.
        Whole { bytes: Bytes, body: Option<Pin<Box<B>>> },
        // The answer to HEAD. It hints at no size, which would become `Content-Length: 0`.
        Omitted { #[pin] body: B },
    }
}

const HAS_INNER_BODY: &str = "the body of the layer's own 415 has no inner body";

impl<B, T> Content<B, T> {
    pub(super) fn get_ref(&self) -> &B {
        match self {
            Self::Untouched { body } | Self::Omitted { body } => body,
            Self::Streamed { transcoder } => &transcoder.input.body,
            Self::Whole { body, .. } => body.as_ref().expect(HAS_INNER_BODY),
        }
    }

    pub(super) fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut B> {
        match self.project() {
            ContentProjection::Untouched { body } | ContentProjection::Omitted { body } => body,
            ContentProjection::Streamed { transcoder } => transcoder.input.body.as_mut(),
            ContentProjection::Whole { body, .. } => body.as_mut().expect(HAS_INNER_BODY).as_mut(),
        }
    }

    pub(super) fn into_inner(self) -> B
    where
        B: Unpin,
    {
        match self {
            Self::Untouched { body } | Self::Omitted { body } => body,
            Self::Streamed { transcoder } => *Pin::into_inner(transcoder.input.body),
            Self::Whole { body, .. } => *Pin::into_inner(body.expect(HAS_INNER_BODY)),
        }
    }
}

impl<B: Body<Error: Into<BoxError>>, T: Transform> Content<B, T> {
    pub(super) fn poll_frame(self: Pin<&mut Self>, cx: &mut Context<'_>) -> PolledFrame {
        match self.project() {
            ContentProjection::Untouched { body } => {
                body.poll_frame(cx).map_ok(|frame| frame.map_data(into_bytes)).map_err(Into::into)
            }
            ContentProjection::Streamed { transcoder } => transcoder.poll_frame(cx),
            ContentProjection::Whole { bytes, .. } if !bytes.is_empty() => {
                Poll::Ready(Some(Ok(Frame::data(mem::take(bytes)))))
            }
            ContentProjection::Whole { .. } | ContentProjection::Omitted { .. } => {
                Poll::Ready(None)
            }
        }
    }

    /// Adds what a poll gave to `report`, and tells whether that is now final.
    pub(super) fn record(&self, polled: &PolledFrame, report: &mut Report) -> bool {
        let summary = &mut report.summary;
        if let Poll::Ready(Some(Ok(frame))) = polled {
            summary.bytes_out += frame.data_ref().map_or(0, Bytes::len) as u64;
        }
        match self {
            Self::Untouched { .. } => summary.bytes_in = summary.bytes_out,
            Self::Streamed { transcoder } => summary.bytes_in = transcoder.input.received(),
            Self::Whole { .. } | Self::Omitted { .. } => {}
        }
        summary.outcome = match polled {
            Poll::Pending => return false,
            Poll::Ready(Some(Ok(frame))) if frame.is_data() && !self.is_end_stream() => {
                return false;
            }
            Poll::Ready(Some(Err(error))) => Outcome::of_error(error),
            Poll::Ready(_) => Outcome::Completed,
        };
        true
    }

    pub(super) fn is_end_stream(&self) -> bool {
        match self {
            Self::Untouched { body } => body.is_end_stream(),
            Self::Streamed { transcoder } => transcoder.is_end_stream(),
            Self::Whole { bytes, .. } => bytes.is_empty(),
            Self::Omitted { .. } => true,
        }
    }

    pub(super) fn size_hint(&self) -> SizeHint {
        match self {
            Self::Untouched { body } => body.size_hint(),
            Self::Whole { bytes, .. } => SizeHint::with_exact(bytes.len() as u64),
            Self::Streamed { .. } | Self::Omitted { .. } => SizeHint::default(),
        }
    }
}
