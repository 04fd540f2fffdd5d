//! The `zstd` content coding, as tower layers for axum, hyper and any other
//! [`http_body::Body`].
//!
//! | Layer | Side | Job |
//! |---|---|---|
//! | [`CompressionLayer`] | server | compresses responses for clients that accept `zstd` |
//! | [`RequestDecompressionLayer`] | server | decodes request bodies, within limits |
//! | [`DecompressionLayer`] | client | offers `zstd` and decodes responses |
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
mod compression;
#[cfg(feature = "dcz")]
pub mod dcz;
mod decoder;
mod decompression;
mod encoder;
mod fields;
mod negotiation;
pub mod predicate;
mod request_compression;
mod request_decompression;
mod transcoder;

pub use body::{CompressionBody, DecompressionBody};
pub use compression::{Compression, CompressionFuture, CompressionLayer, NoCompression};
pub use decompression::{Decompression, DecompressionFuture, DecompressionLayer};
pub use predicate::{DefaultPredicate, Predicate};
pub use request_compression::{RequestCompression, RequestCompressionLayer};
pub use request_decompression::{
    RequestDecompression, RequestDecompressionFuture, RequestDecompressionLayer,
};

type BoxError = alloc::boxed::Box<dyn core::error::Error + Send + Sync>;

/// RFC 9659: for the `zstd` coding, every decoder takes an 8 MiB window and no encoder needs more.
const MAX_WINDOW_LOG: u8 = 23;
