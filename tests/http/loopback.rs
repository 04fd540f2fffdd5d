//! hyper and reqwest on real sockets, over HTTP/1.1 and HTTP/2.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use axum::body::Body;
use axum::{Router, routing};
use bytes::Bytes;
use http::{Request, Response, Version};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tower::{ServiceBuilder, ServiceExt};
use zwire::Limits;
use zwire::http::{
    CompressionBody, CompressionLayer, DecompressionBody, DecompressionLayer,
    RequestCompressionLayer, RequestDecompressionLayer,
};

use crate::support::*;

const VERSIONS: [Version; 2] = [Version::HTTP_11, Version::HTTP_2];

/// Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

fn client<B>(version: Version) -> Client<HttpConnector, B>
where
    B: http_body::Body<Data: Send> + Send,
{
    Client::builder(TokioExecutor::new()).http2_only(version == Version::HTTP_2).build_http()
}

fn to(address: SocketAddr, mut request: Request<Body>) -> Request<Body> {
    *request.uri_mut() = format!("http://{address}/").parse().unwrap();
    request
}

fn reqwest_client() -> reqwest::ClientBuilder {
    reqwest::Client::builder().no_proxy().timeout(PATIENCE)
}

async fn serve_compressed(route: routing::MethodRouter) -> SocketAddr {
    serve(Router::new().route("/", route).layer(CompressionLayer::new())).await
}

/// A server on plain hyper that streams each request's body back, and its count of connections.
async fn serve_echo() -> (SocketAddr, Arc<AtomicUsize>) {
    let service = ServiceBuilder::new()
        .layer(CompressionLayer::new())
        .map_request(|request: Request<Incoming>| {
            assert_eq!(request.headers()["content-encoding"], "zstd");
            request
        })
        .layer(RequestDecompressionLayer::new())
        .service_fn(async |request: Request<DecompressionBody<Incoming>>| {
            let response = Response::builder().header("trailer", "outcome");
            Ok::<_, Infallible>(response.body(request.into_body()).unwrap())
        });
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, connections) = (listener.local_addr().unwrap(), Arc::new(AtomicUsize::new(0)));
    let count = connections.clone();
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            count.fetch_add(1, Relaxed);
            socket.set_nodelay(true).unwrap();
            let service = TowerToHyperService::new(service.clone());
            tokio::spawn(async move {
                let server = auto::Builder::new(TokioExecutor::new());
                server.serve_connection(TokioIo::new(socket), service).await
            });
        }
    });
    (address, connections)
}

#[tokio::test]
async fn all_four_layers_carry_content_and_trailers_on_one_connection() {
    for version in VERSIONS {
        let (address, connections) = serve_echo().await;
        let client = ServiceBuilder::new()
            .layer(RequestCompressionLayer::new())
            .layer(DecompressionLayer::new())
            .map_response(|response: Response<Incoming>| {
                assert_eq!(response.headers()["content-encoding"], "zstd");
                response
            })
            .service(client::<CompressionBody<Body>>(version));
        for len in [0, 100, 500_000, 100] {
            let trailers = header_map(&[("outcome", "good")]);
            let body = Script::new([Step::Data(text(len)), Step::Trailers(trailers.clone())]);
            let request = request("POST", &[("te", "trailers"), ("trailer", "outcome")], body);
            let response = client.clone().oneshot(to(address, request)).await.unwrap();
            assert_eq!(response.version(), version);
            let collected = response.into_body().collect().await.unwrap();
            assert_eq!(collected.trailers(), Some(&trailers));
            assert!(collected.to_bytes() == text(len));
            // The client's pool takes the connection back in a task of its own.
            tokio::task::yield_now().await;
        }
        assert_eq!(connections.load(Relaxed), 1);
    }
}

#[tokio::test]
async fn get_and_head_have_true_lengths_on_the_wire() {
    for len in [1000, 300_000] {
        let address = serve_compressed(routing::get(async move || text(len))).await;
        for version in VERSIONS {
            let send = async |method| {
                let request = to(address, request(method, ACCEPTS_ZSTD, ()));
                let (head, body) = client(version).request(request).await.unwrap().into_parts();
                assert_eq!(head.headers["content-encoding"], "zstd");
                (head.headers, body.collect().await.unwrap().to_bytes())
            };
            let (headers, wire) = send("GET").await;
            assert!(reference_decode(&wire) == text(len));
            let length = Vec::from_iter((len == 1000).then(|| wire.len().to_string()));
            assert_eq!(lines(&headers, "content-length"), length);

            let (headers, wire) = send("HEAD").await;
            assert!(wire.is_empty() && !headers.contains_key("content-length"));
        }
    }
}

#[tokio::test]
async fn a_failing_body_aborts_the_response() {
    let steps = || [Step::Data(text(500)), Step::Pause, Step::Fail];
    let address =
        serve_compressed(routing::get(async move || Body::from(Script::new(steps())))).await;
    for version in VERSIONS {
        let response = client(version).request(to(address, get(ACCEPTS_ZSTD))).await;
        assert!(async { response.ok()?.into_body().collect().await.ok() }.await.is_none());
    }
}

#[tokio::test]
async fn too_much_output_is_413_on_the_wire() {
    let layer = RequestDecompressionLayer::new().limits(Limits::default().max_output(1 << 20));
    let address =
        serve(Router::new().route("/", routing::post(async |_: Bytes| ())).layer(layer)).await;
    for version in VERSIONS {
        let bomb = request("POST", IS_ZSTD, reference_encode(&vec![0; 2 << 20]));
        assert_eq!(client(version).request(to(address, bomb)).await.unwrap().status(), 413);
    }
}

#[tokio::test]
async fn reqwest_reads_each_event_before_the_next_is_sent() {
    let (sender, receiver) = futures::channel::mpsc::unbounded::<Result<Bytes, Infallible>>();
    let receiver = Arc::new(std::sync::Mutex::new(Some(receiver)));
    let address = serve_compressed(routing::get(async move |headers: http::HeaderMap| {
        assert_eq!(headers["accept-encoding"], "zstd");
        let events = Body::from_stream(receiver.lock().unwrap().take().unwrap());
        ([("content-type", "text/event-stream")], events)
    }))
    .await;

    // The headers arrive although no event has been sent.
    let client = reqwest_client().no_gzip().build().unwrap();
    let mut response = client.get(format!("http://{address}/")).send().await.unwrap();
    for number in 0..20 {
        let event = format!("data: {{\"number\":{number}}}\n\n");
        sender.unbounded_send(Ok(event.clone().into())).unwrap();
        assert_eq!(response.chunk().await.unwrap().unwrap(), event);
    }
    drop(sender);
    assert_eq!(response.chunk().await.unwrap(), None);
}

#[tokio::test]
async fn with_gzip_stacked_outside_each_client_gets_its_coding() {
    let app = Router::new()
        .route("/", routing::get(async || text(50_000)))
        .layer(CompressionLayer::new())
        .layer(tower_http::compression::CompressionLayer::new().no_zstd());
    let url = format!("http://{}/", serve(app).await);
    let raw = reqwest_client().no_gzip().no_zstd().build().unwrap();
    let decoding = reqwest_client().build().unwrap();
    for (offer, coding) in [("gzip, zstd", &["zstd"][..]), ("gzip, br", &["gzip"]), ("br", &[])] {
        let response = raw.get(&url).header("accept-encoding", offer).send().await.unwrap();
        assert_eq!(lines(response.headers(), "content-encoding"), coding);
        assert_eq!(lines(response.headers(), "vary"), ["accept-encoding"]);
        let response = decoding.get(&url).header("accept-encoding", offer).send().await.unwrap();
        assert!(response.bytes().await.unwrap() == text(50_000));
    }
}

#[tokio::test]
async fn the_client_layer_decodes_what_tower_http_sends() {
    let layer = tower_http::compression::CompressionLayer::new();
    let address =
        serve(Router::new().route("/", routing::get(async || text(300_000))).layer(layer)).await;
    let client =
        ServiceBuilder::new().layer(DecompressionLayer::new()).service(client(VERSIONS[0]));
    let response = client.oneshot(to(address, get(&[]))).await.unwrap();
    assert!(!response.headers().contains_key("content-length"));
    assert!(response.into_body().collect().await.unwrap().to_bytes() == text(300_000));
}
