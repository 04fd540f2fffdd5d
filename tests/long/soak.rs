//! Rounds of a thousand clients at once on loopback, which stall, cancel and disconnect.
//!
//! All runs on one thread, as that is what the allocation counter sees.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use allocation_counter::measure;
use axum::body::Body;
use axum::{Router, routing};
use bytes::Bytes;
use fastrand::Rng;
use futures::{StreamExt, stream};
use http::{Request, Response};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::runtime::{Builder, Handle};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tower::{ServiceBuilder, ServiceExt};
use zwire::http::{
    CompressionLayer, DecompressionLayer, RequestCompressionLayer, RequestDecompressionLayer,
};
use zwire::tokio::{Lz4Stream, ZstdStream};

use crate::common::data::{any_size, mixed, text};

const CLIENTS: u64 = 1000;
const MAX_ROUNDS: u64 = 60;
const MAX_TIME: Duration = Duration::from_secs(180);
/// The rounds that it takes to fill the pools and the runtime's tables.
const WARM_UP: usize = 3;
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(600);

static CONTENT: LazyLock<Bytes> =
    LazyLock::new(|| [text(1, 1 << 20), mixed(&mut Rng::with_seed(2), 1 << 20)].concat().into());

#[test]
#[ignore = "takes minutes, and needs 3,000 open files"]
fn messages_stay_right_and_memory_returns_to_its_plateau() {
    assert!(rlimit::increase_nofile_limit(3 * CLIENTS).unwrap() >= 3 * CLIENTS);
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    let servers =
        runtime.block_on(async { [serve(ZstdStream::new), serve(Lz4Stream::new), serve_http()] });
    let (start, mut held, mut levels) = (Instant::now(), 0, Vec::new());
    let (mut completed, mut cancelled) = (0, 0);
    for seed in 0..MAX_ROUNDS {
        let memory = measure(|| {
            let counts = runtime.block_on(async { timeout(PATIENCE, round(seed, servers)).await });
            let (done, dropped) = counts.expect("a client or a server's task hangs");
            (completed, cancelled) = (completed + done, cancelled + dropped);
        });
        held += memory.bytes_current;
        levels.push(held >> 10);
        if start.elapsed() > MAX_TIME && levels.len() > 2 * WARM_UP {
            break;
        }
    }
    println!("{completed} clients completed, {cancelled} cancelled; KiB held by round: {levels:?}");
    assert!(completed > cancelled && cancelled > CLIENTS);
    // The pools are bounded, but what they hold depends on their last users.
    assert!(levels.iter().all(|&level| level < levels[WARM_UP] + 2048), "{levels:?}");
}

/// Returns the counts of clients that completed and that were cancelled, once the servers' tasks
/// for all of them have ended.
async fn round(seed: u64, servers: [SocketAddr; 3]) -> (u64, u64) {
    let tasks = || Handle::current().metrics().num_alive_tasks();
    let (idle, mut clients) = (tasks(), JoinSet::new());
    for client in 0..CLIENTS {
        let mut rng = Rng::with_seed(seed * CLIENTS + client);
        let polls = if rng.u8(..3) == 0 { rng.usize(1..30) } else { usize::MAX };
        clients.spawn(cancel_after(polls, async move {
            let connect = async |server: usize| TcpStream::connect(servers[server]).await.unwrap();
            match client % 4 {
                0 => chat(ZstdStream::new(connect(0).await), rng).await,
                1 => chat(Lz4Stream::new(connect(1).await), rng).await,
                _ => post(servers[2], rng).await,
            }
        }));
    }
    let completed = clients.join_all().await.into_iter().filter(|&is_done| is_done).count() as u64;
    while tasks() > idle {
        sleep(Duration::from_millis(10)).await;
    }
    (completed, CLIENTS - completed)
}

/// Drops `future`, and with it its connection, if it is still pending after that many polls.
async fn cancel_after(mut polls: usize, future: impl Future<Output = ()>) -> bool {
    let mut future = std::pin::pin!(future);
    std::future::poll_fn(|cx| {
        polls -= 1;
        match future.as_mut().poll(cx) {
            poll if poll.is_ready() || polls == 0 => poll.is_ready().into(),
            _ => std::task::Poll::Pending,
        }
    })
    .await
}

fn message(rng: &mut Rng) -> Bytes {
    let size = any_size(rng, 400_000);
    let start = rng.usize(..CONTENT.len() - size);
    CONTENT.slice(start..start + size)
}

async fn maybe_stall(rng: &mut Rng) {
    if rng.u8(..4) == 0 {
        sleep(Duration::from_millis(rng.u64(..100))).await;
    }
}

fn listen() -> (TcpListener, SocketAddr) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap();
    (socket.listen(2 * CLIENTS as u32).unwrap(), address)
}

fn serve<S: AsyncRead + AsyncWrite + Send + 'static>(wrap: fn(TcpStream) -> S) -> SocketAddr {
    let (listener, address) = listen();
    tokio::spawn(async move {
        loop {
            let (mut reader, mut writer) =
                tokio::io::split(wrap(listener.accept().await.unwrap().0));
            tokio::spawn(async move {
                tokio::io::copy(&mut reader, &mut writer).await?;
                writer.shutdown().await
            });
        }
    });
    address
}

async fn chat(stream: impl AsyncRead + AsyncWrite, mut rng: Rng) {
    let (mut reader, mut writer) = tokio::io::split(stream);
    for _ in 0..rng.usize(1..8) {
        let (message, mut reading) = (message(&mut rng), rng.fork());
        let send = async {
            for piece in message.chunks(message.len() / 3 + 1) {
                writer.write_all(piece).await.unwrap();
                maybe_stall(&mut rng).await;
            }
            writer.flush().await.unwrap();
        };
        let receive = async {
            let mut answer = Vec::new();
            while answer.len() < message.len() {
                maybe_stall(&mut reading).await;
                // A read that is cancelled must lose nothing.
                let read = async { assert!(reader.read_buf(&mut answer).await.unwrap() > 0) };
                cancel_after(reading.usize(1..5), read).await;
            }
            assert!(answer == message);
        };
        tokio::join!(send, receive);
    }
    writer.shutdown().await.unwrap();
    assert_eq!(reader.read(&mut [0]).await.unwrap(), 0);
}

/// `message` in three pieces, with stalls, and without its size.
fn stalling_body(message: Bytes, mut rng: Rng) -> Body {
    let pieces = message.chunks(message.len() / 3 + 1);
    let pieces: Vec<(Bytes, Rng)> =
        pieces.map(|piece| (message.slice_ref(piece), rng.fork())).collect();
    Body::from_stream(stream::iter(pieces).then(|(piece, mut rng)| async move {
        maybe_stall(&mut rng).await;
        Ok::<Bytes, Infallible>(piece)
    }))
}

fn serve_http() -> SocketAddr {
    let echo = async |message: Bytes| {
        let rng = Rng::with_seed(message.len() as u64);
        stalling_body(message, rng)
    };
    let router = Router::new()
        .route("/", routing::post(echo))
        .layer(RequestDecompressionLayer::new())
        .layer(CompressionLayer::new());
    let (listener, address) = listen();
    tokio::spawn(axum::serve(listener, router).into_future());
    address
}

async fn post(server: SocketAddr, mut rng: Rng) {
    let client = ServiceBuilder::new()
        .layer(RequestCompressionLayer::new())
        .layer(DecompressionLayer::new())
        .map_response(|response: Response<Incoming>| {
            assert_eq!(response.headers()["content-encoding"], "zstd");
            response
        })
        .service(Client::builder(TokioExecutor::new()).http2_only(rng.bool()).build_http());
    for _ in 0..rng.usize(1..5) {
        let message = message(&mut rng);
        let request = Request::post(format!("http://{server}/"));
        let request = request.body(stalling_body(message.clone(), rng.fork())).unwrap();
        let response = client.clone().oneshot(request).await.unwrap();
        maybe_stall(&mut rng).await;
        assert!(response.into_body().collect().await.unwrap().to_bytes() == message);
    }
}
