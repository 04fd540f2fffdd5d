//! Streaming, trailers and errors, in all four layers.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use axum::body::Body;
use bytes::Bytes;
use http_body::Body as _;
use zwire::ErrorKind;
use zwire::http::{DecompressionLayer, RequestCompressionLayer, RequestDecompressionLayer};

use crate::common::data;
use crate::support::*;

/// Sends a body through one layer.
type Path = fn(Script) -> Body;

const ENCODERS: [Path; 2] = [
    |body| compress(get(ACCEPTS_ZSTD), response(200, &[], body)).into_body(),
    |body| forwarded(RequestCompressionLayer::new(), request("POST", &[], body)).into_body(),
];

const DECODERS: [Path; 2] = [
    |body| {
        decompress_with(&DecompressionLayer::new(), get(&[]), response(200, IS_ZSTD, body))
            .into_body()
    },
    |body| forwarded(RequestDecompressionLayer::new(), request("POST", IS_ZSTD, body)).into_body(),
];

fn assert_is_the_scripts_error(drained: &Drained) {
    let cause = find_cause::<io::Error>(drained.error.as_ref().unwrap());
    assert_eq!(cause.unwrap().kind(), io::ErrorKind::ConnectionReset);
}

#[test]
fn any_chunking_and_pausing_agrees_with_the_reference() {
    let mut rng = fastrand::Rng::with_seed(4);
    for round in 0..60 {
        let len = data::any_size(&mut rng, 400_000) + 32;
        let content = Bytes::from(data::mixed(&mut rng, len));
        let mut script = |mut rest: Bytes| {
            let (size, mut steps) = (rest.len(), Vec::new());
            while !rest.is_empty() {
                steps.push(Step::Data(rest.split_to(data::any_size(&mut rng, rest.len()))));
                steps.extend(rng.bool().then_some(Step::Pause));
            }
            if rng.bool() { Script::new(steps).claiming(size) } else { Script::new(steps) }
        };
        let wire = data_of(ENCODERS[round % 2](script(content.clone())));
        assert!(reference_decode(&wire) == content, "round {round}");
        let decoded = data_of(DECODERS[round % 2](script(reference_encode(&content))));
        assert!(decoded == content, "round {round}");
    }
}

#[test]
fn a_stalled_body_is_flushed_once_and_then_waits() {
    for encode in ENCODERS {
        let script = Script::new([Step::Data(text(60)), Step::Data(text(70)), Step::Stall]);
        let polls = script.polls.clone();
        let drained = drain(encode(script));
        assert!(drained.stalled);
        assert_eq!(drained.chunks.len(), 1);
        assert_eq!(reference_decode_unfinished(&drained.data()), [text(60), text(70)].concat());
        assert!(polls.load(Relaxed) <= 4);
    }
}

#[test]
fn flushed_content_is_decoded_without_more_input() {
    let flushed = drain(ENCODERS[0](Script::new([Step::Data(text(200_000)), Step::Stall]))).data();
    for decode in DECODERS {
        let drained = drain(decode(Script::new([Step::Data(flushed.clone()), Step::Stall])));
        assert!(drained.stalled && drained.data() == text(200_000));
    }
}

#[test]
fn trailers_follow_the_end_of_the_frame_without_their_digests() {
    let status = ("grpc-status", "13");
    let trailers = Step::Trailers(header_map(&[status, ("content-digest", "sha-256=:AA==:")]));
    let (plain, coded) = (Step::Data(text(500)), Step::Data(reference_encode(&text(500))));
    for (encode, decode) in ENCODERS.into_iter().zip(DECODERS) {
        let outcomes = [
            (encode(Script::new([plain.clone(), trailers.clone()])), true, 500),
            (encode(Script::new([plain.clone(), trailers.clone()]).claiming(500)), true, 500),
            (encode(Script::new([trailers.clone()])), true, 0),
            (decode(Script::new([coded.clone(), trailers.clone()])), false, 500),
            (decode(Script::new([trailers.clone()])), false, 0),
        ];
        for (body, is_coded, len) in outcomes {
            assert_eq!(body.size_hint().exact(), None, "a length would rule out trailers");
            let drained = drain(body);
            assert_eq!(drained.trailers, Some(header_map(&[status])));
            let data = drained.data();
            assert_eq!(if is_coded { reference_decode(&data) } else { data }, text(len));
        }
    }
}

#[test]
fn a_failing_body_gives_its_content_then_its_error_and_no_end_of_frame() {
    for encode in ENCODERS {
        let script = || Script::new([Step::Data(text(500)), Step::Fail]);
        for script in [script(), script().claiming(900)] {
            let drained = drain(encode(script));
            assert_is_the_scripts_error(&drained);
            assert_eq!(reference_decode_unfinished(&drained.data()), text(500));
            assert!(zstd::decode_all(&drained.data()[..]).is_err());
        }
    }
    for decode in DECODERS {
        let frame = Step::Data(reference_encode(&text(500)));
        let drained = drain(decode(Script::new([frame, Step::Fail])));
        assert_is_the_scripts_error(&drained);
        assert_eq!(drained.data(), text(500));
    }
}

#[test]
fn a_body_that_belies_its_size_fails() {
    for encode in ENCODERS {
        for claim in [499, 501, 50_000] {
            let drained = drain(encode(Script::new([Step::Data(text(500))]).claiming(claim)));
            assert_eq!(drained.error_kind(), Some(ErrorKind::Misuse), "{claim}");
        }
    }
}

#[test]
fn the_inner_body_is_polled_to_its_end_after_the_frame() {
    for decode in DECODERS {
        let (frame, empty) = (Step::Data(reference_encode(&text(500))), Step::Data(Bytes::new()));
        let script = Script::new([frame, empty.clone(), Step::Pause, empty]);
        let polls = script.polls.clone();
        assert_eq!(data_of(decode(script)), text(500));
        assert_eq!(polls.load(Relaxed), 5);
    }
}

#[test]
fn every_frame_is_decoded_and_skippable_frames_pass() {
    let skippable = Bytes::from_static(b"\x50\x2a\x4d\x18\x02\0\0\0hi");
    let frames = [b"one, ".as_slice(), b"", b"two"].map(reference_encode);
    for decode in DECODERS {
        let wire = frames.join(&skippable[..]);
        assert_eq!(data_of(decode(Script::in_pieces(&wire, 1))), "one, two");
    }
}

#[test]
fn stray_bytes_and_cut_frames_are_errors_after_the_good_content() {
    let frame = reference_encode(&text(500));
    for decode in DECODERS {
        for (tail, kind) in [
            (Bytes::from("stray bytes"), ErrorKind::UnknownFormat),
            (frame.slice(..frame.len() - 1), ErrorKind::Truncated),
        ] {
            let steps = [frame.clone(), tail].map(Step::Data);
            let trailers = Step::Trailers(header_map(&[("grpc-status", "0")]));
            let drained = drain(decode(Script::new(steps.into_iter().chain([trailers]))));
            assert_eq!(drained.error_kind(), Some(kind));
            assert_eq!((drained.data(), drained.trailers), (text(500), None));
        }
    }
}

#[test]
fn an_empty_body_is_empty() {
    for decode in DECODERS {
        assert_eq!(data_of(decode(Script::new([]))), "");
        assert_eq!(data_of(decode(Script::new([Step::Data(Bytes::new())]))), "");
    }
}

#[test]
fn windows_up_to_8_mib_are_decoded_and_larger_ones_refused() {
    for decode in DECODERS {
        let with_window = |log| {
            let frame = reference_encode_with_window(&text(500), log);
            drain(decode(Script::new([Step::Data(frame)])))
        };
        assert_eq!(with_window(23).data(), text(500));
        assert_eq!(with_window(24).error_kind(), Some(ErrorKind::WindowTooLarge));
    }
}

#[test]
fn only_an_untouched_body_reports_the_inner_size_and_end() {
    for len in [0, 10] {
        let layer = DecompressionLayer::new();
        for body in [
            compress(get(ACCEPTS_ZSTD), response(200, &[], text(len))).into_body(),
            decompress_with(&layer, get(&[]), response(200, &[], text(len))).into_body(),
            forwarded(RequestCompressionLayer::new(), request("PUT", &[], text(len))).into_body(),
            forwarded(RequestDecompressionLayer::new(), request("PUT", &[], text(len))).into_body(),
        ] {
            assert_eq!(body.size_hint().exact(), Some(len as u64));
            assert_eq!(body.is_end_stream(), len == 0);
        }
    }
    for path in ENCODERS.into_iter().chain(DECODERS) {
        let body = path(Script::new([Step::Stall]).claiming(50_000));
        assert_eq!((body.size_hint().lower(), body.size_hint().upper()), (0, None));
        assert!(!body.is_end_stream());
    }
}

#[test]
fn much_work_comes_out_in_bounded_chunks_with_yields_between() {
    let noise = Step::Data(data::noise(1, 4 << 20).into());
    let zeros = Step::Data(reference_encode(&vec![0; 32 << 20]));
    let encoded = ENCODERS.map(|encode| encode(Script::new([noise.clone()])));
    let decoded = DECODERS.map(|decode| decode(Script::new([zeros.clone()])));
    for drained in encoded.into_iter().chain(decoded).map(drain) {
        assert!(drained.error.is_none() && drained.yields > 0);
        assert!(drained.chunks.iter().all(|chunk| (1..=64 << 10).contains(&chunk.len())));
    }
}

#[test]
fn an_endless_run_of_empty_chunks_yields() {
    for path in ENCODERS.into_iter().chain(DECODERS) {
        let drained = drain(path(Script::new(vec![Step::Data(Bytes::new()); 20_000])));
        assert!(drained.error.is_none() && drained.yields >= 10);
    }
}

#[test]
fn bodies_are_as_portable_as_the_inner_body() {
    fn is_portable<B: http_body::Body + Default + Send + Sync + Unpin>() -> bool {
        B::default().is_end_stream()
    }
    assert!(is_portable::<zwire::http::CompressionBody<String>>());
    assert!(is_portable::<zwire::http::DecompressionBody<String>>());
}
