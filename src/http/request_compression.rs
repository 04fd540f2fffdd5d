//! Compressing a client's requests.

use core::task::{Context, Poll};

use http::header::{CONTENT_ENCODING, CONTENT_RANGE};
use http::{Method, Request, Version};
use http_body::Body;
use tower_layer::Layer;
use tower_service::Service;

use super::encoder::{BodyEncoder, Settings};
use super::predicate::{SizeAbove, has_compressible_type};
use super::{BoxError, CompressionBody, NoCompression, fields};
use crate::Level;

/// Compresses request bodies, for servers that are known to accept `zstd`.
///
/// A small body that is all there keeps a `Content-Length`; any other is streamed. These are
/// left alone: bodies that are empty or [small](Self::min_size), coded already, gRPC or of a
/// compressed type; requests with `Content-Range`, `Cache-Control: no-transform` or
/// [`NoCompression`]; and GET, HEAD, CONNECT and HTTP/1.0, which cannot stream a body.
///
/// ```
/// use http_body_util::Full;
/// use hyper_util::{client::legacy::Client, rt::TokioExecutor};
/// use tower::ServiceBuilder;
/// use zwire::http::{CompressionBody, RequestCompressionLayer};
///
/// let client = Client::builder(TokioExecutor::new());
/// let client = ServiceBuilder::new()
///     .layer(RequestCompressionLayer::new().min_size(1024))
///     .service(client.build_http::<CompressionBody<Full<bytes::Bytes>>>());
/// ```
#[derive(Clone, Debug, Default)]
pub struct RequestCompressionLayer {
    settings: Settings,
    min_size: SizeAbove,
}

impl RequestCompressionLayer {
    /// Compresses at level 3.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the level.
    #[must_use]
    pub fn quality(mut self, level: Level) -> Self {
        self.settings.level = level;
        self
    }

    /// Leaves alone the bodies that are known to be shorter than `bytes`. The default is 32.
    #[must_use]
    pub fn min_size(mut self, bytes: u64) -> Self {
        self.min_size = SizeAbove::new(bytes);
        self
    }

    fn should_compress(&self, request: &Request<impl Body>) -> bool {
        let headers = request.headers();
        let size = fields::content_size(headers, request.body());
        let has_content = size != Some(0) && !request.body().is_end_stream();
        // Over HTTP/1.1, hyper sends no body of unknown length with these methods.
        let can_stream = !matches!(*request.method(), Method::GET | Method::HEAD | Method::CONNECT)
            && request.version() >= Version::HTTP_11;
        has_content
            && can_stream
            && self.min_size.admits(size)
            && has_compressible_type(headers)
            && !headers.contains_key(CONTENT_ENCODING)
            && !headers.contains_key(CONTENT_RANGE)
            && !fields::has_no_transform(headers)
            && request.extensions().get::<NoCompression>().is_none()
    }
}

impl<S> Layer<S> for RequestCompressionLayer {
    type Service = RequestCompression<S>;

    fn layer(&self, inner: S) -> Self::Service {
        RequestCompression { inner, layer: self.clone() }
    }
}

/// The service that [`RequestCompressionLayer`] makes.
#[derive(Clone, Debug)]
pub struct RequestCompression<S> {
    inner: S,
    layer: RequestCompressionLayer,
}

impl<S> RequestCompression<S> {
    /// Wraps `inner` as [`RequestCompressionLayer::new`] does.
    pub fn new(inner: S) -> Self {
        RequestCompressionLayer::new().layer(inner)
    }

    inner_service_accessors!();
}

impl<S, B> Service<Request<B>> for RequestCompression<S>
where
    S: Service<Request<CompressionBody<B>>>,
    B: Body<Error: Into<BoxError>>,
{
    type Response = S::Response;
    type Error = S::Error;
    type Future = S::Future;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, request: Request<B>) -> S::Future {
        if !self.layer.should_compress(&request) {
            return self.inner.call(request.map(CompressionBody::untouched));
        }
        let (mut head, body) = request.into_parts();
        let encoder = BodyEncoder::new(self.layer.settings.for_message(&head.headers));
        let body = CompressionBody::coded(&mut head.headers, body, encoder);
        self.inner.call(Request::from_parts(head, body))
    }
}
