//! Compressing a client's requests.

use core::task::{Context, Poll, Waker};
use core::time::Duration;

use http::header::CONTENT_RANGE;
use http::{Method, Request, Version};
use http_body::Body;
use tower_layer::Layer;
use tower_service::Service;

use super::body::Plan;
use super::coding::Codings;
use super::encoder::BodyEncoder;
use super::input::Framing;
use super::permission::check_permission;
use super::predicate::{SizeAbove, has_compressible_type};
use super::settings::Settings;
use super::summary::Observer;
use super::{BoxError, Coding, CompressionBody, Skipped, fields};
use crate::Level;

/// Compresses request bodies, for servers that are known to accept the [coding](Self::coding).
///
/// A small body that is all there keeps a `Content-Length`; any other is streamed. These are
/// left alone: bodies that are empty or [small](Self::min_size), coded already, gRPC or of a
/// compressed type; requests with `Content-Range`, `Cache-Control: no-transform` or
/// [`NoCompression`](super::NoCompression); and GET, HEAD, CONNECT and HTTP/1.0, which cannot
/// stream a body.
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
    codings: Codings,
    observer: Observer,
}

impl RequestCompressionLayer {
    /// Compresses with `zstd`, at level 3.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses `coding` and no other. If it is `dcz` or not compiled in, bodies are sent plain.
    ///
    /// Without this, the layer uses the first coding in its [order](Self::prefer) that is on.
    #[must_use]
    pub fn coding(mut self, coding: Coding) -> Self {
        Coding::ALL.into_iter().for_each(|other| self.codings.switch(other, other == coding));
        self
    }

    /// Leaves alone the bodies that are known to be shorter than `bytes`. The default is 32.
    #[must_use]
    pub fn min_size(mut self, bytes: u64) -> Self {
        self.min_size = SizeAbove::new(bytes);
        self
    }

    compressing_options!();
    common_options!();

    fn coding_for(&self, request: &Request<impl Body>) -> Result<Coding, Skipped> {
        let headers = request.headers();
        let size = fields::sent_size(headers, request.body());
        // Over HTTP/1.1, hyper sends no body of unknown length with these methods.
        let can_stream = !matches!(*request.method(), Method::GET | Method::HEAD | Method::CONNECT)
            && request.version() >= Version::HTTP_11;
        check_permission(self.codings, headers, request.extensions())?;
        if size == Some(0) {
            Err(Skipped::NoContent)
        } else if !can_stream {
            Err(Skipped::CannotStream)
        } else if headers.contains_key(CONTENT_RANGE) {
            Err(Skipped::Partial)
        } else if !self.min_size.admits(size) || !has_compressible_type(headers) {
            Err(Skipped::Predicate)
        } else {
            self.codings.without_dictionary().iter().next().ok_or(Skipped::Disabled)
        }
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

    service_methods! {
        RequestCompressionLayer:
        coding(coding: Coding),
        min_size(bytes: u64),
        quality(level: Level),
        quality_for(coding: Coding, level: Level),
        window_log(window_log: u8),
        flush_on_stall(enable: bool),
        hibernate_after(period: Duration),
    }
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
        let RequestCompressionLayer { settings, observer, .. } = &self.layer;
        let coding = self.layer.coding_for(&request);
        let (mut head, body) = request.into_parts();
        let body = if let Ok(coding) = coding {
            let framing = Framing::of(&head.headers, head.version, &body);
            let encoder = BodyEncoder::new(settings.recipe(coding, framing.is_event_stream));
            let plan =
                Plan { encoder, framing, settings, report: observer.watch(Ok(coding), || None) };
            // No wake-up is lost: the body is polled again, with its task's waker, before it waits.
            let cx = &mut Context::from_waker(Waker::noop());
            CompressionBody::coded(&mut head.headers, body, plan, cx)
        } else {
            let report = observer.watch(coding, || fields::sent_size(&head.headers, &body));
            CompressionBody::untouched(body, report)
        };
        self.inner.call(Request::from_parts(head, body))
    }
}
