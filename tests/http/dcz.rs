//! Dictionary transport (RFC 9842).

use std::io::{Read, Write};

use axum::body::Body;
use bytes::Bytes;
use http::{Request, Response};
use http_body_util::BodyExt;
use tower::{Layer, ServiceExt};
use zwire::http::dcz::{Dictionaries, DictionaryHash, UseAsDictionary};
use zwire::http::{CompressionLayer, DecompressionLayer};
use zwire::zstd::FrameHeader;
use zwire::{ErrorKind, Level};

use crate::common::data::noise;
use crate::reference::all_names;
use crate::site;
use crate::support::*;

const MAGIC: &[u8] = b"\x5e\x2a\x4d\x18\x20\0\0\0";
const IS_DCZ: Fields = &[("content-encoding", "dcz")];

/// The SHA-256 of `abc`, from FIPS 180, in hexadecimal and as a field.
const ABC_HEX: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
const ABC_FIELD: &str = ":ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=:";

fn release(version: u64) -> Bytes {
    site::made_up_release(version).into()
}

fn layer_with(dictionary: impl Into<Bytes>) -> CompressionLayer {
    let dictionaries = Dictionaries::new();
    dictionaries.insert(dictionary).unwrap();
    CompressionLayer::new().dictionaries(dictionaries)
}

/// A request as the client layer sends it, which `the_client_offers_its_hash` pins down.
pub fn offering(dictionary: &Bytes) -> Request<Body> {
    forwarded(DecompressionLayer::new().dictionary(dictionary.clone()), get(&[]))
}

pub fn coding(response: &Response<impl Sized>) -> &str {
    response.headers().get("content-encoding").map_or("none", |value| value.to_str().unwrap())
}

/// The coding that a server which knows `abc` answers with.
fn coding_for(request: Fields, answer: Fields) -> String {
    let answer = compress_with(&layer_with("abc"), get(request), response(200, answer, text(99)));
    assert_eq!(lines(answer.headers(), "vary"), ["accept-encoding, available-dictionary"]);
    coding(&answer).to_owned()
}

/// A prefix is raw content to libzstd, whatever its first bytes.
pub fn reference_decode_dcz(wire: &[u8], dictionary: &[u8]) -> Bytes {
    assert_eq!(wire[..40], [MAGIC, DictionaryHash::of(dictionary).as_bytes()].concat());
    let mut content = Vec::new();
    let mut decoder = zstd::Decoder::with_ref_prefix(&wire[40..], dictionary).unwrap();
    decoder.read_to_end(&mut content).unwrap();
    content.into()
}

fn reference_encode_dcz(content: &[u8], dictionary: &[u8], window_log: u32) -> Vec<u8> {
    let header = [MAGIC, DictionaryHash::of(dictionary).as_bytes()].concat();
    let mut encoder = zstd::Encoder::with_ref_prefix(header, 1, dictionary).unwrap();
    encoder.window_log(window_log).unwrap();
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn client_decode(dictionary: &Bytes, wire: &[u8], piece: usize) -> Drained {
    let layer = DecompressionLayer::new().dictionary(dictionary.clone());
    let coded = response(200, IS_DCZ, Script::in_pieces(wire, piece));
    let answer = decompress_with(&layer, get(&[]), coded);
    assert!(answer.headers().is_empty());
    drain(answer.into_body())
}

#[test]
fn the_next_release_is_sent_as_a_small_difference() {
    let (old, new) = (release(1), release(2));
    let (layer, plain_size) = (layer_with(old.clone()), reference_encode(&new).len());
    let small = new.slice(..20_000);
    let bodies = [(&new, new.clone().into()), (&new, Script::in_pieces(&new, 999).into())];
    for (content, body) in bodies.into_iter().chain([(&small, Body::from(small.clone()))]) {
        let plain = response(200, &[("etag", "\"v2\"")], body);
        let (head, body) = compress_with(&layer, offering(&old), plain).into_parts();
        assert_eq!(head.headers["content-encoding"], "dcz");
        assert_eq!(head.headers["etag"], "W/\"v2\"");
        let wire = data_of(body);
        assert!(reference_decode_dcz(&wire, &old) == content);
        assert!(wire.len() * 5 < plain_size, "{} against {plain_size}", wire.len());
        if *content == small {
            assert_eq!(head.headers["content-length"], wire.len().to_string());
        }
    }
    // The dictionary does not stay behind for a client without it.
    let fallback = compress_with(&layer, get(ACCEPTS_ZSTD), response(200, &[], new.clone()));
    assert!(reference_decode(&data_of(fallback.into_body())) == new);
}

#[test]
fn a_dictionary_is_raw_even_if_it_looks_formatted() {
    let old = Bytes::from([b"\x37\xa4\x30\xec", &noise(1, 5000)[..]].concat());
    let plain = response(200, &[], old.clone());
    let wire = data_of(compress_with(&layer_with(old.clone()), offering(&old), plain).into_body());
    assert!(wire.len() < 200 && reference_decode_dcz(&wire, &old) == old);
    assert_eq!(client_decode(&old, &reference_encode_dcz(&old, &old, 20), 999).data(), old);
}

#[test]
fn the_window_is_widened_for_a_large_dictionary_but_never_past_8_mib() {
    for (len, level) in [(3 << 20, 1), (100, 22)] {
        let old = Bytes::from(vec![7; len]);
        let layer = layer_with(old.clone()).quality(Level::Precise(level));
        let plain = response(200, &[], Script::in_pieces(&text(99), 9));
        let wire = data_of(compress_with(&layer, offering(&old), plain).into_body());
        assert_eq!(FrameHeader::parse(&wire[40..]).unwrap().window_size(), 8 << 20);
    }
}

#[test]
fn dcz_is_used_only_where_it_is_named_and_not_outranked() {
    for (accepted, expected) in [
        ("gzip, br, zstd, dcb, dcz", "dcz"),
        ("DCZ;q=0.1", "dcz"),
        ("zstd", "zstd"),
        ("*", "zstd"),
        ("zstd, dcz;q=0", "zstd"),
        ("zstd, dcz;q=0.9", "zstd"),
        ("identity, dcz;q=0.9", "none"),
    ] {
        let request = [("accept-encoding", accepted), ("available-dictionary", ABC_FIELD)];
        assert_eq!(coding_for(&request, &[]), expected, "{accepted}");
    }
}

#[test]
fn an_unknown_or_malformed_hash_falls_back() {
    let unknown = ABC_FIELD.replace("ung", "AAA");
    let listed = format!("{ABC_FIELD}, {ABC_FIELD}");
    let cases: [&[&str]; 9] = [
        &[],
        &[""],
        &["::"],
        &[":ungW:"],
        &[ABC_HEX],
        &[ABC_FIELD.trim_matches(':')],
        &[&unknown],
        &[&listed],
        &[ABC_FIELD, ABC_FIELD],
    ];
    for hashes in cases {
        for (accepted, expected) in [("dcz, zstd", "zstd"), ("dcz", "none")] {
            let mut request = vec![("accept-encoding", accepted), ("dictionary-id", "\"abc\"")];
            request.extend(hashes.iter().map(|&hash| ("available-dictionary", hash)));
            assert_eq!(coding_for(&request, &[]), expected, "{hashes:?}");
        }
    }
}

#[test]
fn another_origin_gets_dcz_only_if_it_may_read_the_response() {
    const SHOP: &str = "https://shop.example";
    for (site, mode, origin, allowed, expected) in [
        ("", "no-cors", "", "", "dcz"),
        ("same-origin", "no-cors", "", "", "dcz"),
        ("cross-site", "", "", "", "dcz"),
        ("cross-site", "navigate", "", "", "dcz"),
        ("cross-site", "same-origin", "", "", "dcz"),
        ("cross-site", "cors", SHOP, "*", "dcz"),
        ("same-site", "cors", SHOP, SHOP, "dcz"),
        ("same-site", "cors", SHOP, "https://other.example", "zstd"),
        ("cross-site", "cors", SHOP, "", "zstd"),
        ("cross-site", "cors", "", "*", "zstd"),
        ("cross-site", "no-cors", SHOP, "*", "zstd"),
    ] {
        let mut request =
            vec![("accept-encoding", "dcz, zstd"), ("available-dictionary", ABC_FIELD)];
        request.extend([("sec-fetch-site", site), ("sec-fetch-mode", mode), ("origin", origin)]);
        let mut answer = vec![("access-control-allow-origin", allowed)];
        for fields in [&mut request, &mut answer] {
            fields.retain(|(_, value)| !value.is_empty());
        }
        assert_eq!(coding_for(&request, &answer), expected, "{request:?} {answer:?}");
    }
}

#[test]
fn head_and_304_carry_the_same_vary() {
    let offer = [("accept-encoding", "dcz"), ("available-dictionary", ABC_FIELD)];
    for (method, status, expected) in [("HEAD", 200, "dcz"), ("GET", 304, "none")] {
        let plain = response(status, &[("content-length", "99")], ());
        let answer = compress_with(&layer_with("abc"), request(method, &offer, ()), plain);
        assert_eq!(coding(&answer), expected);
        assert_eq!(lines(answer.headers(), "vary"), ["accept-encoding, available-dictionary"]);
        assert_eq!(data_of(answer.into_body()), "");
    }
}

#[test]
fn use_as_dictionary_writes_a_structured_field_or_says_what_is_wrong() -> zwire::Result<()> {
    let mark =
        UseAsDictionary::new(r"/a\(1\)/*")?.match_dest("script")?.match_dest("")?.id("v\"1")?;
    assert_eq!(mark.header().1, r#"match="/a\\(1\\)/*", match-dest=("script" ""), id="v\"1""#);
    mark.clone().id(&"x".repeat(1024))?;
    for refused in [
        UseAsDictionary::new(r"/app.(\d+).js"),
        UseAsDictionary::new(r"/a\\(b)"),
        UseAsDictionary::new("/düsseldorf/*"),
        mark.clone().match_dest("\r\n"),
        mark.id(&"x".repeat(1025)),
    ] {
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Misuse);
    }
    Ok(())
}

#[test]
fn the_client_offers_its_hash_except_in_the_clear() {
    assert_eq!(DictionaryHash::of(b"abc").to_string(), ABC_HEX);
    let (others, all) = (all_names(), format!("dcz, {}", all_names()));
    let offer = [("accept-encoding", &*all), ("available-dictionary", ABC_FIELD)];
    for (url, expected) in [
        ("https://shop.example/", &offer[..]),
        ("http://localhost:3000/", &offer),
        ("http://127.0.0.1/", &offer),
        ("http://[::1]/", &offer),
        ("http://shop.example/", &[("accept-encoding", &*others)]),
    ] {
        let request = Request::get(url).body(Body::empty()).unwrap();
        let sent = forwarded(DecompressionLayer::new().dictionary("abc"), request);
        assert_eq!(*sent.headers(), header_map(expected), "{url}");
    }
}

#[test]
fn the_client_decodes_the_reference_and_checks_every_byte_of_the_header() {
    let (old, new) = (release(1), release(2));
    let wire = reference_encode_dcz(&new, &old, 20);
    for piece in [1, 39, 41, wire.len()] {
        let drained = client_decode(&old, &wire, piece);
        assert!(drained.error.is_none() && drained.data() == new);
    }
    for index in 0..40 {
        let mut wrong = wire.clone();
        wrong[index] ^= 1;
        let kind = if index < 8 { ErrorKind::UnknownFormat } else { ErrorKind::MissingDictionary };
        let drained = client_decode(&old, &wrong, 7);
        assert_eq!((drained.error_kind(), drained.data().len()), (Some(kind), 0));
        let cut = client_decode(&old, &wire[..=index], 7);
        assert_eq!(cut.error_kind(), Some(ErrorKind::Truncated));
    }
}

#[test]
fn the_clients_window_limit_grows_with_its_dictionary() {
    let (small, large) = (Bytes::from("abc"), Bytes::from(vec![0; 13 << 20]));
    let too_large = Some(ErrorKind::WindowTooLarge);
    for (old, window_log, error) in
        [(&small, 23, None), (&small, 24, too_large), (&large, 24, None), (&large, 25, too_large)]
    {
        let wire = reference_encode_dcz(&text(99), old, window_log);
        assert_eq!(client_decode(old, &wire, 999).error_kind(), error);
    }
}

#[tokio::test]
async fn the_client_layer_gets_the_examples_update_or_its_fallback() {
    for (held, expected) in [(1, "dcz"), (3, "zstd")] {
        let server = site::router(release(1), release(2)).unwrap();
        let server = ServiceExt::<Request<Body>>::map_response(server, |answer: Response<Body>| {
            assert_eq!(coding(&answer), expected);
            answer
        });
        let client = DecompressionLayer::new().dictionary(release(held)).layer(server);
        let answer = client.oneshot(Request::get("/app.v2.js").body(Body::empty()).unwrap()).await;
        assert!(answer.unwrap().into_body().collect().await.unwrap().to_bytes() == release(2));
    }
}

#[tokio::test]
#[ignore = "needs chromium"]
async fn chromium_loads_one_release_and_gets_the_next_as_dcz() {
    let script = r#"
        const text = await open("/");
        await until(() => text("tr + tr"));
        const shown = ["tr:first-child", "tr + tr"].map((row) => text(`${row} td + td`));
        const response = await fetch("/app.v2.js");
        report({ shown, coding: response.headers.get("content-encoding"), content: await response.text() });
    "#;
    let app = site::router(release(1), release(2)).unwrap();
    let report = crate::tools::in_chromium(app, script).await;
    assert_eq!(report["shown"], serde_json::json!(["zstd", "dcz"]));
    assert_eq!(report["coding"], "dcz");
    assert!(report["content"] == site::made_up_release(2));
}
