//! Compressing a server's responses.

use alloc::vec::Vec;
use core::convert::Infallible;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use bytes::Bytes;
use http::header::{ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_LENGTH, IF_NONE_MATCH};
use http::{HeaderMap, HeaderValue, Method, Request, Response, StatusCode};
use http_body::{Body, Frame};
use pin_project_lite::pin_project;
use tower_layer::Layer;
use tower_service::Service;

#[cfg(feature = "dcz")]
use super::dcz;
use super::encoder::{BodyEncoder, Settings};
use super::negotiation::Accepted;
use super::predicate::{DefaultPredicate, Predicate};
use super::{BoxError, CompressionBody, fields};
use crate::Level;

/// Compresses responses for clients that accept `zstd`, and keeps their headers true.
///
/// The decision rests on the headers and the body's size hint, so headers never wait for the
/// body. A stream is one frame, flushed whenever the body stalls. The window never exceeds 8 MiB.
///
/// These are left alone whatever the [predicate](Self::compress_when) says: responses that are
/// coded already, byte ranges, statuses without content, and messages with
/// `Cache-Control: no-transform` or [`NoCompression`].
///
/// ```
/// use axum::{Router, body::Body, http::Request, routing::get};
/// use tower::ServiceExt;
/// use zwire::{Level, http::CompressionLayer};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), axum::BoxError> {
/// let app = Router::new()
///     .route("/", get(async || "Hello! ".repeat(100)))
///     .layer(CompressionLayer::new().quality(Level::Fastest));
///
/// let request = Request::get("/").header("accept-encoding", "gzip, zstd").body(Body::empty())?;
/// let response = app.oneshot(request).await?;
/// assert_eq!(response.headers()["content-encoding"], "zstd");
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct CompressionLayer<P = DefaultPredicate> {
    settings: Settings,
    predicate: P,
    disabled: bool,
    #[cfg(feature = "dcz")]
    dictionaries: Option<dcz::Dictionaries>,
}

impl CompressionLayer {
    /// Compresses at level 3 what [`DefaultPredicate`] admits.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<P> CompressionLayer<P> {
    /// Sets the level.
    #[must_use]
    pub fn quality(mut self, level: Level) -> Self {
        self.settings.level = level;
        self
    }

    /// Sets the window of all responses to 2<sup>`window_log`</sup> bytes, clamped to between
    /// 1 KiB and 8 MiB. Both ends hold that much history for a long response.
    ///
    /// The default is the level's window, and 256 KiB for server-sent events.
    #[must_use]
    pub fn window_log(mut self, window_log: u8) -> Self {
        self.settings.set_window_log(window_log);
        self
    }

    /// Replaces the predicate. To add to the default one, pass `DefaultPredicate::new().and(..)`.
    pub fn compress_when<Q: Predicate>(self, predicate: Q) -> CompressionLayer<Q> {
        CompressionLayer {
            settings: self.settings,
            predicate,
            disabled: self.disabled,
            #[cfg(feature = "dcz")]
            dictionaries: self.dictionaries,
        }
    }

    /// Answers with [`dcz`] where the client offers one of these dictionaries and may read the
    /// response. A CORS layer has to be inside this one, so that its headers are seen.
    #[cfg(feature = "dcz")]
    #[must_use]
    pub fn dictionaries(mut self, dictionaries: dcz::Dictionaries) -> Self {
        self.dictionaries = Some(dictionaries);
        self
    }

    coding_switches!();
}

impl<S, P: Predicate> Layer<S> for CompressionLayer<P> {
    type Service = Compression<S, P>;

    fn layer(&self, inner: S) -> Self::Service {
        Compression { inner, layer: self.clone() }
    }
}

/// An extension that keeps one response, or one client request, from being compressed.
///
/// ```
/// use axum::{Extension, response::IntoResponse};
/// use zwire::http::NoCompression;
///
/// async fn form(query: String) -> impl IntoResponse {
///     (Extension(NoCompression), format!("results for {query}; your token is s3cr3t"))
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct NoCompression;

/// The service that [`CompressionLayer`] makes.
#[derive(Clone, Debug)]
pub struct Compression<S, P = DefaultPredicate> {
    inner: S,
    layer: CompressionLayer<P>,
}

impl<S> Compression<S> {
    /// Wraps `inner` as [`CompressionLayer::new`] does.
    pub fn new(inner: S) -> Self {
        CompressionLayer::new().layer(inner)
    }
}

impl<S, P> Compression<S, P> {
    /// See [`CompressionLayer::quality`].
    #[must_use]
    pub fn quality(self, level: Level) -> Self {
        Self { inner: self.inner, layer: self.layer.quality(level) }
    }

    /// See [`CompressionLayer::compress_when`].
    pub fn compress_when<Q: Predicate>(self, predicate: Q) -> Compression<S, Q> {
        Compression { inner: self.inner, layer: self.layer.compress_when(predicate) }
    }

    inner_service_accessors!();
}

impl<S, P, RequestBody, B> Service<Request<RequestBody>> for Compression<S, P>
where
    S: Service<Request<RequestBody>, Response = Response<B>>,
    P: Predicate,
    B: Body<Error: Into<BoxError>>,
{
    type Response = Response<CompressionBody<B>>;
    type Error = S::Error;
    type Future = CompressionFuture<S::Future, P>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, request: Request<RequestBody>) -> Self::Future {
        let headers = request.headers();
        let refuses_all = self.layer.disabled || fields::has_no_transform(headers);
        let accepted = if refuses_all { Accepted::default() } else { Accepted::of(headers) };
        let exchange = Exchange {
            layer: self.layer.clone(),
            method: request.method().clone(),
            wants_zstd: accepted.wants_zstd(),
            #[cfg(feature = "dcz")]
            offer: (self.layer.dictionaries.as_ref().filter(|_| accepted.wants_dcz()))
                .and_then(|dictionaries| dcz::Offer::of(headers, dictionaries)),
            if_none_match: headers.get_all(IF_NONE_MATCH).iter().cloned().collect(),
        };
        CompressionFuture { inner: self.inner.call(request), exchange }
    }
}

pin_project! {
    /// The future of [`Compression`].
    #[derive(Debug)]
    pub struct CompressionFuture<F, P = DefaultPredicate> {
        #[pin]
        inner: F,
        exchange: Exchange<P>,
    }
}

impl<F, P, B, E> Future for CompressionFuture<F, P>
where
    F: Future<Output = Result<Response<B>, E>>,
    P: Predicate,
    B: Body<Error: Into<BoxError>>,
{
    type Output = Result<Response<CompressionBody<B>>, E>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        #[cfg(feature = "dcz")]
        if let Some(offer) = &mut this.exchange.offer {
            ready!(offer.poll_lookup(cx));
        }
        let response = ready!(this.inner.poll(cx))?;
        Poll::Ready(Ok(this.exchange.answer(response)))
    }
}

/// What the response needs to know of its request.
#[derive(Debug)]
struct Exchange<P> {
    layer: CompressionLayer<P>,
    method: Method,
    wants_zstd: bool,
    #[cfg(feature = "dcz")]
    offer: Option<dcz::Offer>,
    if_none_match: Vec<HeaderValue>,
}

impl<P: Predicate> Exchange<P> {
    fn answer<B>(&self, mut response: Response<B>) -> Response<CompressionBody<B>>
    where
        B: Body<Error: Into<BoxError>>,
    {
        let is_candidate = self.prepare(&mut response);
        let Some(encoder) = is_candidate.then(|| self.encoder_for(response.headers())).flatten()
        else {
            return response.map(CompressionBody::untouched);
        };
        let (mut head, body) = response.into_parts();
        let body = if self.method == Method::HEAD {
            fields::mark_coded(&mut head.headers, encoder.coding);
            CompressionBody::omitted()
        } else {
            CompressionBody::coded(&mut head.headers, body, encoder)
        };
        Response::from_parts(head, body)
    }

    /// The encoder of the best coding that the client accepts, if there is one.
    fn encoder_for(&self, response: &HeaderMap) -> Option<BodyEncoder> {
        let settings = self.layer.settings.for_message(response);
        #[cfg(feature = "dcz")]
        if let Some(dictionary) = self.offer.as_ref().and_then(|it| it.dictionary_for(response)) {
            return Some(BodyEncoder::with_dictionary(settings, dictionary));
        }
        self.wants_zstd.then(|| BodyEncoder::new(settings))
    }

    /// Sets the headers that do not depend on the coding, and tells whether the response is one
    /// to code for a client that accepts it.
    fn prepare<B: Body>(&self, response: &mut Response<B>) -> bool {
        let (status, headers) = (response.status(), response.headers());
        let is_unchanged = status == StatusCode::NOT_MODIFIED;
        if self.layer.disabled
            || headers.contains_key(CONTENT_ENCODING)
            || fields::has_no_transform(headers)
            || response.extensions().get::<NoCompression>().is_some()
            || (fields::forbids_content(&self.method, status) && !is_unchanged)
        {
            return false;
        }
        if is_unchanged && fields::holds_weakened_tag(&self.if_none_match, headers) {
            // The client holds the coded form, and would update it with the plain form's facts.
            fields::disown_plain_content(response.headers_mut());
        }

        let stands_for_another = is_unchanged || fields::is_partial(status, response.headers());
        let is_negotiated = if stands_for_another {
            self.would_compress_in_full(response)
        } else if self.method == Method::HEAD && has_lost_its_body(response) {
            self.layer.predicate.should_compress(&head_of(response))
        } else {
            self.layer.predicate.should_compress(response)
        };
        if is_negotiated {
            fields::vary_on(response.headers_mut(), ACCEPT_ENCODING);
            #[cfg(feature = "dcz")]
            if self.layer.dictionaries.is_some() {
                fields::vary_on(response.headers_mut(), dcz::AVAILABLE_DICTIONARY);
            }
        }
        is_negotiated && !stands_for_another
    }

    /// A 304 or a 206 carries the `Vary` that the 200 would have had (RFC 9110 §15.4.5,
    /// §15.3.7). Where the type is hidden the answer is yes, as a needless `Vary` does no harm.
    fn would_compress_in_full<B>(&self, response: &Response<B>) -> bool {
        let media_type = fields::media_type(response.headers());
        if media_type.is_empty() || fields::is_token(media_type, "multipart/byteranges") {
            return true;
        }
        let mut full = head_of(response);
        *full.status_mut() = StatusCode::OK;
        full.headers_mut().remove(CONTENT_LENGTH);
        self.layer.predicate.should_compress(&full)
    }
}

/// A copy for the predicate, without a body whose size would mislead it.
fn head_of<B>(response: &Response<B>) -> Response<UnknownBody> {
    let mut head = Response::new(UnknownBody);
    *head.status_mut() = response.status();
    *head.version_mut() = response.version();
    head.headers_mut().clone_from(response.headers());
    head.extensions_mut().clone_from(response.extensions());
    head
}

/// Whether an answer to HEAD describes content that the inner service has already left out.
fn has_lost_its_body(response: &Response<impl Body>) -> bool {
    let headers = response.headers();
    response.body().size_hint().exact() == Some(0)
        && (headers.contains_key(CONTENT_LENGTH) || !fields::content_type(headers).is_empty())
}

/// Content of which nothing is known.
struct UnknownBody;

impl Body for UnknownBody {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        Poll::Ready(None)
    }
}
