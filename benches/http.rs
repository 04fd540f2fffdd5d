//! Responses per second through an axum router, beside tower-http with the same coding, on JSON.
//!
//! By default there are no sockets. With `--wrk=SECONDS`, `wrk` loads each router on loopback
//! for that long, in alternating rounds. `--coding=NAME` measures one coding, and `--level=N`
//! sets zwire's level. Run it with `--features gzip,br`.

mod common;

use std::io::Read;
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
use zwire::Level;
use zwire::http::{Coding, CompressionLayer};

const SIZES: [usize; 3] = [1_000, 10_000, 100_000];

const TARGETS: [Target; 3] = [
    Target {
        coding: Coding::Zstd,
        accepted: "gzip, deflate, br, zstd",
        floors: [4.2, 2.2, 1.45],
        size_ceiling: 1.02,
    },
    Target {
        coding: Coding::Brotli,
        accepted: "gzip, deflate, br",
        floors: [1.0, 1.0, 1.2],
        size_ceiling: 1.03,
    },
    Target {
        coding: Coding::Gzip,
        accepted: "gzip, deflate",
        floors: [1.2, 1.55, 2.0],
        size_ceiling: 1.03,
    },
];

/// Bodies differ from request to request, so that the branch predictor cannot learn one.
const BODIES_PER_FILE: usize = 8;

struct Target {
    coding: Coding,
    /// What the clients that get this coding send.
    accepted: &'static str,
    /// For each size, the speed that zwire must reach as a multiple of tower-http's.
    floors: [f64; 3],
    /// The most that zwire's output may be, as a multiple of tower-http's.
    size_ceiling: f64,
}

fn main() {
    let sets = common::corpus::load();
    let files = sets.iter().filter(|set| !set.is_messages).flat_map(|set| &set.items);
    let documents: Vec<&[u8]> = files.map(Vec::as_slice).filter(|file| is_json(file)).collect();
    assert!(!documents.is_empty(), "no JSON among the inputs");

    println!("coding     body   zwire/s  tower-http/s  speed  floor   size");
    let only = common::option("coding");
    for target in
        TARGETS.iter().filter(|it| only.as_ref().is_none_or(|name| name == it.coding.name()))
    {
        for (size, floor) in SIZES.into_iter().zip(target.floors) {
            print!("{:<6} {size:>8} ", target.coding);
            match cut(&documents, size) {
                _ if !target.coding.is_compiled_in() => println!(" its feature is off"),
                bodies if bodies.is_empty() => println!(" no input is this long"),
                bodies => measure(target, &bodies, floor),
            }
        }
    }
}

fn measure(target: &Target, bodies: &[Bytes], floor: f64) {
    let level =
        common::option("level").map_or(Level::Default, |it| Level::Precise(it.parse().unwrap()));
    let plain = router(bodies.to_vec());
    let mut routers = [
        plain.clone().layer(CompressionLayer::new().quality(level)).with_state(()),
        plain.layer(tower_http::compression::CompressionLayer::new()).with_state(()),
    ];

    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    let [ours, theirs] = routers.each_mut().map(|app| checked_bytes(&runtime, app, target, bodies));
    let size_ratio = ours as f64 / theirs as f64;
    let wrk_seconds = common::option("wrk");
    let ([ours, theirs], speed) = match &wrk_seconds {
        Some(seconds) => race_on_loopback(routers, target, seconds),
        None => race_in_memory(&runtime, routers, target, bodies.len()),
    };
    let (floor, missed) = match wrk_seconds {
        Some(_) => ("-".to_owned(), false),
        None => (format!("{floor:.2}"), speed < floor || size_ratio > target.size_ceiling),
    };
    println!(
        "{ours:>9.0} {theirs:>13.0} {speed:>6.2} {floor:>6} {size_ratio:>6.3}{}",
        if missed { "  below the floor" } else { "" }
    );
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

async fn fetch(app: &mut Router, target: &Target, index: usize) -> Bytes {
    let request = Request::get(format!("/{index}")).header(ACCEPT_ENCODING, target.accepted);
    let response = app.call(request.body(Body::empty()).unwrap()).await.unwrap();
    assert_eq!(response.headers()[CONTENT_ENCODING], target.coding.name());
    response.into_body().collect().await.unwrap().to_bytes()
}

/// The bytes that `app` sends for all the bodies, each checked with a reference decoder.
fn checked_bytes(runtime: &Runtime, app: &mut Router, target: &Target, bodies: &[Bytes]) -> usize {
    let sizes = bodies.iter().enumerate().map(|(index, body)| {
        let wire = runtime.block_on(fetch(app, target, index));
        let mut content = Vec::new();
        match target.coding {
            #[cfg(feature = "br")]
            Coding::Brotli => brotli::Decompressor::new(&wire[..], 4096).read_to_end(&mut content),
            Coding::Gzip => flate2::read::GzDecoder::new(&wire[..]).read_to_end(&mut content),
            _ => zstd::Decoder::new(&wire[..]).unwrap().read_to_end(&mut content),
        }
        .unwrap();
        assert!(content == *body, "wrong content");
        wire.len()
    });
    sizes.sum()
}

/// Each router's responses per second, and the median of their paired ratios.
fn race_in_memory(
    runtime: &Runtime,
    routers: [Router; 2],
    target: &Target,
    count: usize,
) -> ([f64; 2], f64) {
    let [mut ours, mut theirs] = routers.map(|mut app| {
        move || {
            runtime.block_on(async {
                for index in 0..count {
                    std::hint::black_box(fetch(&mut app, target, index).await);
                }
            });
        }
    });
    let race = Race::run(&mut [&mut ours, &mut theirs]);
    ([0, 1].map(|contender| count as f64 / race.seconds(contender)), race.ratio(0, 1))
}

/// As [`race_in_memory`], with one server thread and one `wrk` thread, on the first body.
fn race_on_loopback(routers: [Router; 2], target: &Target, seconds: &str) -> ([f64; 2], f64) {
    let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    let urls = routers.map(|app| {
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let url = format!("http://{}/0", listener.local_addr().unwrap());
        let listener = listener.tap_io(|socket| socket.set_nodelay(true).unwrap());
        runtime.spawn(axum::serve(listener, app).into_future());
        url
    });
    let rounds = [(); 3].map(|()| urls.each_ref().map(|url| wrk(url, target.accepted, seconds)));
    let rates = [0, 1].map(|contender| median(rounds.map(|round| round[contender]).into()));
    (rates, median(rounds.map(|[ours, theirs]| ours / theirs).into()))
}

fn wrk(url: &str, accepted: &str, seconds: &str) -> f64 {
    let output = Command::new("wrk")
        .args(["--threads=1", "--connections=16", "--duration", seconds, "--header"])
        .args([&format!("Accept-Encoding: {accepted}"), url])
        .output()
        .expect("wrk is on PATH");
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(!report.contains("Non-2xx") && !report.contains("Socket errors"), "{report}");
    let rate = report.lines().find_map(|line| line.strip_prefix("Requests/sec:"));
    rate.and_then(|rate| rate.trim().parse().ok()).unwrap_or_else(|| panic!("{output:?}"))
}
