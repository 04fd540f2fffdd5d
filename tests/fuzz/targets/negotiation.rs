//! `Accept-Encoding` against a plain reading of RFC 9110, alone and through the layer. Input: a
//! byte of switches, a byte that picks the preferred coding, then the field's lines.

#![no_main]

use std::collections::HashMap;

use http::header::{ACCEPT_ENCODING, CONTENT_ENCODING};
use http::{HeaderValue, Request, Response};
use http_body_util::Full;
use tower_layer::Layer;
use tower_service::Service;
use zwire::http::{AcceptEncoding, Coding, CompressionLayer};
use zwire_fuzz::choices::Choices;
use zwire_fuzz::fields::{Answer, CONTENT};
use zwire_fuzz::polling::run;

const CODINGS: [Coding; 4] = [Coding::Zstd, Coding::Brotli, Coding::Gzip, Coding::Deflate];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut choices = Choices(input);
    let switches @ [zstd, br, gzip, deflate, ..] = choices.flags();
    let preferred = CODINGS[usize::from(choices.byte()) % CODINGS.len()];
    let enabled = CODINGS.into_iter().zip(switches).filter_map(|(it, on)| on.then_some(it));
    let mut offered = Vec::from_iter(enabled);
    offered.sort_by_key(|&coding| coding != preferred);

    let line = choices.0;
    assert_eq!(AcceptEncoding::parse(line).choose(offered.clone()), choose(&[line], &offered));

    let mut request = Request::head("/").body(()).unwrap();
    for value in line.split(|&byte| byte == b'\n').flat_map(HeaderValue::from_bytes) {
        request.headers_mut().append(ACCEPT_ENCODING, value);
    }
    let lines = Vec::from_iter(request.headers().values().map(HeaderValue::as_bytes));
    let expected = choose(&lines, &offered).map(Coding::name);
    let layer = CompressionLayer::new().zstd(zstd).br(br).gzip(gzip).deflate(deflate);
    let mut service = layer.prefer([preferred]).layer(Answer(Response::new(Full::from(CONTENT))));
    let response = run(service.call(request)).unwrap();
    assert_eq!(response.headers().get(CONTENT_ENCODING).map(|it| it.to_str().unwrap()), expected);
});

fn choose(lines: &[&[u8]], offered: &[Coding]) -> Option<Coding> {
    let mut weights = HashMap::<String, f64>::new();
    for member in lines.iter().flat_map(|line| members(line)) {
        let (name, weight) = member.split_once(';').map_or((&*member, 1.0), |(name, parameter)| {
            (name, quality_value(parameter.trim_ascii()).unwrap_or(0.0))
        });
        let name = if name.trim_ascii() == "x-gzip" { "gzip" } else { name.trim_ascii() };
        let lowest = weights.entry(name.to_owned()).or_insert(weight);
        *lowest = lowest.min(weight);
    }
    let weight = |name: &str| weights.get(name).or(weights.get("*")).copied().unwrap_or(0.0);
    let top = offered.iter().map(|coding| weight(coding.name())).fold(0.0, f64::max);
    let best = offered.iter().copied().find(|coding| weight(coding.name()) == top);
    best.filter(|_| top > 0.0 && top >= weight("identity"))
}

/// In lower case. A comma between quotes parts nothing.
fn members(line: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(line).to_ascii_lowercase();
    let parts = text.split('"').enumerate().map(|(index, part)| match index % 2 {
        0 => part.to_owned(),
        _ => part.replace(',', "?"),
    });
    Vec::from_iter(parts).join("\"").split(',').map(str::to_owned).collect()
}

fn quality_value(parameter: &str) -> Option<f64> {
    let number = parameter.strip_prefix("q=")?;
    let (units, decimals) = number.split_once('.').unwrap_or((number, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_valid =
        units.len() == 1 && decimals.len() <= 3 && is_digits(units) && is_digits(decimals);
    number.parse().ok().filter(|&weight| is_valid && weight <= 1.0)
}
