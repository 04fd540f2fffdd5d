//! Which responses `CompressionLayer` compresses, and with what headers and frame.

use std::sync::atomic::Ordering::Relaxed;

use axum::Router;
use axum::body::Body;
use http::{Extensions, HeaderMap, Response, StatusCode, Version};
use http_body::Body as _;
use tower::{Layer, ServiceExt};
use zwire::Level;
use zwire::http::predicate::{DefaultPredicate, NotForContentType, Predicate, SizeAbove};
use zwire::http::{CompressionLayer, NoCompression};
use zwire::zstd::FrameHeader;

use crate::reference::{self, codings};
use crate::support::*;

fn is_coded(response: &Response<Body>) -> bool {
    lines(response.headers(), "content-encoding") == ["zstd"]
}

fn admits(predicate: impl Predicate, media_type: &str, len: usize) -> bool {
    let layer = CompressionLayer::new().compress_when(predicate);
    let plain = response(200, &[("content-type", media_type)], text(len));
    is_coded(&compress_with(&layer, get(ACCEPTS_ZSTD), plain))
}

fn frame_header(layer: &CompressionLayer, fields: Fields, body: impl Into<Body>) -> FrameHeader {
    let answer = compress_with(layer, get(ACCEPTS_ZSTD), response(200, fields, body));
    let wire = data_of(answer.into_body());
    reference_decode(&wire);
    FrameHeader::parse(&wire).unwrap()
}

#[test]
fn a_compressed_response_keeps_only_the_headers_that_stay_true() {
    let fields = [
        ("content-length", "100000"),
        ("accept-ranges", "bytes"),
        ("content-digest", "sha-256=:AA==:"),
        ("repr-digest", "sha-256=:AA==:"),
        ("digest", "sha-256=AA=="),
        ("content-md5", "AA=="),
        ("cache-control", "max-age=60, private=\"x, no-transform\""),
    ];
    for coding in codings() {
        let offer = get(&[("accept-encoding", coding.name())]);
        let answer = compress(offer, response(404, &fields, text(100_000)));
        let expected =
            [fields[6], ("content-encoding", coding.name()), ("vary", "accept-encoding")];
        assert_eq!(*answer.headers(), header_map(&expected));
        assert_eq!(reference::decode(coding, &data_of(answer.into_body())), text(100_000));
    }
}

#[test]
fn what_http_protects_is_left_alone_whatever_the_predicate() {
    let layer = CompressionLayer::new().compress_when(None::<SizeAbove>);
    let cases: [(&str, u16, Fields); 9] = [
        ("GET", 200, &[("content-encoding", "gzip"), ("etag", "\"v1\"")]),
        ("GET", 200, IS_ZSTD),
        ("GET", 200, &[("cache-control", "public"), ("cache-control", "max-age=1, No-Transform")]),
        ("GET", 206, &[("content-range", "bytes 0-99/999"), ("etag", "\"v1\""), ("vary", "*")]),
        ("GET", 416, &[("content-range", "bytes */999"), ("vary", "*")]),
        ("GET", 101, &[]),
        ("GET", 204, &[]),
        ("GET", 205, &[]),
        ("CONNECT", 200, &[]),
    ];
    for (method, status, fields) in cases {
        let request = request(method, &[("accept-encoding", "*")], ());
        let answer = compress_with(&layer, request, response(status, fields, text(100)));
        assert_eq!(*answer.headers(), header_map(fields), "{status}");
        assert_eq!(data_of(answer.into_body()), text(100));
    }
}

#[test]
fn a_request_a_handler_or_the_configuration_can_opt_out() {
    let request = get(&[("accept-encoding", "zstd"), ("cache-control", "no-transform")]);
    assert!(!is_coded(&compress(request, response(200, &[], text(100)))));

    let mut secret = response(200, &[], text(100));
    secret.extensions_mut().insert(NoCompression);
    assert!(compress(get(&[("accept-encoding", "gzip, br, zstd")]), secret).headers().is_empty());

    for enable in [true, false] {
        let layer = CompressionLayer::new().no_gzip().no_deflate().no_br().zstd(enable);
        let answer = compress_with(&layer, get(ACCEPTS_ZSTD), response(200, &[], text(100)));
        assert_eq!(is_coded(&answer), enable);
    }
}

#[test]
fn the_default_predicate_skips_tiny_bodies_grpc_and_compressed_types() {
    assert!(!admits(DefaultPredicate::new(), "text/plain", 31));
    assert!(admits(DefaultPredicate::new(), "text/plain", 32));
    let skipped = "application/grpc application/grpc+proto image/png IMAGE/JPEG video/mp4 \
        audio/ogg font/woff2 application/zstd application/zip;x=1 application/gzip \
        application/epub+zip application/x-xz";
    for media_type in skipped.split(' ') {
        assert!(!admits(DefaultPredicate::new(), media_type, 100), "{media_type}");
    }
    let compressed = "image/svg+xml Image/SVG+xml;charset=utf-8 text/event-stream font/ttf \
        application/json application/wasm application/octet-stream application/grpc-web+proto ";
    for media_type in compressed.split(' ') {
        assert!(admits(DefaultPredicate::new(), media_type, 100), "{media_type}");
    }
}

#[test]
fn predicates_compose() {
    let predicate = SizeAbove::new(256)
        .and(NotForContentType::IMAGES)
        .and(NotForContentType::SSE)
        .and(Some(NotForContentType::new("text/csv")))
        .and(|_: StatusCode, _: Version, headers: &HeaderMap, _: &Extensions| {
            headers["content-type"] != "text/html"
        });
    assert!(admits(predicate.clone(), "application/zip", 256));
    assert!(!admits(predicate.clone(), "application/zip", 255));
    for media_type in ["image/gif", "text/event-stream", "Text/CSV; header=present", "text/html"] {
        assert!(!admits(predicate.clone(), media_type, 256), "{media_type}");
    }
}

#[tokio::test]
async fn head_gets_the_headers_of_get_and_no_false_length() {
    let routes = Router::new()
        .route("/small", axum::routing::get(async || ([("etag", "\"v1\"")], text(1000))))
        .route("/tiny", axum::routing::get(async || text(5)))
        .route("/empty", axum::routing::get(async || ()))
        .route(
            "/stream",
            axum::routing::get(async || {
                response(200, &[("content-type", "text/csv")], Script::in_pieces(&text(99), 9))
            }),
        );
    // Inside the router the layer sees HEAD's body; around it, axum has dropped that already.
    let inside = routes.clone().layer(CompressionLayer::new());
    let around = Router::new().fallback_service(CompressionLayer::new().layer(routes));
    for app in [inside, around] {
        for (path, coded) in
            [("/small", true), ("/stream", true), ("/tiny", false), ("/empty", false)]
        {
            let send = async |method| {
                let mut request = request(method, ACCEPTS_ZSTD, ());
                *request.uri_mut() = path.parse().unwrap();
                app.clone().oneshot(request).await.unwrap()
            };
            let (mut full, head) = (send("GET").await, send("HEAD").await);
            assert_eq!(is_coded(&head), coded, "{path}");
            if coded {
                full.headers_mut().remove("content-length");
            }
            assert_eq!(head.headers(), full.headers(), "{path}");
            assert_eq!(data_of(head.into_body()), "");
        }
    }
}

#[test]
fn head_sends_no_frame() {
    let answer = compress(request("HEAD", ACCEPTS_ZSTD, ()), response(200, &[], text(1000)));
    assert_eq!(answer.body().size_hint().exact(), None);
    assert_eq!(data_of(answer.into_body()), "");
}

#[test]
fn a_small_body_that_is_all_there_is_sent_with_its_length() {
    for (len, piece) in [(32, 32), (1000, 300), (32 << 10, 32 << 10)] {
        let body = Script::in_pieces(&text(len), piece).claiming(len);
        let (head, body) = compress(get(ACCEPTS_ZSTD), response(200, &[], body)).into_parts();
        let hint = body.size_hint().exact();
        let wire = data_of(body);
        assert_eq!(lines(&head.headers, "content-length"), [wire.len().to_string()]);
        assert_eq!(hint, Some(wire.len() as u64));
        assert_eq!(reference_decode(&wire), text(len));
    }
}

#[test]
fn a_small_body_that_is_late_or_chunked_is_streamed() {
    let (front, back) = (Step::Data(text(1000).slice(..400)), Step::Data(text(1000).slice(400..)));
    let cases: [(Fields, _); 3] = [
        (&[], vec![Step::Pause, front.clone(), back.clone()]),
        (&[], vec![front.clone(), Step::Pause, Step::Pause, back.clone()]),
        (&[("transfer-encoding", "chunked")], vec![front, back]),
    ];
    for (fields, steps) in cases {
        let body = Script::new(steps).claiming(1000);
        let answer = compress(get(ACCEPTS_ZSTD), response(200, fields, body));
        assert!(!answer.headers().contains_key("content-length"));
        assert_eq!(reference_decode(&data_of(answer.into_body())), text(1000));
    }
}

#[test]
fn a_large_or_unsized_body_is_not_polled_before_the_headers_go_out() {
    for body in [Script::new([Step::Stall]), Script::new([Step::Stall]).claiming((32 << 10) + 1)] {
        let polls = body.polls.clone();
        assert!(is_coded(&compress(get(ACCEPTS_ZSTD), response(200, &[], body))));
        assert_eq!(polls.load(Relaxed), 0);
    }
}

#[test]
fn a_known_size_is_declared_and_shrinks_the_window() {
    let layer = CompressionLayer::new();
    let unsized_body = || Script::in_pieces(&text(50_000), 4096);
    for header in [
        frame_header(&layer, &[], text(50_000)),
        frame_header(&layer, &[("content-length", "50000")], unsized_body()),
    ] {
        assert_eq!(header.content_size(), Some(50_000));
        assert!(header.window_size() <= 64 << 10);
    }
    assert_eq!(frame_header(&layer, &[], unsized_body()).content_size(), None);
}

#[test]
fn event_streams_default_to_a_small_window() {
    let fields = [("content-type", "Text/Event-Stream; charset=utf-8")];
    let window =
        |layer| frame_header(&layer, &fields, Script::in_pieces(&text(99), 9)).window_size();
    assert_eq!(window(CompressionLayer::new()), 256 << 10);
    assert_eq!(window(CompressionLayer::new().quality(Level::Precise(22))), 256 << 10);
    assert_eq!(window(CompressionLayer::new().window_log(20)), 1 << 20);
    assert_eq!(window(CompressionLayer::new().window_log(0)), 1 << 10);
}

#[test]
fn the_window_never_exceeds_8_mib() {
    let levels = (-8..=23).map(Level::Precise).chain([Level::Best, Level::Precise(i32::MAX)]);
    let layers = levels.map(|level| CompressionLayer::new().quality(level));
    for layer in layers.chain([CompressionLayer::new().window_log(27)]) {
        let header = frame_header(&layer, &[], Script::in_pieces(&text(99), 9));
        assert!(header.window_size() <= 8 << 20, "{layer:?}");
    }
    // A single-segment frame's window is its content size.
    let widest = CompressionLayer::new().window_log(u8::MAX);
    assert_eq!(frame_header(&widest, &[], vec![0; (8 << 20) + 1]).window_size(), 8 << 20);
}

#[test]
fn nothing_of_one_response_reaches_the_next() {
    codings().for_each(assert_responses_are_independent);
}

fn assert_responses_are_independent(coding: zwire::http::Coding) {
    let send = move |body: Script| reference::Way { coding, is_request: false }.encode(body);
    let probe = move || data_of(send(Script::in_pieces(&text(5000), 999)));
    let on_a_new_thread = std::thread::spawn(probe).join().unwrap();

    let same = Step::Data(text(5000));
    for earlier in [
        Script::new([same.clone()]),
        Script::new([same.clone()]).claiming(5000),
        Script::new([same.clone()]).claiming(4000),
        Script::new([same.clone(), Step::Fail]),
        Script::new([same, Step::Stall]),
        Script::new([Step::Stall]).claiming(77),
    ] {
        drain(send(earlier));
        assert_eq!(probe(), on_a_new_thread);
    }
}
