//! Header fields through the HTTP layers. Input: a method, a status, then lines. A line's first
//! byte chooses a field and a side, and the rest is its value.

#![no_main]

use std::sync::LazyLock;

use bytes::Bytes;
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use http::{HeaderMap, HeaderValue, Method, Request, Response};
use http_body_util::{BodyExt, Full};
use tower_layer::Layer;
use tower_service::Service;
use zwire::http::dcz::{Dictionaries, UseAsDictionary};
use zwire::http::{CompressionLayer, DecompressionLayer, RequestDecompressionLayer};
use zwire::{Level, Limits};
use zwire_fuzz::choices::Choices;
use zwire_fuzz::fields::{self, Answer, CONTENT, NAMES};
use zwire_fuzz::libzstd;
use zwire_fuzz::polling::run;

const METHODS: [Method; 4] = [Method::GET, Method::HEAD, Method::POST, Method::CONNECT];
const STATUSES: [u16; 6] = [200, 101, 204, 206, 304, 404];

static FRAME: LazyLock<Bytes> =
    LazyLock::new(|| zwire::zstd::compress(CONTENT, Level::Fastest).into());
static DICTIONARIES: LazyLock<Dictionaries> = LazyLock::new(|| {
    let dictionaries = Dictionaries::new();
    dictionaries.insert(fields::DICTIONARY).unwrap();
    dictionaries
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let mut request = Request::new(Full::new(FRAME.clone()));
    let mut response = Response::new(Full::from(CONTENT));
    *request.method_mut() = METHODS[usize::from(choices.byte()) % METHODS.len()].clone();
    *response.status_mut() =
        STATUSES[usize::from(choices.byte()) % STATUSES.len()].try_into().unwrap();
    for line in choices.0.split(|&byte| byte == b'\n') {
        let Some((&field, value)) = line.split_first() else { continue };
        if let Ok(Ok(mark)) = str::from_utf8(value).map(UseAsDictionary::new) {
            mark.header();
        }
        let Ok(value) = HeaderValue::from_bytes(value) else { continue };
        let headers = if field < 128 { request.headers_mut() } else { response.headers_mut() };
        headers.append(NAMES[usize::from(field % 16)], value);
    }
    check_server(request.clone(), &response);

    let mut service = RequestDecompressionLayer::new().layer(Answer(response.clone()));
    let status = run(service.call(request.clone())).unwrap().status();
    let is_coded = request.headers().contains_key(CONTENT_ENCODING);
    assert!(status == response.status() || (status == 415 && is_coded), "{status}");

    check_client(request, &response.map(|_| Full::new(FRAME.clone())));
});

/// A response is left alone, or coded as its header says and as the request allows.
fn check_server(request: Request<Full<Bytes>>, plain: &Response<Full<Bytes>>) {
    let accepts = |name: &str| mentions(request.headers(), "accept-encoding", name);
    let named =
        ["zstd", "br", "gzip", "deflate"].into_iter().filter(|it| accepts(it) || accepts("*"));
    let accepted = Vec::from_iter(named.chain(accepts("dcz").then_some("dcz")));
    let is_head = request.method() == Method::HEAD;
    let layer = CompressionLayer::new().dictionaries(DICTIONARIES.clone());
    let (head, body) = run(layer.layer(Answer(plain.clone())).call(request)).unwrap().into_parts();
    let body = run(body.collect()).unwrap().to_bytes();
    if head.headers.get_all(CONTENT_ENCODING) == plain.headers().get_all(CONTENT_ENCODING) {
        return assert!(is_head || body == CONTENT);
    }
    let coding = head.headers[CONTENT_ENCODING].to_str().unwrap();
    assert!(accepted.contains(&coding), "a coding that was not asked for: {head:?}");
    assert!(
        mentions(&head.headers, "vary", "accept-encoding") || mentions(&head.headers, "vary", "*")
    );
    assert!(is_head || decode(coding, &body) == CONTENT);
    let length = head.headers.get(CONTENT_LENGTH);
    assert!(length.is_none_or(|length| *length == body.len().to_string()));
}

/// The borrowed formats meet their references in targets of their own.
fn decode(coding: &str, wire: &[u8]) -> Vec<u8> {
    match coding {
        "br" => zwire::brotli::decompress(wire, Limits::default()).unwrap(),
        "gzip" => zwire::gzip::decompress(wire, Limits::default()).unwrap(),
        "deflate" => zwire::zlib::decompress(wire, Limits::default()).unwrap(),
        "dcz" => libzstd::decode(wire, fields::DICTIONARY).unwrap(),
        _ => libzstd::decode(wire, &[]).unwrap(),
    }
}

/// A response is left alone, or decoded and rid of the fields that describe its coded form.
fn check_client(request: Request<Full<Bytes>>, coded: &Response<Full<Bytes>>) {
    let is_head = request.method() == Method::HEAD;
    // The content is a zstd frame, whatever the fields say.
    let mut service =
        DecompressionLayer::new().no_br().no_gzip().no_deflate().layer(Answer(coded.clone()));
    let (head, body) = run(service.call(request)).unwrap().into_parts();
    let body = run(body.collect()).unwrap().to_bytes();
    if head.headers == *coded.headers() {
        return assert!(body == *FRAME);
    }
    assert!(mentions(coded.headers(), "content-encoding", "zstd"));
    assert!(!head.headers.contains_key(CONTENT_ENCODING));
    assert!(!head.headers.contains_key(CONTENT_LENGTH));
    assert!(body == CONTENT || is_head || head.status != 200);
}

fn mentions(headers: &HeaderMap, name: &str, word: &str) -> bool {
    let mut lines = headers.get_all(name).iter();
    lines.any(|line| String::from_utf8_lossy(line.as_bytes()).to_lowercase().contains(word))
}
