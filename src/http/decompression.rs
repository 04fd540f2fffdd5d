//! Decoding the responses that a client receives.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use http::header::{ACCEPT_ENCODING, RANGE};
use http::response::Parts;
use http::{Method, Request, Response};
use pin_project_lite::pin_project;
use tower_layer::Layer;
use tower_service::Service;

use super::coding::Codings;
#[cfg(feature = "dcz")]
use super::dcz;
use super::decoder::{BodyDecoder, coding_to_remove};
use super::summary::Observer;
use super::{Coding, DecompressionBody, Skipped, fields};
use crate::Limits;

/// Offers servers every coding that is compiled in, and decodes their responses as they are read.
///
/// A request that has `Accept-Encoding` or `Range` is sent as it is. Responses in other codings,
/// byte ranges, answers to HEAD and statuses without content pass on with their headers.
///
/// ```
/// use axum::{Router, body::Body, http::Request, routing::get};
/// use http_body_util::BodyExt;
/// use tower::{ServiceBuilder, ServiceExt};
/// use zwire::{Limits, http::DecompressionLayer};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), axum::BoxError> {
/// # let transport = Router::new()
/// #     .route("/", get(async || "Hello! ".repeat(100)))
/// #     .layer(zwire::http::CompressionLayer::new());
/// let client = ServiceBuilder::new()
///     .layer(DecompressionLayer::new().limits(Limits::default().max_output(1 << 20)))
///     .service(transport); // hyper-util's `Client`, or any other service
///
/// let response = client.oneshot(Request::get("/").body(Body::empty())?).await?;
/// assert_eq!(response.into_body().collect().await?.to_bytes(), "Hello! ".repeat(100));
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct DecompressionLayer {
    limits: Limits,
    codings: Codings,
    observer: Observer,
    #[cfg(feature = "dcz")]
    dictionary: Option<dcz::Dictionary>,
}

impl DecompressionLayer {
    /// Accepts any amount of output, and a window of 8 MiB, or for `br` 16 MiB.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits for each body. Those left unset keep their defaults.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Offers [`dcz`] too, with `content` as the dictionary: the exact bytes that the server knows.
    ///
    /// The offer is not made over plain `http` to hosts other than loopback. A response that names
    /// another dictionary fails with [`MissingDictionary`](crate::ErrorKind::MissingDictionary).
    #[cfg(feature = "dcz")]
    #[must_use]
    pub fn dictionary(mut self, content: impl Into<bytes::Bytes>) -> Self {
        self.dictionary = Some(dcz::Dictionary::new(content.into()));
        self
    }

    common_options!();

    fn offer<B>(&self, request: &mut Request<B>) {
        let headers = request.headers();
        // A range of coded bytes could not be decoded.
        if self.codings.is_empty()
            || headers.contains_key(RANGE)
            || headers.contains_key(ACCEPT_ENCODING)
        {
            return;
        }
        #[cfg(feature = "dcz")]
        let is_offered = (self.dictionary.as_ref().filter(|_| self.codings.has(Coding::Dcz)))
            .is_some_and(|dictionary| dcz::make_offer(request, dictionary));
        #[cfg(not(feature = "dcz"))]
        let is_offered = false;
        let codings = if is_offered { self.codings } else { self.codings.without_dictionary() };
        request.headers_mut().insert(ACCEPT_ENCODING, codings.header_value());
    }

    fn decoder_for(&self, method: &Method, head: &Parts) -> Result<(Coding, BodyDecoder), Skipped> {
        if method == Method::HEAD || fields::forbids_content(method, head.status) {
            return Err(Skipped::NoContent);
        }
        if fields::is_partial(head.status, &head.headers) {
            return Err(Skipped::Partial);
        }
        match coding_to_remove(&head.headers, self.codings)? {
            #[cfg(feature = "dcz")]
            Coding::Dcz => {
                let dictionary = self.dictionary.as_ref().ok_or(Skipped::Unsupported)?;
                Ok((Coding::Dcz, BodyDecoder::with_dictionary(self.limits, dictionary)))
            }
            coding => Ok((coding, BodyDecoder::new(coding, self.limits))),
        }
    }
}

impl<S> Layer<S> for DecompressionLayer {
    type Service = Decompression<S>;

    fn layer(&self, inner: S) -> Self::Service {
        Decompression { inner, layer: self.clone() }
    }
}

/// The service that [`DecompressionLayer`] makes.
#[derive(Clone, Debug)]
pub struct Decompression<S> {
    inner: S,
    layer: DecompressionLayer,
}

impl<S> Decompression<S> {
    /// Wraps `inner` as [`DecompressionLayer::new`] does.
    pub fn new(inner: S) -> Self {
        DecompressionLayer::new().layer(inner)
    }

    service_methods!(DecompressionLayer: limits(limits: Limits));
}

impl<S, RequestBody, B> Service<Request<RequestBody>> for Decompression<S>
where
    S: Service<Request<RequestBody>, Response = Response<B>>,
{
    type Response = Response<DecompressionBody<B>>;
    type Error = S::Error;
    type Future = DecompressionFuture<S::Future>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, mut request: Request<RequestBody>) -> Self::Future {
        self.layer.offer(&mut request);
        let method = request.method().clone();
        DecompressionFuture { inner: self.inner.call(request), layer: self.layer.clone(), method }
    }
}

pin_project! {
    /// The future of [`Decompression`].
    #[derive(Debug)]
    pub struct DecompressionFuture<F> {
        #[pin]
        inner: F,
        layer: DecompressionLayer,
        method: Method,
    }
}

impl<F, B, E> Future for DecompressionFuture<F>
where
    F: Future<Output = Result<Response<B>, E>>,
{
    type Output = Result<Response<DecompressionBody<B>>, E>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let (mut head, body) = ready!(this.inner.poll(cx))?.into_parts();
        let observer = &this.layer.observer;
        let body = match this.layer.decoder_for(this.method, &head) {
            Ok((coding, decoder)) => {
                let report = observer.watch(Ok(coding), || None);
                DecompressionBody::decoded(&mut head.headers, body, decoder, report)
            }
            Err(reason) => {
                let size = || match reason {
                    Skipped::NoContent => Some(0),
                    _ => fields::content_length(&head.headers),
                };
                DecompressionBody::untouched(body, observer.watch(Err(reason), size))
            }
        };
        Poll::Ready(Ok(Response::from_parts(head, body)))
    }
}
