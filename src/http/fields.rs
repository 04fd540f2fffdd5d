//! Reading header fields, and keeping them true when the content is coded or decoded.

use alloc::vec::Vec;

use http::header::{
    ACCEPT_RANGES, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE,
    ETAG, VARY,
};
use http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use http_body::Body;

pub(super) const IDENTITY: &str = "identity";
pub(super) const EVENT_STREAM: &str = "text/event-stream";

/// The members of a list field (RFC 9110 §5.6.1), across all its lines, without the empty ones.
pub(super) fn members<'a>(
    lines: impl IntoIterator<Item = &'a HeaderValue>,
) -> impl Iterator<Item = &'a [u8]> {
    lines.into_iter().flat_map(|line| members_of_line(line.as_bytes()))
}

pub(super) fn members_of_line(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let ends_member = move |&byte: &u8| {
        quoted ^= byte == b'"';
        byte == b',' && !quoted
    };
    line.split(ends_member).map(<[u8]>::trim_ascii).filter(|member| !member.is_empty())
}

/// Compares tokens, in which letter case has no meaning.
#[inline]
pub(super) fn is_token(text: &[u8], token: &str) -> bool {
    text.eq_ignore_ascii_case(token.as_bytes())
}

/// `Content-Type`; empty when the field is missing.
pub(super) fn content_type(headers: &HeaderMap) -> &[u8] {
    headers.get(CONTENT_TYPE).map_or(&[], HeaderValue::as_bytes)
}

/// `Content-Type` without its parameters.
pub(super) fn media_type(headers: &HeaderMap) -> &[u8] {
    content_type(headers).split(|&byte| byte == b';').next().unwrap_or_default().trim_ascii()
}

pub(super) fn is_event_stream(headers: &HeaderMap) -> bool {
    is_token(media_type(headers), EVENT_STREAM)
}

/// The size of a message's content, if its body or its `Content-Length` tells.
pub(super) fn content_size(headers: &HeaderMap, body: &impl Body) -> Option<u64> {
    body.size_hint().exact().or_else(|| content_length(headers))
}

pub(super) fn content_length(headers: &HeaderMap) -> Option<u64> {
    headers.get(CONTENT_LENGTH)?.to_str().ok()?.parse().ok()
}

/// The bytes that hyper will ask of a body, if they are known.
pub(super) fn sent_size(headers: &HeaderMap, body: &impl Body) -> Option<u64> {
    if body.is_end_stream() { Some(0) } else { content_size(headers, body) }
}

pub(super) fn has_no_transform(headers: &HeaderMap) -> bool {
    members(headers.get_all(CACHE_CONTROL)).any(|directive| is_token(directive, "no-transform"))
}

/// Whether the status rules out content, whatever the method (RFC 9110 §6.4.1, §15.3.6), or
/// opens a tunnel.
pub(super) fn forbids_content(method: &Method, status: StatusCode) -> bool {
    status.is_informational()
        || matches!(status.as_u16(), 204 | 205 | 304)
        || (method == Method::CONNECT && status.is_success())
}

/// Whether a response holds byte ranges, which count the bytes of one particular coding.
pub(super) fn is_partial(status: StatusCode, headers: &HeaderMap) -> bool {
    status == StatusCode::PARTIAL_CONTENT || headers.contains_key(CONTENT_RANGE)
}

/// Adds `name` to `Vary` unless it is covered. The result is one line, as some caches read
/// only one.
pub(super) fn vary_on(headers: &mut HeaderMap, name: HeaderName) {
    let mut line = Vec::new();
    for member in members(headers.get_all(VARY)) {
        if member == b"*" || is_token(member, name.as_str()) {
            return;
        }
        line.extend_from_slice(member);
        line.extend_from_slice(b", ");
    }
    let merged = if line.is_empty() { name.into() } else { join(&line, name.as_ref()) };
    headers.insert(VARY, merged);
}

/// Makes a strong `ETag` weak: the coded and the plain form now share it (RFC 9110 §8.8.1).
fn weaken_entity_tag(headers: &mut HeaderMap) {
    if let Some(tag) = headers.get_mut(ETAG).filter(|tag| !tag.as_bytes().starts_with(b"W/")) {
        *tag = join(b"W/", tag.as_bytes());
    }
}

/// The form of a response's strong `ETag` that the client holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum HeldTag {
    /// It came with coded content.
    Weakened,
    /// It came with plain content, or the client takes any.
    AsItIs,
    Unknown,
}

impl HeldTag {
    pub(super) fn of(if_none_match: &[HeaderValue], response: &HeaderMap) -> Self {
        let Some(tag) = response.get(ETAG).map(HeaderValue::as_bytes) else { return Self::Unknown };
        if members(if_none_match).any(|held| held.strip_prefix(b"W/") == Some(tag)) {
            Self::Weakened
        } else if members(if_none_match).any(|held| held == tag || held == b"*") {
            Self::AsItIs
        } else {
            Self::Unknown
        }
    }
}

/// Removes the hashes of the content as it was. They may stand in headers or in trailers.
pub(super) fn remove_digests(fields: &mut HeaderMap) {
    const DIGESTS: [&str; 4] = ["content-digest", "repr-digest", "digest", "content-md5"];
    // They are rare, and a scan of a few names costs less than hashing four.
    if fields.keys().any(|name| DIGESTS.contains(&name.as_str())) {
        for name in DIGESTS {
            fields.remove(name);
        }
    }
}

/// Removes or weakens what is true only of the plain bytes.
pub(super) fn disown_plain_content(headers: &mut HeaderMap) {
    headers.remove(CONTENT_LENGTH);
    headers.remove(ACCEPT_RANGES);
    remove_digests(headers);
    weaken_entity_tag(headers);
}

/// Rewrites the headers of a message whose content is about to be coded.
pub(super) fn mark_coded(headers: &mut HeaderMap, coding: &'static str) {
    disown_plain_content(headers);
    headers.insert(CONTENT_ENCODING, HeaderValue::from_static(coding));
}

/// Rewrites the headers of a message whose content is about to be decoded.
pub(super) fn mark_decoded(headers: &mut HeaderMap) {
    headers.remove(CONTENT_LENGTH);
    headers.remove(CONTENT_ENCODING);
    remove_digests(headers);
}

fn join(front: &[u8], back: &[u8]) -> HeaderValue {
    HeaderValue::from_bytes(&[front, back].concat()).expect("parts of field values make one")
}
