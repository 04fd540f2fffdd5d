//! The messages of the `http_headers` target.

pub const CONTENT: &[u8] = &[b'a'; 2000];
pub const DICTIONARY: &[u8] = &[b'a'; 100];

/// The fields that the layers read.
pub const NAMES: [&str; 16] = [
    "accept-encoding",
    "available-dictionary",
    "sec-fetch-site",
    "sec-fetch-mode",
    "origin",
    "if-none-match",
    "range",
    "content-encoding",
    "content-length",
    "content-type",
    "cache-control",
    "vary",
    "etag",
    "content-range",
    "access-control-allow-origin",
    "content-digest",
];
