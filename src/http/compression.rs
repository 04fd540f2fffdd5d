//! Compressing a server's responses.

use core::pin::Pin;
use core::task::{Context, Poll, ready};
use core::time::Duration;

use http::{Request, Response};
use http_body::Body;
use pin_project_lite::pin_project;
use tower_layer::Layer;
use tower_service::Service;

use super::coding::Codings;
#[cfg(feature = "dcz")]
use super::dcz;
use super::exchange::Exchange;
use super::predicate::{DefaultPredicate, Predicate};
use super::settings::Settings;
use super::summary::Observer;
use super::{BoxError, Coding, CompressionBody};
use crate::Level;

/// Compresses each response in the best coding that its client accepts, and keeps its headers true.
///
/// The decision rests on the headers and the body's size hint, so headers never wait for the
/// body. A stream is one frame, flushed whenever the body pauses. The window never exceeds 8 MiB.
///
/// These are left alone whatever the [predicate](Self::compress_when) says: responses that are
/// coded already, byte ranges, statuses without content, and messages with
/// `Cache-Control: no-transform` or [`NoCompression`](super::NoCompression).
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
    codings: Codings,
    observer: Observer,
    #[cfg(feature = "dcz")]
    dictionaries: Option<dcz::Dictionaries>,
}

impl CompressionLayer {
    /// Compresses what [`DefaultPredicate`] admits, in every coding that is compiled in.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<P> CompressionLayer<P> {
    /// Replaces the predicate. To add to the default one, pass `DefaultPredicate::new().and(..)`.
    pub fn compress_when<Q: Predicate>(self, predicate: Q) -> CompressionLayer<Q> {
        CompressionLayer {
            settings: self.settings,
            predicate,
            codings: self.codings,
            observer: self.observer,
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

    compressing_options!();
    common_options!();
}

impl<S, P: Predicate> Layer<S> for CompressionLayer<P> {
    type Service = Compression<S, P>;

    fn layer(&self, inner: S) -> Self::Service {
        Compression { inner, layer: self.clone() }
    }
}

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
    /// See [`CompressionLayer::compress_when`].
    pub fn compress_when<Q: Predicate>(self, predicate: Q) -> Compression<S, Q> {
        Compression { inner: self.inner, layer: self.layer.compress_when(predicate) }
    }

    service_methods! {
        CompressionLayer:
        quality(level: Level),
        quality_for(coding: Coding, level: Level),
        window_log(window_log: u8),
        flush_on_stall(enable: bool),
        hibernate_after(period: Duration),
    }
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
        let layer = &self.layer;
        let exchange = Exchange::new(&request, layer.codings, layer.settings, &layer.observer);
        #[cfg(feature = "dcz")]
        let exchange = exchange.with_dictionaries(request.headers(), layer.dictionaries.as_ref());
        let predicate = layer.predicate.clone();
        CompressionFuture { inner: self.inner.call(request), exchange, predicate }
    }
}

pin_project! {
    /// The future of [`Compression`].
    #[derive(Debug)]
    pub struct CompressionFuture<F, P = DefaultPredicate> {
        #[pin]
        inner: F,
        exchange: Exchange,
        predicate: P,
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
        let mut response = ready!(this.inner.poll(cx))?;
        let verdict = this.exchange.prepare(&mut response, this.predicate);
        Poll::Ready(Ok(this.exchange.answer(response, verdict, cx)))
    }
}
