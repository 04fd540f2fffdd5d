//! `RequestDecompressionLayer`, behind axum's extractors.

use axum::Router;
use axum::body::Body;
use axum::extract::DefaultBodyLimit;
use axum::routing::{MethodRouter, post};
use bytes::Bytes;
use http::{Response, StatusCode};
use http_body_util::BodyExt;
use tower::ServiceExt;
use zwire::Limits;
use zwire::http::RequestDecompressionLayer;

use crate::reference::{self, all_names, codings};
use crate::support::*;

async fn send(
    handler: MethodRouter,
    limits: Limits,
    fields: Fields<'_>,
    body: Bytes,
) -> Response<Bytes> {
    let app = Router::new()
        .route("/", handler)
        .layer(DefaultBodyLimit::disable())
        .layer(RequestDecompressionLayer::new().limits(limits));
    let (head, body) = app.oneshot(request("POST", fields, body)).await.unwrap().into_parts();
    Response::from_parts(head, body.collect().await.unwrap().to_bytes())
}

async fn echo(limits: Limits, fields: Fields<'_>, body: Bytes) -> Response<Bytes> {
    send(post(async |body: Bytes| body), limits, fields, body).await
}

/// Reads the body without keeping it, and answers with its length or its error.
fn measure() -> MethodRouter {
    post(async |mut body: Body| {
        let mut len = 0;
        while let Some(frame) = body.frame().await {
            match frame {
                Ok(frame) => len += frame.into_data().unwrap().len(),
                Err(error) => {
                    let kind = find_cause::<zwire::Error>(&error).unwrap().kind();
                    return (StatusCode::BAD_REQUEST, format!("{kind:?} after {len}"));
                }
            }
        }
        (StatusCode::OK, len.to_string())
    })
}

#[test]
fn a_decoded_request_loses_its_coding_length_and_digests() {
    for coding in ["zstd", "ZSTD", " identity, zstd,"] {
        let fields = [
            ("content-encoding", coding),
            ("content-length", "321"),
            ("content-digest", "sha-256=:AA==:"),
            ("content-type", "text/plain"),
        ];
        let coded = request("POST", &fields, reference_encode(&text(999)));
        let decoded = forwarded(RequestDecompressionLayer::new(), coded);
        assert_eq!(*decoded.headers(), header_map(&fields[3..]));
        assert_eq!(data_of(decoded.into_body()), text(999));
    }
}

#[tokio::test]
async fn a_plain_request_passes_whatever_the_limits() {
    for fields in [&[][..], &[("content-encoding", "identity")], &[("content-encoding", "")]] {
        assert_eq!(*echo(Limits::default().max_output(1), fields, text(99)).await.body(), text(99));
    }
}

#[tokio::test]
async fn one_byte_over_the_output_limit_is_413() {
    let limits = Limits::default().max_output(100_000);
    for coding in codings() {
        for (len, status) in [(100_000, 200), (100_001, 413)] {
            let wire = reference::encode(coding, &text(len));
            let answer = echo(limits, &[("content-encoding", coding.name())], wire).await;
            assert_eq!(answer.status(), status, "{coding}");
        }
    }

    let two_frames = reference_encode(&text(60_000)).repeat(2).into();
    let answer = send(measure(), limits, IS_ZSTD, two_frames).await;
    assert_eq!(answer.status(), 413);
    assert_eq!(answer.body(), "OutputTooLarge after 100000");
}

#[tokio::test]
async fn a_handler_that_stops_before_the_limit_keeps_its_status() {
    let peek =
        post(async |mut body: Body| body.frame().await.unwrap().unwrap().into_data().unwrap());
    let limits = Limits::default().max_output(100);
    let answer = send(peek, limits, IS_ZSTD, reference_encode(&text(999))).await;
    assert_eq!((answer.status().as_u16(), answer.body().len()), (200, 100));
}

#[tokio::test]
async fn the_default_limit_is_256_mib_and_the_ratio_is_no_reason_to_refuse() {
    let mebibyte = reference_encode(&vec![0; 1 << 20]);
    // Setting one limit keeps the other's default.
    let limits = Limits::default().max_window(4 << 20);
    let answer = send(measure(), limits, IS_ZSTD, mebibyte.repeat(10).into()).await;
    assert_eq!(*answer.body(), (10 << 20).to_string());
    let answer = send(measure(), limits, IS_ZSTD, mebibyte.repeat(257).into()).await;
    assert_eq!(*answer.body(), format!("OutputTooLarge after {}", 256 << 20));
}

#[tokio::test]
async fn a_corrupt_cut_or_wide_body_is_400() {
    let frame = reference_encode(&text(999));
    let mut reserved_block_type = frame.to_vec();
    reserved_block_type[6] |= 0b110;
    let wide = reference_encode_with_window(&text(999), 24);
    for body in [text(999), reserved_block_type.into(), frame.slice(..99), wide.clone()] {
        assert_eq!(echo(Limits::default(), IS_ZSTD, body).await.status(), 400);
    }
    for coding in codings() {
        for body in [text(999), reference::encode(coding, &text(999)).slice(..99)] {
            let answer =
                echo(Limits::default(), &[("content-encoding", coding.name())], body).await;
            assert_eq!(answer.status(), 400, "{coding}");
        }
    }
    assert_eq!(echo(Limits::default().max_window(16 << 20), IS_ZSTD, wide).await.status(), 200);
}

#[tokio::test]
async fn other_codings_get_415_with_what_is_supported_or_pass_through() {
    let cases: [Fields; 5] = [
        &[("content-encoding", "compress")],
        &[("content-encoding", "dcz")],
        &[("content-encoding", "gzip, zstd")],
        &[("content-encoding", "zstd, zstd")],
        &[("content-encoding", "zstd"), ("content-encoding", "br")],
    ];
    for fields in cases {
        let answer = echo(Limits::default(), fields, text(99)).await;
        assert_eq!(answer.status(), 415);
        assert_eq!(lines(answer.headers(), "accept-encoding"), [all_names()]);

        let layer = RequestDecompressionLayer::new().pass_through_unaccepted(true);
        let passed = forwarded(layer, request("POST", fields, text(99)));
        assert_eq!(*passed.headers(), header_map(fields));
        assert_eq!(data_of(passed.into_body()), text(99));
    }
}

#[tokio::test]
async fn a_layer_that_is_switched_off_supports_only_identity() {
    let layer = RequestDecompressionLayer::new().zstd(false).no_br().no_gzip().no_deflate();
    let app = Router::new().route("/", measure()).layer(layer);
    let answer = app.oneshot(request("POST", IS_ZSTD, reference_encode(b"x"))).await.unwrap();
    assert_eq!(answer.status(), 415);
    assert_eq!(lines(answer.headers(), "accept-encoding"), ["identity"]);
}

#[tokio::test]
async fn a_415_about_the_media_type_has_no_accept_encoding() {
    let json = post(async |_: axum::Json<u32>| ());
    let answer = send(json, Limits::default(), IS_ZSTD, reference_encode(b"1")).await;
    assert_eq!(answer.status(), 415);
    assert!(!answer.headers().contains_key("accept-encoding"));
}
