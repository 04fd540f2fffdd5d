//! Responses per second through an axum router, beside tower-http's zstd layer, on JSON.
//!
//! By default there are no sockets. With `--wrk=SECONDS`, `wrk` loads each router on loopback
//! for that long, in alternating rounds.

mod common;

use std::process::Command;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::Path;
use axum::routing::get;
use axum::serve::ListenerExt;
use common::race::{Race, median};
use http::Request;
use http::header::{ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_TYPE};
use http_body_util::BodyExt;
use tokio::net::TcpListener;
use tokio::runtime::{Builder, Runtime};
use tower::Service;

/// Each body size, with the speed that zwire must reach as a multiple of tower-http's.
const FLOORS: [(usize, f64); 3] = [(1_000, 3.5), (10_000, 1.9), (100_000, 1.2)];
/// The most that zwire's output may be, as a multiple of tower-http's.
const SIZE_CEILING: f64 = 1.02;
/// Bodies differ from request to request, so that the branch predictor cannot learn one.
const BODIES_PER_FILE: usize = 8;
/// What browsers send.
const ACCEPTED: &str = "gzip, deflate, br, zstd";

fn main() {
    let sets = common::corpus::load();
    let files = sets.iter().filter(|set| !set.is_messages).flat_map(|set| &set.items);
    let documents: Vec<&[u8]> = files.map(Vec::as_slice).filter(|file| is_json(file)).collect();
    assert!(!documents.is_empty(), "no JSON among the inputs");

    let wrk_seconds = common::option("wrk");
    println!("    body   zwire/s  tower-http/s  speed  floor   size");
    for (size, floor) in FLOORS {
        let bodies = cut(&documents, size);
        if bodies.is_empty() {
            println!("{size:>8}  no input is this long");
            continue;
        }
        let plain = router(bodies.clone());
        let rival = tower_http::compression::CompressionLayer::new().no_gzip();
        let mut routers = [
            plain.clone().layer(zwire::http::CompressionLayer::new()).with_state(()),
            plain.layer(rival).with_state(()),
        ];

        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let [ours, theirs] = routers.each_mut().map(|app| checked_bytes(&runtime, app, &bodies));
        let size_ratio = ours as f64 / theirs as f64;
        let ([ours, theirs], speed) = match &wrk_seconds {
            Some(seconds) => race_on_loopback(routers, seconds),
            None => race_in_memory(&runtime, routers, bodies.len()),
        };
        let (floor, missed) = match wrk_seconds {
            Some(_) => ("-".to_owned(), false),
            None => (format!("{floor:.2}"), speed < floor || size_ratio > SIZE_CEILING),
        };
        println!(
            "{size:>8} {ours:>9.0} {theirs:>13.0} {speed:>6.2} {floor:>6} {size_ratio:>6.3}{}",
            if missed { "  below the floor" } else { "" }
        );
    }
}

fn is_json(file: &[u8]) -> bool {
    matches!(file.trim_ascii_start().first(), Some(b'{' | b'['))
}

/// Pieces of `size` bytes, spread evenly over each document.
fn cut(documents: &[&[u8]], size: usize) -> Vec<Bytes> {
    let pieces = documents.iter().flat_map(|document| {
        let stride = (document.len() / size).div_ceil(BODIES_PER_FILE).max(1);
        document.chunks_exact(size).step_by(stride)
    });
    pieces.map(Bytes::copy_from_slice).collect()
}

fn router(bodies: Vec<Bytes>) -> Router {
    let bodies: &[Bytes] = bodies.leak();
    let handler = async move |Path(index): Path<usize>| {
        (
            [(CONTENT_TYPE, http::HeaderValue::from_static("application/json"))],
            bodies[index].clone(),
        )
    };
    Router::new().route("/{index}", get(handler))
}

async fn fetch(app: &mut Router, index: usize) -> Bytes {
    let request = Request::get(format!("/{index}")).header(ACCEPT_ENCODING, ACCEPTED);
    let response = app.call(request.body(Body::empty()).unwrap()).await.unwrap();
    assert_eq!(response.headers()[CONTENT_ENCODING], "zstd");
    response.into_body().collect().await.unwrap().to_bytes()
}

/// The bytes that `app` sends for all the bodies, each checked with libzstd.
fn checked_bytes(runtime: &Runtime, app: &mut Router, bodies: &[Bytes]) -> usize {
    let sizes = bodies.iter().enumerate().map(|(index, body)| {
        let wire = runtime.block_on(fetch(app, index));
        assert!(zstd::decode_all(&wire[..]).unwrap() == *body, "wrong content");
        wire.len()
    });
    sizes.sum()
}

/// Each router's responses per second, and the median of their paired ratios.
fn race_in_memory(runtime: &Runtime, routers: [Router; 2], count: usize) -> ([f64; 2], f64) {
    let [mut ours, mut theirs] = routers.map(|mut app| {
        move || {
            runtime.block_on(async {
                for index in 0..count {
                    std::hint::black_box(fetch(&mut app, index).await);
                }
            });
        }
    });
    let race = Race::run(&mut [&mut ours, &mut theirs]);
    ([0, 1].map(|contender| count as f64 / race.seconds(contender)), race.ratio(0, 1))
}

/// As [`race_in_memory`], with one server thread and one `wrk` thread, on the first body.
fn race_on_loopback(routers: [Router; 2], seconds: &str) -> ([f64; 2], f64) {
    let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    let urls = routers.map(|app| {
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}/0", listener.local_addr().unwrap());
        let listener = listener.tap_io(|socket| socket.set_nodelay(true).unwrap());
        runtime.spawn(axum::serve(listener, app).into_future());
        url
    });
    let rounds = [(); 3].map(|()| urls.each_ref().map(|url| wrk(url, seconds)));
    let rates = [0, 1].map(|contender| median(rounds.map(|round| round[contender]).into()));
    (rates, median(rounds.map(|[ours, theirs]| ours / theirs).into()))
}

fn wrk(url: &str, seconds: &str) -> f64 {
    let output = Command::new("wrk")
        .args(["--threads=1", "--connections=16", "--duration", seconds, "--header"])
        .args([&format!("Accept-Encoding: {ACCEPTED}"), url])
        .output()
        .expect("wrk is on PATH");
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(!report.contains("Non-2xx") && !report.contains("Socket errors"), "{report}");
    let rate = report.lines().find_map(|line| line.strip_prefix("Requests/sec:"));
    rate.and_then(|rate| rate.trim().parse().ok()).unwrap_or_else(|| panic!("{output:?}"))
}
