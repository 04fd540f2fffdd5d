//! The switches on layers and services, and what their types promise.

use std::convert::Infallible;
use std::future::Ready;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::pin::Pin;

use axum::body::Body;
use futures::FutureExt;
use http::{Request, Response};
use http_body::Body as _;
use tower::{Layer, ServiceExt, service_fn};
use zwire::Level;
use zwire::http::{
    Coding, Compression, CompressionFuture, CompressionLayer, Decompression, DecompressionLayer,
    RequestCompression, RequestCompressionLayer, RequestDecompression, RequestDecompressionLayer,
};

use crate::reference::{self, all_names, codings};
use crate::support::*;

fn size_in(coding: Coding, layer: &CompressionLayer) -> usize {
    let offer = get(&[("accept-encoding", coding.name())]);
    let wire = data_of(compress_with(layer, offer, response(200, &[], text(30_000))).into_body());
    assert!(reference::decode(coding, &wire) == text(30_000));
    wire.len()
}

#[test]
fn quality_sets_every_level_and_quality_for_sets_one() {
    let (usual, fast) = (CompressionLayer::new(), CompressionLayer::new().quality(Level::Fastest));
    for chosen in codings() {
        let mixed = fast.clone().quality_for(chosen, Level::Default);
        for coding in codings() {
            assert_ne!(size_in(coding, &usual), size_in(coding, &fast), "{coding}");
            let expected = size_in(coding, if coding == chosen { &usual } else { &fast });
            assert_eq!(size_in(coding, &mixed), expected, "{coding}");
        }
    }
}

#[test]
fn any_level_and_window_suit_every_coding() {
    for coding in codings() {
        for (level, window_log) in [(i32::MIN, 0), (0, 16), (i32::MAX, u8::MAX)] {
            let layer =
                CompressionLayer::new().quality(Level::Precise(level)).window_log(window_log);
            assert!(size_in(coding, &layer) < 30_000);
        }
    }
}

#[test]
fn services_have_the_switches_of_their_layers() {
    let others = || Vec::from_iter(codings().skip(1).map(Coding::name));
    let service = Compression::new(answering(response(200, &[], text(99)))).no_zstd().br(true);
    let answer = service.oneshot(get(&[("accept-encoding", "*")])).now_or_never().unwrap().unwrap();
    assert_eq!(
        lines(answer.headers(), "content-encoding"),
        Vec::from_iter(others().first().copied())
    );

    let service = tower::layer::layer_fn(|inner| RequestCompression::new(inner).zstd(false));
    let sent = forwarded(service, request("PUT", &[], text(99)));
    assert_eq!(
        lines(sent.headers(), "content-encoding"),
        Vec::from_iter(others().first().copied())
    );

    let service = tower::layer::layer_fn(|inner| Decompression::new(inner).no_zstd());
    assert_eq!(
        lines(forwarded(service, get(&[])).headers(), "accept-encoding").concat(),
        others().join(", ")
    );

    let service = RequestDecompression::new(answering(response(200, &[], ())));
    let service = service.no_zstd().no_br().gzip(false).no_deflate();
    let answer = service.oneshot(request("PUT", IS_ZSTD, ())).now_or_never().unwrap().unwrap();
    assert_eq!(lines(answer.headers(), "accept-encoding"), ["identity"]);

    let sent = forwarded(Decompression::<()>::layer(), get(&[]));
    assert_eq!(lines(sent.headers(), "accept-encoding"), [all_names()]);
}

#[test]
fn a_body_gives_access_to_the_inner_one_in_every_form() {
    for (method, offer, len, left) in [
        ("GET", ACCEPTS_ZSTD, 99, 0),
        ("GET", ACCEPTS_ZSTD, 99_999, 99_999),
        ("HEAD", ACCEPTS_ZSTD, 99, 99),
        ("GET", &[], 99, 99),
    ] {
        let handler = async |_: Request<Body>| Ok::<_, Infallible>(response(200, &[], text(len)));
        let service = Compression::<()>::layer().layer(service_fn(handler));
        let answer = service.oneshot(request(method, offer, ())).now_or_never().unwrap();
        let mut body = answer.unwrap().into_body();
        let sizes = [
            body.get_ref().size_hint().exact(),
            body.get_mut().size_hint().exact(),
            Pin::new(&mut body).get_pin_mut().size_hint().exact(),
            Some(data_of(body.into_inner()).len() as u64),
        ];
        assert_eq!(sizes, [Some(left); 4]);
    }
}

/// This is checked when it compiles.
const _: () = {
    const fn is_shareable<T: Send + Sync + Unpin>() {}
    const fn is_unwind_safe<T: UnwindSafe + RefUnwindSafe>() {}
    is_shareable::<CompressionFuture<Ready<Result<Response<String>, Infallible>>>>();
    is_shareable::<(CompressionLayer, DecompressionLayer)>();
    is_unwind_safe::<(DecompressionLayer, RequestCompressionLayer, RequestDecompressionLayer)>();
};
