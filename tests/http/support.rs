//! Scripted bodies, and short ways to send a message through a layer.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::error::Error;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

use axum::body::Body;
use axum::{BoxError, Router};
use bytes::Bytes;
use futures::FutureExt;
use http::{HeaderMap, HeaderName, Request, Response};
use http_body::{Body as _, Frame, SizeHint};
use tokio::net::TcpListener;
use tower::{Layer, ServiceExt, service_fn};
use zwire::ErrorKind;
use zwire::http::{CompressionLayer, DecompressionLayer, Predicate};

use crate::common::data;

pub type Fields<'a> = &'a [(&'a str, &'a str)];

pub const ACCEPTS_ZSTD: Fields = &[("accept-encoding", "zstd")];
pub const IS_ZSTD: Fields = &[("content-encoding", "zstd")];

pub fn text(len: usize) -> Bytes {
    data::text(len as u64, len).into()
}

pub fn reference_encode(content: &[u8]) -> Bytes {
    zstd::encode_all(content, 3).unwrap().into()
}

/// A frame of unknown size that declares a window of `1 << window_log` bytes.
pub fn reference_encode_with_window(content: &[u8], window_log: u32) -> Bytes {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(window_log).unwrap();
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap().into()
}

/// The content of `wire`, which must be exactly one frame.
pub fn reference_decode(wire: &[u8]) -> Bytes {
    assert_eq!(zstd::zstd_safe::find_frame_compressed_size(wire), Ok(wire.len()));
    zstd::decode_all(wire).unwrap().into()
}

/// What libzstd can make of a frame's start.
pub fn reference_decode_unfinished(wire: &[u8]) -> Bytes {
    let mut decoder = zstd::stream::write::Decoder::new(Vec::new()).unwrap();
    decoder.write_all(wire).unwrap();
    decoder.flush().unwrap();
    decoder.into_inner().into()
}

pub fn header_map(fields: Fields) -> HeaderMap {
    let parse = |(name, value): &(&str, &str)| -> (HeaderName, _) {
        (name.parse().unwrap(), value.parse().unwrap())
    };
    fields.iter().map(parse).collect()
}

/// Every line of a field.
pub fn lines<'a>(headers: &'a HeaderMap, name: &str) -> Vec<&'a str> {
    headers.get_all(name).iter().map(|value| value.to_str().unwrap()).collect()
}

pub fn request(method: &str, fields: Fields, body: impl Into<Body>) -> Request<Body> {
    let mut request = Request::builder().method(method).body(body.into()).unwrap();
    *request.headers_mut() = header_map(fields);
    request
}

pub fn get(fields: Fields) -> Request<Body> {
    request("GET", fields, ())
}

pub fn response(status: u16, fields: Fields, body: impl Into<Body>) -> Response<Body> {
    let mut response = Response::builder().status(status).body(body.into()).unwrap();
    *response.headers_mut() = header_map(fields);
    response
}

/// A service that gives `response`, once.
pub fn answering<B>(
    response: Response<Body>,
) -> impl tower::Service<Request<B>, Response = Response<Body>, Error = Infallible> {
    let mut response = Some(response);
    service_fn(move |_| std::future::ready(Ok(response.take().unwrap())))
}

/// What `layer` makes of `response`. Its headers must be ready at the first poll.
pub fn compress_with(
    layer: &CompressionLayer<impl Predicate>,
    request: Request<Body>,
    response: Response<Body>,
) -> Response<Body> {
    let outcome = layer.layer(answering(response)).oneshot(request).now_or_never();
    outcome.expect("the headers waited").unwrap().map(Body::new)
}

pub fn compress(request: Request<Body>, response: Response<Body>) -> Response<Body> {
    compress_with(&CompressionLayer::new(), request, response)
}

pub fn decompress_with(
    layer: &DecompressionLayer,
    request: Request<Body>,
    response: Response<Body>,
) -> Response<Body> {
    let outcome = layer.layer(answering(response)).oneshot(request).now_or_never();
    outcome.expect("the headers waited").unwrap().map(Body::new)
}

/// The request that reaches the service inside `layer`.
pub fn forwarded<L, B>(layer: L, request: Request<Body>) -> Request<Body>
where
    L: Layer<Recorder, Service: tower::Service<Request<Body>, Response = Response<B>>>,
{
    let (sender, receiver) = std::sync::mpsc::channel();
    layer.layer(Recorder(sender)).oneshot(request).now_or_never().expect("the request waited").ok();
    receiver.try_recv().expect("the request was refused")
}

#[derive(Debug)]
pub struct Recorder(std::sync::mpsc::Sender<Request<Body>>);

impl<B> tower::Service<Request<B>> for Recorder
where
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = std::future::Ready<Result<Response<Body>, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        self.0.send(request.map(Body::new)).unwrap();
        std::future::ready(Ok(Response::default()))
    }
}

/// Serves `app` on loopback until the test's runtime ends.
pub async fn serve(app: Router) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(axum::serve(listener, app).into_future());
    address
}

/// The first error of type `E` in a chain of causes.
pub fn find_cause<'a, E: Error + 'static>(error: &'a (dyn Error + 'static)) -> Option<&'a E> {
    std::iter::successors(Some(error), |&error| error.source()).find_map(<dyn Error>::downcast_ref)
}

#[derive(Clone, Debug)]
pub enum Step {
    Data(Bytes),
    Trailers(HeaderMap),
    /// `Pending`, for ever and with no wake-up.
    Stall,
    /// `Pending` once, with a wake-up.
    Pause,
    /// `ConnectionReset`.
    Fail,
}

/// A body that follows its steps, and must not be polled after its end.
#[derive(Debug, Default)]
pub struct Script {
    steps: VecDeque<Step>,
    size: Option<u64>,
    ended: bool,
    pub polls: Arc<AtomicUsize>,
}

impl Script {
    pub fn new(steps: impl IntoIterator<Item = Step>) -> Self {
        Self { steps: steps.into_iter().collect(), ..Self::default() }
    }

    pub fn in_pieces(content: &[u8], piece: usize) -> Self {
        Self::new(content.chunks(piece).map(|piece| Step::Data(Bytes::copy_from_slice(piece))))
    }

    pub fn claiming(self, size: usize) -> Self {
        Self { size: Some(size as u64), ..self }
    }
}

impl From<Script> for Body {
    fn from(script: Script) -> Self {
        Self::new(script)
    }
}

impl http_body::Body for Script {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        assert!(!self.ended, "polled after the end");
        self.polls.fetch_add(1, Relaxed);
        let step = self.steps.pop_front();
        self.ended = matches!(step, None | Some(Step::Fail));
        Poll::Ready(match step {
            None => None,
            Some(Step::Data(data)) => Some(Ok(Frame::data(data))),
            Some(Step::Trailers(trailers)) => Some(Ok(Frame::trailers(trailers))),
            Some(Step::Fail) => Some(Err(io::ErrorKind::ConnectionReset.into())),
            Some(Step::Stall) => {
                self.steps.push_front(Step::Stall);
                return Poll::Pending;
            }
            Some(Step::Pause) => {
                cx.waker().wake_by_ref();
                return Poll::Pending;
            }
        })
    }

    fn size_hint(&self) -> SizeHint {
        self.size.map(SizeHint::with_exact).unwrap_or_default()
    }
}

/// All that a body gave until it ended, failed or stalled.
#[derive(Debug, Default)]
pub struct Drained {
    pub chunks: Vec<Bytes>,
    pub trailers: Option<HeaderMap>,
    pub error: Option<axum::Error>,
    pub stalled: bool,
    /// How often it was pending with a wake-up arranged.
    pub yields: usize,
}

impl Drained {
    pub fn data(&self) -> Bytes {
        self.chunks.concat().into()
    }

    pub fn error_kind(&self) -> Option<ErrorKind> {
        Some(find_cause::<zwire::Error>(self.error.as_ref()?)?.kind())
    }
}

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Relaxed);
    }
}

/// Reads `body` outside any runtime, and holds it to the rules of `Body`.
pub fn drain(mut body: Body) -> Drained {
    let wakes = Arc::new(Wakes::default());
    let waker = Waker::from(wakes.clone());
    let mut drained = Drained::default();
    loop {
        let claims_end = body.is_end_stream();
        match Pin::new(&mut body).poll_frame(&mut Context::from_waker(&waker)) {
            Poll::Ready(None) => return drained,
            _ if claims_end => panic!("`is_end_stream` was true too early"),
            Poll::Pending if wakes.0.swap(0, Relaxed) > 0 => drained.yields += 1,
            Poll::Pending => return Drained { stalled: true, ..drained },
            Poll::Ready(Some(Err(error))) => return Drained { error: Some(error), ..drained },
            Poll::Ready(Some(Ok(_))) if drained.trailers.is_some() => panic!("trailers not last"),
            Poll::Ready(Some(Ok(frame))) => match frame.into_data() {
                Ok(chunk) => drained.chunks.push(chunk),
                Err(frame) => drained.trailers = frame.into_trailers().ok(),
            },
        }
    }
}

/// The data of a body that must end well.
pub fn data_of(body: Body) -> Bytes {
    let drained = drain(body);
    assert!(drained.error.is_none() && !drained.stalled, "{:?}", drained.error);
    drained.data()
}
