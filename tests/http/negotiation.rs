//! `Accept-Encoding`, `Vary` and entity tags.

use crate::support::*;

fn gets_zstd(accept_encoding: &[&str]) -> bool {
    let fields: Vec<_> = accept_encoding.iter().map(|&line| ("accept-encoding", line)).collect();
    let (head, body) = compress(get(&fields), response(200, &[], text(1000))).into_parts();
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
