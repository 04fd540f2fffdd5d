//! Streaming, trailers and errors, in all four layers and every coding.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use axum::body::Body;
use bytes::Bytes;
use http_body::Body as _;
use zwire::ErrorKind;
use zwire::http::{Coding, DecompressionLayer, RequestCompressionLayer, RequestDecompressionLayer};

use crate::common::data;
use crate::reference::{self, Way, ways};
use crate::support::*;

fn ways_of(coding: Coding) -> [Way; 2] {
    [false, true].map(|is_request| Way { coding, is_request })
}

fn assert_is_the_scripts_error(drained: &Drained) {
    let cause = find_cause::<io::Error>(drained.error.as_ref().unwrap());
    assert_eq!(cause.unwrap().kind(), io::ErrorKind::ConnectionReset);
}

#[test]
fn any_chunking_and_pausing_agrees_with_the_reference() {
    let mut rng = fastrand::Rng::with_seed(4);
    for (round, way) in Vec::from_iter(ways()).into_iter().cycle().take(64).enumerate() {
        let len = data::any_size(&mut rng, 400_000) + 32;
        let content = Bytes::from(data::mixed(&mut rng, len));
        let mut script = |mut rest: Bytes| {
            let (size, mut steps) = (rest.len(), Vec::new());
            while !rest.is_empty() {
                steps.push(Step::Data(rest.split_to(data::any_size(&mut rng, rest.len()))));
                steps.extend(vec![Step::Pause; rng.usize(..3)]);
            }
            if rng.bool() { Script::new(steps).claiming(size) } else { Script::new(steps) }
        };
        let wire = data_of(way.encode(script(content.clone())));
        assert!(reference::decode(way.coding, &wire) == content, "round {round}");
        let decoded = data_of(way.decode(script(reference::encode(way.coding, &content))));
        assert!(decoded == content, "round {round}");
    }
}

#[test]
fn flushed_content_is_decoded_without_more_input() {
    for way in ways() {
        let flushed = drain(way.encode(Script::new([Step::Data(text(200_000)), Step::Stall])));
        let drained = drain(way.decode(Script::new([Step::Data(flushed.data()), Step::Stall])));
        assert!(drained.stalled && drained.data() == text(200_000), "{way:?}");
    }
}

#[test]
fn trailers_follow_the_end_of_the_frame_without_their_digests() {
    let status = ("grpc-status", "13");
    let trailers = Step::Trailers(header_map(&[status, ("content-digest", "sha-256=:AA==:")]));
    for way in ways() {
        let plain = Step::Data(text(500));
        let coded = Step::Data(reference::encode(way.coding, &text(500)));
        let late = [plain.clone(), Step::Pause, Step::Pause, Step::Pause, trailers.clone()];
        let announced = &[("trailer", "grpc-status")];
        let outcomes = [
            (way.encode(Script::new([plain.clone(), trailers.clone()])), true, 500),
            (way.encode(Script::new([plain, trailers.clone()]).claiming(500)), true, 500),
            (way.encode_with(announced, Script::new(late).claiming(500)), true, 500),
            (way.encode(Script::new([trailers.clone()])), true, 0),
            (way.decode(Script::new([coded, trailers.clone()])), false, 500),
            (way.decode(Script::new([trailers.clone()])), false, 0),
        ];
        for (body, is_coded, len) in outcomes {
            assert_eq!(body.size_hint().exact(), None, "a length would rule out trailers");
            let drained = drain(body);
            assert_eq!(drained.trailers, Some(header_map(&[status])));
            let data = drained.data();
            assert_eq!(
                if is_coded { reference::decode(way.coding, &data) } else { data },
                text(len)
            );
        }
    }
}

#[test]
fn a_failing_body_gives_its_content_then_its_error_and_no_end_of_frame() {
    for way in ways() {
        let script = || Script::new([Step::Data(text(500)), Step::Fail]);
        for script in [script(), script().claiming(900)] {
            let drained = drain(way.encode(script));
            assert_is_the_scripts_error(&drained);
            assert_eq!(reference::decode_unfinished(way.coding, &drained.data()), text(500));
            assert_eq!(drain(way.decode(drained.data())).error_kind(), Some(ErrorKind::Truncated));
        }
        let frame = Step::Data(reference::encode(way.coding, &text(500)));
        let drained = drain(way.decode(Script::new([frame, Step::Fail])));
        assert_is_the_scripts_error(&drained);
        assert_eq!(drained.data(), text(500));
    }
}

#[test]
fn a_body_that_outgrows_its_size_delivers_that_size() {
    let content = text(100_000);
    for (way, size) in ways().flat_map(|way| [(way, 499), (way, 60_000)]) {
        let (front, back) = (Step::Data(content.slice(..size)), Step::Data(content.slice(size..)));
        for steps in [
            vec![Step::Data(content.clone()), Step::Fail],
            vec![front.clone(), back.clone()],
            vec![front.clone(), Step::Pause, back],
            vec![front, Step::Stall],
        ] {
            let by_hint = way.encode(Script::new(steps.clone()).claiming(size));
            let by_field =
                way.encode_with(&[("content-length", &size.to_string())], Script::new(steps));
            for body in [by_hint, by_field] {
                assert!(
                    reference::decode(way.coding, &data_of(body)) == content[..size],
                    "{way:?}"
                );
            }
        }
    }
}

#[test]
fn a_body_that_falls_short_of_its_size_fails() {
    for way in ways() {
        for claim in [501, 50_000] {
            let drained = drain(way.encode(Script::new([Step::Data(text(500))]).claiming(claim)));
            assert_eq!(drained.error_kind(), Some(ErrorKind::Misuse), "{way:?} {claim}");
        }
    }
}

#[test]
fn the_inner_body_is_polled_to_its_end_after_the_frame() {
    for way in ways() {
        let frame = Step::Data(reference::encode(way.coding, &text(500)));
        let empty = Step::Data(Bytes::new());
        let script = Script::new([frame, empty.clone(), Step::Pause, empty]);
        let polls = script.polls.clone();
        assert_eq!(data_of(way.decode(script)), text(500));
        assert_eq!(polls.load(Relaxed), 5);
    }
}

#[test]
fn every_zstd_frame_is_decoded_and_skippable_frames_pass() {
    let skippable = Bytes::from_static(b"\x50\x2a\x4d\x18\x02\0\0\0hi");
    let frames = [b"one, ".as_slice(), b"", b"two"].map(reference_encode);
    for way in ways_of(Coding::Zstd) {
        let wire = frames.join(&skippable[..]);
        assert_eq!(data_of(way.decode(Script::in_pieces(&wire, 1))), "one, two");
    }
}

#[test]
fn only_zstd_and_gzip_bodies_can_be_joined() {
    for way in ways() {
        let wire = reference::encode(way.coding, b"again").repeat(2);
        for piece in [1, wire.len()] {
            let drained = drain(way.decode(Script::in_pieces(&wire, piece)));
            let expected = match way.coding {
                Coding::Zstd | Coding::Gzip => (None, "againagain".into()),
                _ => (Some(ErrorKind::UnknownFormat), "again".into()),
            };
            assert_eq!((drained.error_kind(), drained.data()), expected, "{way:?}");
        }
    }
}

#[test]
fn stray_bytes_and_cut_frames_are_errors_after_the_good_content() {
    for way in ways() {
        let frame = reference::encode(way.coding, &text(500));
        let trailers = Step::Trailers(header_map(&[("grpc-status", "0")]));
        let stray = [Step::Data(frame.clone()), Step::Data("stray bytes".into()), Step::Stall];
        let drained = drain(way.decode(Script::new(stray)));
        assert_eq!(drained.error_kind(), Some(ErrorKind::UnknownFormat), "{way:?}");
        assert_eq!(drained.data(), text(500));

        let cut = [Step::Data(frame.slice(..frame.len() - 1)), trailers];
        let drained = drain(way.decode(Script::new(cut)));
        assert_eq!(drained.error_kind(), Some(ErrorKind::Truncated), "{way:?}");
        assert!(text(500).starts_with(&drained.data()) && drained.trailers.is_none());
    }
}

#[test]
fn an_empty_body_is_empty() {
    for way in ways() {
        assert_eq!(data_of(way.decode(Script::new([]))), "");
        assert_eq!(data_of(way.decode(Script::new([Step::Data(Bytes::new())]))), "");
    }
}

#[test]
fn zstd_windows_up_to_8_mib_are_decoded_and_larger_ones_refused() {
    for way in ways_of(Coding::Zstd) {
        let with_window = |log| drain(way.decode(reference_encode_with_window(&text(500), log)));
        assert_eq!(with_window(23).data(), text(500));
        assert_eq!(with_window(24).error_kind(), Some(ErrorKind::WindowTooLarge));
    }
}

#[cfg(feature = "br")]
#[test]
fn every_standard_brotli_window_is_decoded_unless_a_limit_is_set() {
    let content = text(500);
    let mut encoder = brotli::CompressorReader::new(&content[..], 99, 5, 24);
    let wire = reference::read_all(&mut encoder).unwrap();
    for way in ways_of(Coding::Brotli) {
        assert_eq!(data_of(way.decode(wire.clone())), content);
    }
    let layer =
        RequestDecompressionLayer::new().limits(zwire::Limits::default().max_window(1 << 20));
    let decoded = forwarded(layer, request("POST", &[("content-encoding", "br")], wire));
    assert_eq!(drain(decoded.into_body()).error_kind(), Some(ErrorKind::WindowTooLarge));
}

#[cfg(feature = "gzip")]
#[test]
fn deflate_may_lack_its_wrapper_and_gzip_may_have_its_old_name() {
    let content = text(5000);
    let mut encoder = flate2::bufread::DeflateEncoder::new(&content[..], Default::default());
    let raw = reference::read_all(&mut encoder).unwrap();
    for way in ways_of(Coding::Deflate) {
        assert_eq!(data_of(way.decode(Script::in_pieces(&raw, 1))), content);
    }
    let coded = || reference::encode(Coding::Gzip, &content);
    let fields = &[("content-encoding", "X-Gzip")];
    for body in [
        forwarded(RequestDecompressionLayer::new(), request("PUT", fields, coded())).into_body(),
        decompress_with(&DecompressionLayer::new(), get(&[]), response(200, fields, coded()))
            .into_body(),
    ] {
        assert_eq!(data_of(body), content);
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
    let stalled = || Script::new([Step::Stall]).claiming(50_000);
    for body in ways().flat_map(|way| [way.encode(stalled()), way.decode(stalled())]) {
        assert_eq!((body.size_hint().lower(), body.size_hint().upper()), (0, None));
        assert!(!body.is_end_stream());
    }
}

#[test]
fn much_work_comes_out_in_bounded_chunks_with_yields_between() {
    for coding in reference::codings() {
        let way = Way { coding, is_request: false };
        let zeros = reference::encode(coding, &vec![0; 16 << 20]);
        let bodies: [Body; 2] = [way.encode(data::noise(1, 2 << 20)), way.decode(zeros)];
        for drained in bodies.map(drain) {
            assert!(drained.error.is_none() && drained.yields > 0, "{coding}");
            assert!(drained.chunks.iter().all(|chunk| (1..=64 << 10).contains(&chunk.len())));
        }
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
