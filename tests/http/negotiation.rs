//! `Accept-Encoding`, `Vary` and entity tags.

use zwire::http::Coding::{Brotli, Dcz, Deflate, Gzip, Zstd};
use zwire::http::{AcceptEncoding, CompressionLayer};

use crate::reference::{self, codings};
use crate::support::*;

fn gets_zstd(accept_encoding: &[&str]) -> bool {
    let fields: Vec<_> = accept_encoding.iter().map(|&line| ("accept-encoding", line)).collect();
    let layer = CompressionLayer::new().no_br().no_gzip().no_deflate();
    let plain = response(200, &[], text(1000));
    let (head, body) = compress_with(&layer, get(&fields), plain).into_parts();
    assert_eq!(head.status, 200, "never 406");
    assert_eq!(lines(&head.headers, "vary"), ["accept-encoding"]);
    let coded = lines(&head.headers, "content-encoding") == ["zstd"];
    let wire = data_of(body);
    assert_eq!(if coded { reference_decode(&wire) } else { wire }, text(1000));
    coded
}

#[test]
fn zstd_is_sent_where_it_is_acceptable_and_identity_is_not_preferred() {
    for field in [
        "zstd",
        "ZStd",
        "gzip, deflate, br, zstd",
        "zstd;q=1",
        "zstd;q=1.000",
        "zstd;q=1.",
        "zstd ;\tQ=0.001",
        ", ,zstd,,",
        "*",
        "*;q=0.1",
        "zstd, *;q=0",
        "zstd;q=0.5, identity;q=0.5",
        "zstd;q=0.5, identity;q=0.499",
        "zstd;q=0.1, identity;q=0, *",
        "gzip, zstd;q=0.1",
        "gzip;q=nonsense, zstd",
    ] {
        assert!(gets_zstd(&[field]), "{field}");
    }
}

#[test]
fn identity_is_sent_otherwise_even_when_it_is_refused() {
    assert!(!gets_zstd(&[]));
    for field in [
        "",
        "gzip, br",
        "identity",
        "zstd;q=0",
        "zstd;q=0.000",
        "zstd;q=0, *",
        "*;q=0",
        "identity;q=0",
        "zstd;q=0.5, identity",
        "zstd;q=0.5, *",
        "*;q=0.5, identity;q=0.501",
        "zstd, zstd;q=0",
        "x-zstd, zstd2",
        "gzip;note=\"a, zstd, b\"",
    ] {
        assert!(!gets_zstd(&[field]), "{field}");
    }
}

#[test]
fn a_malformed_weight_refuses_its_coding() {
    for weight in
        ["q=", "q=2", "q=1.001", "q=9.999", "q=0.0001", "q=-1", "q=.5", "q=0.x", "level=1"]
    {
        assert!(!gets_zstd(&[&format!("zstd;{weight}")]), "{weight}");
    }
}

#[test]
fn weights_decide_and_the_offers_order_settles_ties() {
    for (field, expected) in [
        ("gzip, deflate, br, zstd", Some(Zstd)),
        ("gzip, deflate, br, zstd, dcz", Some(Dcz)),
        ("deflate, gzip, br", Some(Brotli)),
        ("deflate, X-GZIP", Some(Gzip)),
        ("deflate;q=0.501, gzip;q=0.5, zstd;q=0.1", Some(Deflate)),
        ("*", Some(Zstd)),
        ("*, zstd;q=0.9, br;q=0", Some(Gzip)),
        ("gzip;q=0.1, *;q=0", Some(Gzip)),
        ("gzip;q=0.5, br;q=0.4, identity;q=0.6", None),
        ("gzip, x-gzip;q=0", None),
        ("compress", None),
    ] {
        let chosen = AcceptEncoding::parse(field).choose([Dcz, Zstd, Brotli, Gzip, Deflate]);
        assert_eq!(chosen, expected, "{field}");
    }
}

#[test]
fn a_preferred_coding_wins_among_equal_weights_only() {
    let answer_to = |layer: &CompressionLayer, field: &str| {
        let offer = get(&[("accept-encoding", field)]);
        let (head, body) = compress_with(layer, offer, response(200, &[], text(999))).into_parts();
        let coding = codings().find(|it| head.headers["content-encoding"] == it.name()).unwrap();
        assert_eq!(reference::decode(coding, &data_of(body)), text(999));
        coding
    };
    for preferred in codings() {
        let layer = CompressionLayer::new().prefer([Deflate]).prefer([preferred, Dcz, preferred]);
        assert_eq!(answer_to(&layer, "gzip, deflate, br, zstd"), preferred);
        let next = codings().find(|&it| it != preferred).unwrap_or(preferred);
        assert_eq!(answer_to(&layer, &format!("{preferred};q=0.9, *, identity;q=0")), next);
    }
}

#[test]
fn repeated_fields_form_one_list() {
    assert!(gets_zstd(&["gzip", "", "zstd"]));
    assert!(!gets_zstd(&["*", "zstd;q=0"]));
}

#[test]
fn vary_is_merged_on_coded_plain_and_unchanged_responses() {
    let cases: [(&[&str], &[&str]); 6] = [
        (&[], &["accept-encoding"]),
        (&["Origin"], &["Origin, accept-encoding"]),
        (&["Origin", "X-Accept-Encoding"], &["Origin, X-Accept-Encoding, accept-encoding"]),
        (&["origin, ACCEPT-ENCODING"], &["origin, ACCEPT-ENCODING"]),
        (&["Origin", "Accept-Encoding"], &["Origin", "Accept-Encoding"]),
        (&["*"], &["*"]),
    ];
    for (before, after) in cases {
        let fields: Vec<_> = before.iter().map(|&line| ("vary", line)).collect();
        for (offer, status, len) in [(ACCEPTS_ZSTD, 200, 99), (&[], 200, 99), (&[], 304, 0)] {
            let answer = compress(get(offer), response(status, &fields, text(len)));
            assert_eq!(lines(answer.headers(), "vary"), after);
        }
    }
}

#[test]
fn a_304_or_a_206_varies_exactly_when_the_200_would() {
    for status in [206, 304] {
        for (media_type, varies) in
            [("text/css", true), ("multipart/byteranges; boundary=x", true), ("video/mp4", false)]
        {
            let fields = [("content-type", media_type), ("content-length", "0")];
            let answer = compress(get(ACCEPTS_ZSTD), response(status, &fields, ()));
            assert_eq!(answer.headers().contains_key("vary"), varies, "{status} {media_type}");
            assert!(!answer.headers().contains_key("content-encoding"));
        }
    }
}

#[test]
fn only_a_compressed_response_gets_a_weak_tag() {
    for (offer, before, after) in [
        (ACCEPTS_ZSTD, r#""v1""#, r#"W/"v1""#),
        (ACCEPTS_ZSTD, r#"W/"v1""#, r#"W/"v1""#),
        (&[], r#""v1""#, r#""v1""#),
    ] {
        let answer = compress(get(offer), response(200, &[("etag", before)], text(99)));
        assert_eq!(lines(answer.headers(), "etag"), [after]);
    }
}

#[test]
fn a_304_is_weakened_when_the_client_held_the_weak_tag() {
    for (held, weakened) in [
        (r#"W/"a,b""#, true),
        (r#""other", W/"a,b""#, true),
        (r#""a,b""#, false),
        (r#"W/"a", "a,b""#, false),
        ("*", false),
    ] {
        let request = get(&[("accept-encoding", "zstd"), ("if-none-match", held)]);
        let fields = [("etag", r#""a,b""#), ("content-length", "5000")];
        let (head, body) = compress(request, response(304, &fields, ())).into_parts();
        let expected: Fields = match weakened {
            true => &[("etag", r#"W/"a,b""#), ("vary", "accept-encoding")],
            false => &[fields[0], fields[1], ("vary", "accept-encoding")],
        };
        assert_eq!(head.headers, header_map(expected), "{held}");
        assert_eq!(data_of(body), "");
    }
}

#[test]
fn a_304_to_a_date_is_weakened_whenever_the_200_may_have_been_coded() {
    let date = ("if-modified-since", "Tue, 01 Sep 2026 10:00:00 GMT");
    for coding in codings() {
        let accepts = ("accept-encoding", coding.name());
        let cases: [(Fields, Fields, &str); 7] = [
            (&[date, accepts], &[], r#"W/"v1""#),
            (&[date, accepts], &[("content-type", "text/css")], r#"W/"v1""#),
            (&[date, accepts, ("if-none-match", r#""v0""#)], &[], r#"W/"v1""#),
            (&[date], &[], r#""v1""#),
            (&[date, accepts], &[("content-type", "image/png")], r#""v1""#),
            (&[date, accepts], &[("cache-control", "no-transform")], r#""v1""#),
            (&[date, accepts, ("cache-control", "no-transform")], &[], r#""v1""#),
        ];
        for (conditions, fields, expected) in cases {
            let fields = [fields, &[("etag", r#""v1""#)]].concat();
            for (status, len) in [(200, 99), (304, 0)] {
                let answer = compress(get(conditions), response(status, &fields, text(len)));
                assert_eq!(
                    lines(answer.headers(), "etag"),
                    [expected],
                    "{conditions:?} {fields:?}"
                );
            }
        }
    }
}
