//! Decoding the requests that a server receives.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use http::header::{ACCEPT_ENCODING, CONTENT_TYPE, TRANSFER_ENCODING};
use http::request::Parts;
use http::{HeaderValue, Method, Request, Response, StatusCode};
use pin_project_lite::pin_project;
use tower_layer::Layer;
use tower_service::Service;

use super::coding::Codings;
use super::decoder::{BodyDecoder, Breach, coding_to_remove};
use super::summary::Observer;
use super::{DecompressionBody, Skipped, fields};
use crate::Limits;

const DEFAULT_MAX_OUTPUT: u64 = 256 << 20;

/// Decodes request bodies as the handler reads them, within limits.
///
/// | Request | The body's error | Status |
/// |---|---|---|
/// | Too much output | [`OutputTooLarge`](crate::ErrorKind::OutputTooLarge) | 413, set by this layer |
/// | Corrupt, cut, or too large a window | another [`ErrorKind`](crate::ErrorKind) | the handler's; 400 from axum's extractors |
/// | Another coding, or several | the handler is not called | 415, with `Accept-Encoding` |
///
/// ```
/// use axum::{Router, body::Body, http::Request, routing::post};
/// use tower::ServiceExt;
/// use zwire::{Level, Limits, http::RequestDecompressionLayer};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), axum::BoxError> {
/// let app = Router::new()
///     .route("/", post(async |text: String| text.len().to_string()))
///     .layer(RequestDecompressionLayer::new().limits(Limits::default().max_output(1000)));
///
/// let body = Body::from(zwire::zstd::compress(&[b'a'; 1001], Level::Default));
/// let request = Request::post("/").header("content-encoding", "zstd").body(body)?;
/// assert_eq!(app.oneshot(request).await?.status(), 413);
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct RequestDecompressionLayer {
    limits: Limits,
    pass_through_unaccepted: bool,
    codings: Codings,
    observer: Observer,
}

impl RequestDecompressionLayer {
    /// Decodes every coding that is compiled in. It accepts 256 MiB of output for each body, and a
    /// window of 8 MiB, or for `br` 16 MiB.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits for each body. Those left unset keep their defaults.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Hands requests in other codings to the inner service as they are, in place of a 415.
    #[must_use]
    pub fn pass_through_unaccepted(mut self, enable: bool) -> Self {
        self.pass_through_unaccepted = enable;
        self
    }

    common_options!();
}

impl<S> Layer<S> for RequestDecompressionLayer {
    type Service = RequestDecompression<S>;

    fn layer(&self, inner: S) -> Self::Service {
        RequestDecompression { inner, layer: self.clone() }
    }
}

/// The service that [`RequestDecompressionLayer`] makes.
#[derive(Clone, Debug)]
pub struct RequestDecompression<S> {
    inner: S,
    layer: RequestDecompressionLayer,
}

impl<S> RequestDecompression<S> {
    /// Wraps `inner` as [`RequestDecompressionLayer::new`] does.
    pub fn new(inner: S) -> Self {
        RequestDecompressionLayer::new().layer(inner)
    }

    service_methods! {
        RequestDecompressionLayer:
        limits(limits: Limits),
        pass_through_unaccepted(enable: bool),
    }
}

impl<S, B, ResponseBody> Service<Request<B>> for RequestDecompression<S>
where
    S: Service<Request<DecompressionBody<B>>, Response = Response<ResponseBody>>,
{
    /// The inner service's body passes unchanged. It is wrapped to make room for the 415's own.
    type Response = Response<DecompressionBody<ResponseBody>>;
    type Error = S::Error;
    type Future = RequestDecompressionFuture<S::Future>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let (mut head, body) = request.into_parts();
        let layer = &self.layer;
        let supported = layer.codings.without_dictionary();
        let coding = coding_to_remove(&head.headers, supported);
        let report = layer.observer.watch(coding, || coding.err().and_then(|_| plain_size(&head)));
        let (body, breach) = match coding {
            Ok(coding) => {
                let defaults = Limits::default().max_output(DEFAULT_MAX_OUTPUT);
                let mut decoder = BodyDecoder::new(coding, layer.limits.or(defaults));
                let breach = decoder.watch_output_limit();
                (DecompressionBody::decoded(&mut head.headers, body, decoder, report), Some(breach))
            }
            Err(Skipped::Unsupported) if !layer.pass_through_unaccepted => {
                return RequestDecompressionFuture { state: State::Refused { supported } };
            }
            Err(_) => (DecompressionBody::untouched(body, report), None),
        };
        let inner = self.inner.call(Request::from_parts(head, body));
        RequestDecompressionFuture { state: State::Called { inner, breach } }
    }
}

pin_project! {
    /// The future of [`RequestDecompression`].
    #[derive(Debug)]
    pub struct RequestDecompressionFuture<F> {
        #[pin]
        state: State<F>,
    }
}

pin_project! {
    #[project = StateProjection]
    #[derive(Debug)]
    enum State<F> {
        Called { #[pin] inner: F, breach: Option<Breach> },
        Refused { supported: Codings },
    }
}

impl<F, B, E> Future for RequestDecompressionFuture<F>
where
    F: Future<Output = Result<Response<B>, E>>,
{
    type Output = Result<Response<DecompressionBody<B>>, E>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let response = match self.project().state.project() {
            StateProjection::Refused { supported } => unsupported_coding(*supported),
            StateProjection::Called { inner, breach } => {
                let mut response = ready!(inner.poll(cx))?;
                // Extractors know only that the body failed, and say 400.
                if breach.as_ref().is_some_and(Breach::has_happened) {
                    *response.status_mut() = StatusCode::PAYLOAD_TOO_LARGE;
                }
                response.map(|body| DecompressionBody::untouched(body, None))
            }
        };
        Poll::Ready(Ok(response))
    }
}

/// The size of a request's content, by its head alone: the layer asks nothing of the body's type.
fn plain_size(head: &Parts) -> Option<u64> {
    let has_none = !matches!(head.method, Method::POST | Method::PUT | Method::PATCH)
        && !head.headers.contains_key(TRANSFER_ENCODING);
    fields::content_length(&head.headers).or(has_none.then_some(0))
}

/// RFC 9110 §15.5.16: `Accept-Encoding` tells this 415 from one about the media type.
fn unsupported_coding<B>(supported: Codings) -> Response<DecompressionBody<B>> {
    let text = "The request's Content-Encoding is not supported; see Accept-Encoding.\n";
    let mut response = Response::new(DecompressionBody::message(text));
    *response.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
    response.headers_mut().insert(ACCEPT_ENCODING, supported.header_value());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    response
}
