//! HTTP content codings, as tower layers for axum, hyper and any other [`http_body::Body`].
//!
//! Each layer speaks every [`Coding`] that is compiled in: `zstd` always, `br` with the feature
//! `br`, and `gzip` and `deflate` with the feature `gzip`.
//!
//! | Layer | Side | Job |
//! |---|---|---|
//! | [`CompressionLayer`] | server | compresses each response as its client prefers |
//! | [`RequestDecompressionLayer`] | server | decodes request bodies, within limits |
//! | [`DecompressionLayer`] | client | offers the codings and decodes responses |
//! | [`RequestCompressionLayer`] | client | compresses request bodies |
//!
//! ```
//! use axum::{Router, routing::post};
//! use zwire::http::{CompressionLayer, RequestDecompressionLayer};
//!
//! let app: Router = Router::new()
//!     .route("/echo", post(async |text: String| text))
//!     .layer(RequestDecompressionLayer::new())
//!     .layer(CompressionLayer::new());
//! ```
//!
//! The size of a compressed response tells an observer how much its parts resemble each other.
//! Mark a response that mixes a secret with another party's input with [`NoCompression`].

#[macro_use]
mod macros;

mod body;
mod coding;
mod compression;
mod content;
#[cfg(feature = "dcz")]
pub mod dcz;
mod decoder;
mod decompression;
mod encoder;
mod exchange;
mod fields;
mod input;
mod negotiation;
mod permission;
pub mod predicate;
mod request_compression;
mod request_decompression;
mod settings;
mod summary;
mod transcoder;

pub use body::{CompressionBody, DecompressionBody};
pub use coding::Coding;
pub use compression::{Compression, CompressionFuture, CompressionLayer};
pub use decompression::{Decompression, DecompressionFuture, DecompressionLayer};
pub use negotiation::AcceptEncoding;
pub use permission::NoCompression;
pub use predicate::{DefaultPredicate, Predicate};
pub use request_compression::{RequestCompression, RequestCompressionLayer};
pub use request_decompression::{
    RequestDecompression, RequestDecompressionFuture, RequestDecompressionLayer,
};
pub use summary::{Outcome, Skipped, Summary};

/// [`Level`](crate::Level), under tower-http's name for it.
pub type CompressionLevel = crate::Level;

type BoxError = alloc::boxed::Box<dyn core::error::Error + Send + Sync>;

/// RFC 9659: for the `zstd` coding, every decoder takes an 8 MiB window and no encoder needs more.
const MAX_WINDOW_LOG: u8 = 23;
