//! Which responses are worth compressing.
//!
//! Give a predicate to [`CompressionLayer::compress_when`](super::CompressionLayer::compress_when).
//! Whatever it says, the layer leaves alone what HTTP forbids it to touch.
//!
//! ```
//! use zwire::http::CompressionLayer;
//! use zwire::http::predicate::{DefaultPredicate, NotForContentType, Predicate, SizeAbove};
//!
//! let predicate = DefaultPredicate::new()
//!     .and(SizeAbove::new(256))
//!     .and(NotForContentType::const_new("text/html"));
//! let layer = CompressionLayer::new().compress_when(predicate);
//! ```

use alloc::sync::Arc;

use http::{Extensions, HeaderMap, Response, StatusCode, Version};
use http_body::Body;

use super::fields::{self, is_token};

/// Decides from a response's head and size hint whether to compress it.
///
/// A closure over the status, version, headers and extensions is a predicate too.
pub trait Predicate: Clone {
    /// Whether to compress `response` for a client that accepts it.
    fn should_compress<B: Body>(&self, response: &Response<B>) -> bool;

    /// A predicate that agrees only when both do.
    fn and<Other: Predicate>(self, other: Other) -> And<Self, Other> {
        And(self, other)
    }
}

impl<F> Predicate for F
where
    F: Fn(StatusCode, Version, &HeaderMap, &Extensions) -> bool + Clone,
{
    fn should_compress<B: Body>(&self, response: &Response<B>) -> bool {
        self(response.status(), response.version(), response.headers(), response.extensions())
    }
}

/// `None` objects to nothing.
impl<P: Predicate> Predicate for Option<P> {
    fn should_compress<B: Body>(&self, response: &Response<B>) -> bool {
        self.as_ref().is_none_or(|predicate| predicate.should_compress(response))
    }
}

/// Two predicates that must both agree, made by [`Predicate::and`].
#[derive(Clone, Copy, Debug, Default)]
pub struct And<Lhs, Rhs>(Lhs, Rhs);

impl<Lhs: Predicate, Rhs: Predicate> Predicate for And<Lhs, Rhs> {
    fn should_compress<B: Body>(&self, response: &Response<B>) -> bool {
        self.0.should_compress(response) && self.1.should_compress(response)
    }
}

/// Compresses everything but bodies under 32 bytes, [gRPC](NotForContentType::GRPC) and
/// [types that are compressed already](NotForContentType::COMPRESSED).
///
/// Server-sent events are compressed: each chunk is flushed at once.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct DefaultPredicate;

impl DefaultPredicate {
    /// Makes the predicate.
    pub const fn new() -> Self {
        Self
    }
}

impl Predicate for DefaultPredicate {
    fn should_compress<B: Body>(&self, response: &Response<B>) -> bool {
        SizeAbove::default().should_compress(response) && has_compressible_type(response.headers())
    }
}

/// Compresses bodies of at least a given size, and those whose size is unknown.
///
/// The size is the body's exact size hint, or else `Content-Length`. The default is 32 bytes.
#[derive(Clone, Copy, Debug)]
pub struct SizeAbove(u64);

impl SizeAbove {
    /// Leaves bodies of fewer than `min_size` bytes alone.
    pub const fn new(min_size: u64) -> Self {
        Self(min_size)
    }

    pub(super) fn admits(self, size: Option<u64>) -> bool {
        size.is_none_or(|size| size >= self.0)
    }
}

impl Default for SizeAbove {
    fn default() -> Self {
        Self(32)
    }
}

impl Predicate for SizeAbove {
    fn should_compress<B: Body>(&self, response: &Response<B>) -> bool {
        self.admits(fields::content_size(response.headers(), response.body()))
    }
}

/// Leaves responses of some `Content-Type` alone. Letter case does not matter.
#[derive(Clone, Debug)]
pub struct NotForContentType(Types);

#[derive(Clone, Debug)]
enum Types {
    Prefix(&'static str),
    SharedPrefix(Arc<str>),
    Family(fn(&[u8]) -> bool),
}

impl NotForContentType {
    /// gRPC, which compresses its own messages. gRPC-Web relies on HTTP's coding, and gets it.
    pub const GRPC: Self = Self(Types::Family(is_grpc));

    /// Images other than SVG.
    pub const IMAGES: Self = Self(Types::Family(is_image));

    /// Server-sent events.
    pub const SSE: Self = Self::const_new(fields::EVENT_STREAM);

    /// Formats that are compressed already: images other than SVG, audio, video, WOFF fonts,
    /// archives and compressed files. The list may grow.
    pub const COMPRESSED: Self = Self(Types::Family(is_compressed));

    /// The types that start with `prefix`, such as `text/csv` or `model/`.
    pub fn new(prefix: &str) -> Self {
        Self(Types::SharedPrefix(prefix.into()))
    }

    /// As [`new`](Self::new), for constants.
    pub const fn const_new(prefix: &'static str) -> Self {
        Self(Types::Prefix(prefix))
    }
}

impl Predicate for NotForContentType {
    fn should_compress<B: Body>(&self, response: &Response<B>) -> bool {
        let headers = response.headers();
        // A prefix may reach into the parameters, as in `text/plain; charset=`.
        !match &self.0 {
            Types::Prefix(prefix) => starts_with(fields::content_type(headers), prefix),
            Types::SharedPrefix(prefix) => starts_with(fields::content_type(headers), prefix),
            Types::Family(includes) => includes(fields::media_type(headers)),
        }
    }
}

/// The default rule on types, which requests follow too.
pub(super) fn has_compressible_type(headers: &HeaderMap) -> bool {
    let media_type = fields::media_type(headers);
    !is_grpc(media_type) && !is_compressed(media_type)
}

fn is_grpc(media_type: &[u8]) -> bool {
    starts_with(media_type, "application/grpc") && !starts_with(media_type, "application/grpc-web")
}

fn is_image(media_type: &[u8]) -> bool {
    starts_with(media_type, "image/") && !is_token(media_type, "image/svg+xml")
}

fn is_compressed(media_type: &[u8]) -> bool {
    const PREFIXES: [&str; 6] = [
        "audio/",
        "video/",
        "font/woff",
        "application/font-woff",
        "application/vnd.openxmlformats-officedocument.",
        "application/vnd.oasis.opendocument.",
    ];
    /// Whole subtypes, or suffixes as in `application/epub+zip`.
    const FORMATS: [&str; 17] = [
        "zstd",
        "x-zstd",
        "gzip",
        "x-gzip",
        "zip",
        "x-zip-compressed",
        "zlib",
        "x-brotli",
        "x-bzip2",
        "x-xz",
        "x-lz4",
        "x-7z-compressed",
        "x-rar-compressed",
        "vnd.rar",
        "ogg",
        "java-archive",
        "vnd.android.package-archive",
    ];
    let format = media_type.rsplit(|byte| b"/+".contains(byte)).next().unwrap_or(media_type);
    is_image(media_type)
        || PREFIXES.iter().any(|prefix| starts_with(media_type, prefix))
        || FORMATS.iter().any(|name| is_token(format, name))
}

#[inline]
fn starts_with(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| is_token(start, prefix))
}
