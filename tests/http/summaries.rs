//! `on_finish`, on all four layers.

use std::sync::{Arc, Mutex};

use axum::body::Body;
use axum::{Router, routing};
use bytes::Bytes;
use futures::FutureExt;
use http_body_util::BodyExt;
use tower::{Layer, ServiceExt};
use zwire::http::{
    Coding, CompressionLayer, DecompressionLayer, NoCompression, Outcome, RequestCompressionLayer,
    RequestDecompressionLayer, Skipped, Summary,
};
use zwire::{ErrorKind, Limits};

use crate::loopback::{VERSIONS, client, to};
use crate::reference::{self, codings};
use crate::support::*;

type Facts = (Result<Coding, Skipped>, usize, usize, Outcome);

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<Summary>>>);

impl Log {
    fn writer(&self) -> impl Fn(&Summary) + use<> {
        let log = self.clone();
        move |summary: &Summary| log.0.lock().unwrap().push(*summary)
    }

    /// The one summary since the last call.
    fn take(&self) -> Facts {
        let [it] = std::mem::take(&mut *self.0.lock().unwrap())[..] else { panic!("not just one") };
        (it.coding, it.bytes_in as usize, it.bytes_out as usize, it.outcome)
    }
}

#[test]
fn each_layer_reports_the_coding_and_both_sizes() {
    let log = Log::default();
    for (coding, len) in codings().flat_map(|coding| [(coding, 999), (coding, 200_000)]) {
        let layer = CompressionLayer::new().on_finish(log.writer());
        let offer = get(&[("accept-encoding", coding.name())]);
        let wire = data_of(compress_with(&layer, offer, response(200, &[], text(len))).into_body());
        assert_eq!(log.take(), (Ok(coding), len, wire.len(), Outcome::Completed));

        let layer = RequestCompressionLayer::new().coding(coding).on_finish(log.writer());
        let wire = data_of(forwarded(layer, request("PUT", &[], text(len))).into_body());
        assert_eq!(log.take(), (Ok(coding), len, wire.len(), Outcome::Completed));

        let fields = &[("content-encoding", coding.name())];
        let layer = DecompressionLayer::new().on_finish(log.writer());
        data_of(decompress_with(&layer, get(&[]), response(200, fields, wire.clone())).into_body());
        assert_eq!(log.take(), (Ok(coding), wire.len(), len, Outcome::Completed));

        let layer = RequestDecompressionLayer::new().on_finish(log.writer());
        data_of(forwarded(layer, request("PUT", fields, wire.clone())).into_body());
        assert_eq!(log.take(), (Ok(coding), wire.len(), len, Outcome::Completed));
    }
}

#[test]
fn a_plain_response_says_why() {
    let log = Log::default();
    let layer = CompressionLayer::new().on_finish(log.writer());
    let plain = |status, fields| response(status, fields, text(99));
    let mut secret = plain(200, &[]);
    secret.extensions_mut().insert(NoCompression);
    let no_transform = [("cache-control", "no-transform"), ACCEPTS_ZSTD[0]];
    for (offer, answer, reason) in [
        (&[][..], plain(200, &[]), Skipped::NotAccepted),
        (ACCEPTS_ZSTD, plain(200, &[("content-type", "image/png")]), Skipped::Predicate),
        (ACCEPTS_ZSTD, secret, Skipped::NoCompression),
        (&no_transform, plain(200, &[]), Skipped::NoTransform),
        (ACCEPTS_ZSTD, plain(200, &no_transform), Skipped::NoTransform),
        (ACCEPTS_ZSTD, plain(200, IS_ZSTD), Skipped::AlreadyCoded),
        (ACCEPTS_ZSTD, plain(206, &[]), Skipped::Partial),
        (ACCEPTS_ZSTD, plain(304, &[]), Skipped::NoContent),
    ] {
        data_of(compress_with(&layer, get(offer), answer).into_body());
        assert_eq!(log.take(), (Err(reason), 99, 99, Outcome::Completed));
    }
    let off = layer.no_zstd().no_br().no_gzip().no_deflate();
    drop(compress_with(&off, get(ACCEPTS_ZSTD), plain(200, &[])));
    assert_eq!(log.take(), (Err(Skipped::Disabled), 0, 0, Outcome::Dropped));
}

#[test]
fn a_request_that_passes_or_is_refused_says_why() {
    let log = Log::default();
    let layer = RequestCompressionLayer::new().on_finish(log.writer());
    for (method, len, reason) in [
        ("GET", 0, Skipped::NoContent),
        ("GET", 99, Skipped::CannotStream),
        ("PUT", 9, Skipped::Predicate),
    ] {
        data_of(forwarded(&layer, request(method, &[], text(len))).into_body());
        assert_eq!(log.take(), (Err(reason), len, len, Outcome::Completed));
    }
    let layer = RequestDecompressionLayer::new().on_finish(log.writer());
    drop(forwarded(&layer, get(&[])));
    assert_eq!(log.take(), (Err(Skipped::NotCoded), 0, 0, Outcome::Completed));
    let unknown = request("PUT", &[("content-encoding", "lzma")], text(99));
    layer
        .layer(answering(response(200, &[], ())))
        .oneshot(unknown)
        .now_or_never()
        .unwrap()
        .unwrap();
    assert_eq!(log.take(), (Err(Skipped::Unsupported), 0, 0, Outcome::Dropped));
}

#[test]
fn a_failure_is_told_from_a_reader_that_leaves() {
    let log = Log::default();
    let layer = CompressionLayer::new().on_finish(log.writer());
    for (last, outcome) in [(Step::Fail, Outcome::Failed(None)), (Step::Stall, Outcome::Dropped)] {
        let plain = response(200, &[], Script::new([Step::Data(text(500)), last]));
        let wire = drain(compress_with(&layer, get(ACCEPTS_ZSTD), plain).into_body()).data();
        assert_eq!(log.take(), (Ok(Coding::Zstd), 500, wire.len(), outcome));
    }
    let layer = DecompressionLayer::new().limits(Limits::default().max_output(99));
    let wire = reference::encode(Coding::Zstd, &text(500));
    let coded = response(200, IS_ZSTD, wire.clone());
    drain(decompress_with(&layer.on_finish(log.writer()), get(&[]), coded).into_body());
    let outcome = Outcome::Failed(Some(ErrorKind::OutputTooLarge));
    assert_eq!(log.take(), (Ok(Coding::Zstd), wire.len(), 99, outcome));
}

#[tokio::test]
async fn a_body_that_hyper_does_not_poll_to_its_end_has_still_completed() {
    let (sender, mut summaries) = tokio::sync::mpsc::unbounded_channel();
    let layer = CompressionLayer::new().on_finish(move |summary| sender.send(*summary).unwrap());
    let sized =
        async || response(200, &[("content-length", "999")], Script::in_pieces(&text(999), 99));
    let app = Router::new()
        .route("/", routing::get(sized).put(async || Bytes::new()).post(async || text(999)));
    let address = serve(app.layer(layer)).await;
    for (version, offer) in VERSIONS.into_iter().flat_map(|it| [(it, ACCEPTS_ZSTD), (it, &[])]) {
        for method in ["GET", "HEAD", "PUT", "POST"] {
            let request = to(address, request(method, offer, Body::empty()));
            let answer = client(version).request(request).await.unwrap();
            let wire = answer.into_body().collect().await.unwrap().to_bytes();
            let summary = summaries.recv().await.unwrap();
            let expected = (Outcome::Completed, wire.len() as u64);
            assert_eq!((summary.outcome, summary.bytes_out), expected, "{version:?} {method}");
        }
    }
}
