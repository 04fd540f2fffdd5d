//! `DecompressionLayer` and `RequestCompressionLayer`.

use http::Version;
use zwire::http::{DecompressionLayer, NoCompression, RequestCompressionLayer};
use zwire::zstd::FrameHeader;
use zwire::{ErrorKind, Level, Limits};

use crate::reference::{self, all_names, codings};
use crate::support::*;

#[test]
fn every_coding_is_offered_unless_the_request_has_a_range_or_its_own_offer() {
    let sent = |layer, fields| forwarded(layer, get(fields)).into_parts().0.headers;
    assert_eq!(
        sent(DecompressionLayer::new(), &[]),
        header_map(&[("accept-encoding", &all_names())])
    );
    let off = DecompressionLayer::new().no_zstd().no_br().no_gzip().no_deflate();
    assert!(sent(off, &[]).is_empty());
    for fields in [&[("range", "bytes=0-9")], &[("accept-encoding", "identity")]] {
        assert_eq!(sent(DecompressionLayer::new(), fields), header_map(fields));
    }
}

#[test]
fn a_decoded_response_loses_its_coding_and_length() {
    let fields = [("content-encoding", "Zstd"), ("content-length", "321"), ("etag", "\"v1\"")];
    let coded = response(500, &fields, reference_encode(&text(999)));
    let answer = decompress_with(&DecompressionLayer::new(), get(&[]), coded);
    assert_eq!(*answer.headers(), header_map(&fields[2..]));
    assert_eq!(data_of(answer.into_body()), text(999));
}

#[test]
fn other_codings_ranges_and_responses_without_content_pass_with_their_headers() {
    for (method, status, coding) in [
        ("GET", 200, "gzip"),
        ("GET", 200, "compress"),
        ("GET", 200, "zstd, gzip"),
        ("GET", 200, "dcz"),
        ("GET", 206, "zstd"),
        ("GET", 204, "zstd"),
        ("GET", 304, "zstd"),
        ("HEAD", 200, "zstd"),
        ("CONNECT", 200, "zstd"),
    ] {
        let fields = [("content-encoding", coding), ("content-length", "99")];
        let (request, coded) = (request(method, &[], ()), response(status, &fields, text(99)));
        let answer = decompress_with(&DecompressionLayer::new().no_gzip(), request, coded);
        assert_eq!(*answer.headers(), header_map(&fields));
        assert_eq!(data_of(answer.into_body()), text(99));
    }
}

#[test]
fn the_output_limit_holds_for_each_response() {
    let layer = DecompressionLayer::new().limits(Limits::default().max_output(999));
    for coding in codings() {
        for (len, error) in [(999, None), (1000, Some(ErrorKind::OutputTooLarge)), (999, None)] {
            let fields = [("content-encoding", coding.name())];
            let coded = response(200, &fields, reference::encode(coding, &text(len)));
            let drained = drain(decompress_with(&layer, get(&[]), coded).into_body());
            assert_eq!((drained.error_kind(), drained.data().len()), (error, 999));
        }
    }
}

#[test]
fn a_request_is_compressed_and_keeps_a_length_if_it_is_small() {
    for coding in codings() {
        for (len, has_length) in [(1000, true), (100_000, false)] {
            let plain = request("POST", &[("content-length", &len.to_string())], text(len));
            let layer = RequestCompressionLayer::new().prefer([coding]);
            let (head, body) = forwarded(layer, plain).into_parts();
            let wire = data_of(body);
            assert_eq!(reference::decode(coding, &wire), text(len));
            assert_eq!(lines(&head.headers, "content-encoding"), [coding.name()]);
            let length = Vec::from_iter(has_length.then(|| wire.len().to_string()));
            assert_eq!(lines(&head.headers, "content-length"), length);
        }
    }
}

#[test]
fn a_request_is_never_sent_in_another_coding_than_the_chosen_one() {
    let layer = RequestCompressionLayer::new().coding(zwire::http::Coding::Dcz);
    assert!(forwarded(layer, request("POST", &[], text(999))).headers().is_empty());
}

#[test]
fn a_request_keeps_to_the_window_limit_at_the_top_level() {
    let layer = RequestCompressionLayer::new().quality(Level::Precise(22));
    let coded = forwarded(layer, request("PUT", &[], Script::in_pieces(&text(99), 9)));
    assert_eq!(FrameHeader::parse(&data_of(coded.into_body())).unwrap().window_size(), 8 << 20);
}

#[test]
fn min_size_is_the_smallest_body_to_compress() {
    for (min_size, len, coded) in [(100, 99, false), (100, 100, true), (0, 1, true), (0, 0, false)]
    {
        let layer = RequestCompressionLayer::new().min_size(min_size);
        let sent = forwarded(layer, request("POST", &[], text(len)));
        assert_eq!(sent.headers().contains_key("content-encoding"), coded, "{min_size} {len}");
    }
}

#[test]
fn requests_that_must_not_or_cannot_be_compressed_are_left_alone() {
    let post = |fields| request("POST", fields, text(999));
    let (mut old, mut marked) = (post(&[]), post(&[]));
    *old.version_mut() = Version::HTTP_10;
    marked.extensions_mut().insert(NoCompression);
    for plain in [
        old,
        marked,
        request("GET", &[], text(999)),
        post(&[("content-encoding", "gzip")]),
        post(&[("content-type", "image/png")]),
        post(&[("content-type", "application/grpc")]),
        post(&[("content-range", "bytes 0-998/5000")]),
        post(&[("cache-control", "no-transform")]),
    ] {
        let headers = plain.headers().clone();
        let sent = forwarded(RequestCompressionLayer::new(), plain);
        assert_eq!(*sent.headers(), headers);
        assert_eq!(data_of(sent.into_body()), text(999));
    }
}
