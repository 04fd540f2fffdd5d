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
    Coding, CompressionBody, CompressionLayer, DecompressionBody, DecompressionLayer,
    RequestCompressionLayer, RequestDecompressionLayer,
};

use crate::reference::{self, codings};
use crate::support::*;

pub const VERSIONS: [Version; 2] = [Version::HTTP_11, Version::HTTP_2];

/// Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn client<B>(version: Version) -> Client<HttpConnector, B>
where
    B: http_body::Body<Data: Send> + Send,
{
    Client::builder(TokioExecutor::new()).http2_only(version == Version::HTTP_2).build_http()
}

pub fn to(address: SocketAddr, mut request: Request<Body>) -> Request<Body> {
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
async fn serve_echo(coding: Coding) -> (SocketAddr, Arc<AtomicUsize>) {
    let service = ServiceBuilder::new()
        .layer(CompressionLayer::new().prefer([coding]))
        .map_request(move |request: Request<Incoming>| {
            assert_eq!(request.headers()["content-encoding"], coding.name());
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
    for (coding, version) in codings().flat_map(|coding| VERSIONS.map(|it| (coding, it))) {
        let (address, connections) = serve_echo(coding).await;
        let client = ServiceBuilder::new()
            .layer(RequestCompressionLayer::new().coding(coding))
            .layer(DecompressionLayer::new())
            .map_response(|response: Response<Incoming>| {
                assert_eq!(response.headers()["content-encoding"], coding.name());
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
    let steps = || [Step::Data(text(500)), Step::Pause, Step::Pause, Step::Fail];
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
    for coding in codings() {
        let (sender, receiver) = futures::channel::mpsc::unbounded::<Result<Bytes, Infallible>>();
        let receiver = Arc::new(std::sync::Mutex::new(Some(receiver)));
        let address = serve_compressed(routing::get(async move || {
            let events = Body::from_stream(receiver.lock().unwrap().take().unwrap());
            ([("content-type", "text/event-stream")], events)
        }))
        .await;

        // The headers arrive although no event has been sent.
        let request = reqwest_client().build().unwrap().get(format!("http://{address}/"));
        let mut response = request.header("accept-encoding", coding.name()).send().await.unwrap();
        for number in 0..20 {
            let event = format!("data: {{\"number\":{number}}}\n\n");
            sender.unbounded_send(Ok(event.clone().into())).unwrap();
            assert_eq!(response.chunk().await.unwrap().unwrap(), event, "{coding}");
        }
        drop(sender);
        assert_eq!(response.chunk().await.unwrap(), None);
    }
}

#[tokio::test]
async fn a_client_that_knows_one_coding_gets_it() {
    let (sender, mut summaries) = tokio::sync::mpsc::unbounded_channel();
    let layer = CompressionLayer::new().on_finish(move |it| sender.send(it.coding).unwrap());
    let app = Router::new().route("/", routing::get(async || text(50_000))).layer(layer);
    let url = format!("http://{}/", serve(app).await);
    for coding in [Coding::Zstd, Coding::Brotli, Coding::Gzip, Coding::Deflate] {
        let client =
            (reqwest_client().zstd(coding == Coding::Zstd).brotli(coding == Coding::Brotli))
                .gzip(coding == Coding::Gzip)
                .deflate(coding == Coding::Deflate);
        let response = client.build().unwrap().get(&url).send().await.unwrap();
        assert!(response.bytes().await.unwrap() == text(50_000));
        let used = summaries.recv().await.unwrap().ok();
        assert_eq!(used, coding.is_compiled_in().then_some(coding));
    }
}

#[tokio::test]
async fn reqwest_uploads_in_every_coding() {
    let app = Router::new().route("/", routing::post(async |body: Bytes| body));
    let url = format!("http://{}/", serve(app.layer(RequestDecompressionLayer::new())).await);
    let client = reqwest_client().build().unwrap();
    for coding in codings() {
        let wire = reference::encode(coding, &text(300_000));
        let streamed = reqwest::Body::wrap(Script::in_pieces(&wire, 999));
        for body in [wire.into(), streamed] {
            let request = client.post(&url).header("content-encoding", coding.name()).body(body);
            assert!(request.send().await.unwrap().bytes().await.unwrap() == text(300_000));
        }
    }
}

#[tokio::test]
async fn a_log_that_grows_after_its_size_was_read_is_delivered_at_that_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.html");
    let log = path.clone();
    let files = ServiceBuilder::new()
        .layer(CompressionLayer::new())
        .map_response(move |response: Response<_>| {
            let mut log = std::fs::File::options().append(true).open(&log).unwrap();
            std::io::Write::write_all(&mut log, b"one more line\n").unwrap();
            response
        })
        .service(tower_http::services::ServeDir::new(folder.path()));
    let address = serve(Router::new().fallback_service(files)).await;
    for (coding, version) in codings().flat_map(|coding| VERSIONS.map(|it| (coding, it))) {
        // The second size ends where a read of the file does.
        for len in [100_000, 64 << 10] {
            std::fs::write(&path, text(len)).unwrap();
            let request = to(address, get(&[("accept-encoding", coding.name())]));
            let body = client(version).request(request).await.unwrap().into_body();
            let wire = body.collect().await.unwrap().to_bytes();
            assert!(reference::decode(coding, &wire) == text(len), "{coding} {version:?}");
        }
    }
}

#[tokio::test]
async fn the_client_layer_decodes_what_tower_http_sends() {
    let layer = tower_http::compression::CompressionLayer::new();
    let address =
        serve(Router::new().route("/", routing::get(async || text(300_000))).layer(layer)).await;
    for coding in codings() {
        let client = ServiceBuilder::new()
            .layer(DecompressionLayer::new())
            .map_response(|response: Response<Incoming>| {
                assert_eq!(response.headers()["content-encoding"], coding.name());
                response
            })
            .service(client(VERSIONS[0]));
        let offer = to(address, get(&[("accept-encoding", coding.name())]));
        let response = client.oneshot(offer).await.unwrap();
        assert!(response.into_body().collect().await.unwrap().to_bytes() == text(300_000));
    }
}
