//! The messages of the `http_headers` and `negotiation` targets.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::task::{Context, Poll};

use bytes::Bytes;
use http::{Request, Response};
use http_body_util::Full;
use tower_service::Service;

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

/// A service that gives this response to every request.
pub struct Answer(pub Response<Full<Bytes>>);

impl<B> Service<Request<B>> for Answer {
    type Response = Response<Full<Bytes>>;
    type Error = Infallible;
    type Future = Ready<Result<Self::Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, _: Request<B>) -> Self::Future {
        ready(Ok(self.0.clone()))
    }
}
