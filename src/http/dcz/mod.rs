//! Compression Dictionary Transport (RFC 9842): the `dcz` coding, which compresses a response
//! against an earlier one that the client still holds.
//!
//! 1. The server marks a cacheable response with [`UseAsDictionary`], and keeps its content in
//!    [`Dictionaries`].
//! 2. On later requests for matching URLs, the client offers `dcz` and that content's hash.
//! 3. [`CompressionLayer`](super::CompressionLayer::dictionaries) answers with `dcz` if it knows
//!    the hash and the request may read the response, and with another coding otherwise.
//!
//! ```
//! use axum::{Router, routing::get};
//! use zwire::http::CompressionLayer;
//! use zwire::http::dcz::{Dictionaries, UseAsDictionary};
//!
//! # const OLD: &str = "old";
//! # const NEW: &str = "new";
//! let dictionaries = Dictionaries::new();
//! dictionaries.insert(OLD)?;
//!
//! let mark = UseAsDictionary::new("/app.*.js")?.header();
//! let script = |source| get(([mark.clone()], [("cache-control", "max-age=86400")], source));
//! let app: Router = Router::new()
//!     .route("/app.v1.js", script(OLD))
//!     .route("/app.v2.js", script(NEW))
//!     .layer(CompressionLayer::new().dictionaries(dictionaries));
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! A Rust client uses [`DecompressionLayer::dictionary`](super::DecompressionLayer::dictionary).

mod dictionaries;
mod dictionary;
mod fetches;
mod held;
mod lookup;
mod offer;
mod use_as_dictionary;

pub use dictionaries::{Dictionaries, DictionaryStore};
pub use dictionary::DictionaryHash;
pub(super) use dictionary::{Dictionary, HeaderCheck};
pub(super) use held::Indexed;
pub(super) use offer::{AVAILABLE_DICTIONARY, Offer, make_offer};
pub use use_as_dictionary::UseAsDictionary;
