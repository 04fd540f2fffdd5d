//! Streaming Zstandard and LZ4 for network services, in pure Rust.
//!
//! zwire is built for programs that hold many live connections. A stream keeps only its history,
//! a call does bounded work, a flush is cheap, and a cut or corrupt stream is a typed [`Error`].
//! The output is standard, so any zstd or LZ4 decoder reads it. For other clients, gzip and Brotli
//! stand behind the same traits.
//!
//! ```
//! use zwire::{Level, Limits, zstd};
//!
//! let frame = zstd::compress(b"to be, or not to be", Level::Default);
//! assert_eq!(zstd::decompress(&frame, Limits::default())?, b"to be, or not to be");
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! # Where to start
//!
//! | To compress or decompress | Use | Feature |
//! |---|---|---|
//! | HTTP bodies, with tower or axum | [`http`] | `http` |
//! | both directions of a socket, or a reader or a writer | [`tokio`] | `tokio` |
//! | messages, with `tokio_util` | [`codec`] | `codec` |
//! | over `futures::io`, or a `Stream` of bytes | [`futures`] | `futures` |
//! | over `std::io` | [`blocking`] | `std` |
//! | whole buffers, or with options and dictionaries | [`zstd`], [`lz4`] | |
//! | in older formats | [`gzip`], [`zlib`], [`deflate`]; [`brotli`] | `gzip`; `br` |
//! | files that are read in ranges | [`seekable`] | `std` or `tokio` to read |
//! | input that may be zstd or LZ4 | [`AnyDecoder`] | |
//!
//! Set [`Limits`] when the input comes from strangers.
//!
//! # Without an adapter
//!
//! Every format is a state machine behind [`Encode`] and [`Decode`], and does no I/O. Each call
//! returns a [`Status`] that says what to do next. A `Vec` never runs out of room, so these loops
//! only have to go on after [`Yielded`](Status::Yielded):
//!
//! ```
//! use zwire::{Decode, Encode, Level, Status, zstd};
//!
//! let (mut encoder, mut decoder) = (zstd::Encoder::new(Level::Default), zstd::Decoder::new());
//! let (mut wire, mut content) = (Vec::new(), Vec::new());
//!
//! let mut message = &b"the frame stays open"[..];
//! while encoder.encode(&mut message, &mut wire)? != Status::NeedsInput {}
//! while encoder.flush(&mut wire)? != Status::Done {}
//!
//! let mut received = &wire[..];
//! while decoder.decode(&mut received, &mut content)? != Status::NeedsInput {}
//! assert_eq!(content, b"the frame stays open");
//!
//! // The encoder has not finished, so input that ends here was cut short.
//! assert_eq!(decoder.finish().unwrap_err().kind(), zwire::ErrorKind::Truncated);
//! # Ok::<(), zwire::Error>(())
//! ```
//!
//! # Features
//!
//! `std`, `tuned`, `tokio`, `codec` and `http` are on by default. `futures`, `gzip`, `br`, `dcz` and
//! `parallel` are off. Most add the module of their name. Without any, the crate is `no_std` and
//! needs only `alloc`.
//!
//! - `std` adds [`blocking`], a per-thread pool of scratch memory, and conversion to `io::Error`.
//! - `tuned` adds kernels that are chosen at run time. Without it, `unsafe` code is forbidden.
//! - `gzip` and `br` add their formats, their adapters' names, and their codings to [`http`].
//! - `dcz` adds dictionary transport to [`http`].
//! - `parallel` adds `threads` to the zstd encoder's builder and to the seekable readers.

#![no_std]
#![cfg_attr(not(feature = "tuned"), forbid(unsafe_code))]
#![deny(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]
// The docs link to modules that a feature may leave out.
#![cfg_attr(
    not(all(
        feature = "br",
        feature = "codec",
        feature = "futures",
        feature = "gzip",
        feature = "http"
    )),
    allow(rustdoc::broken_intra_doc_links)
)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod any;
#[cfg(any(feature = "gzip", feature = "br"))]
mod borrowed;
mod contract;
mod entropy;
mod frame;
mod kernel;
mod memory;
#[cfg(feature = "std")]
mod pump;

#[cfg(feature = "std")]
pub mod blocking;
#[cfg(feature = "br")]
pub mod brotli;
#[cfg(feature = "codec")]
pub mod codec;
#[cfg(feature = "gzip")]
mod flate;
#[cfg(feature = "futures")]
pub mod futures;
#[cfg(feature = "http")]
pub mod http;
pub mod lz4;
pub mod seekable;
#[cfg(feature = "tokio")]
pub mod tokio;
pub mod zstd;

pub use any::AnyDecoder;
pub use contract::{Decode, Encode, Error, ErrorKind, Level, Limits, Result, Status};
#[cfg(feature = "gzip")]
pub use flate::{deflate, gzip, zlib};
pub use frame::skippable;
#[cfg(all(fuzzing, feature = "std"))]
#[doc(hidden)]
pub use kernel::portable_only;

/// Makes doctests of the README's code.
#[cfg(all(doctest, feature = "http"))]
#[doc = include_str!("../README.md")]
struct Readme;

/// Makes doctests of the manual's code, which uses every feature.
#[cfg(all(doctest, feature = "codec", feature = "dcz", feature = "futures"))]
#[cfg(all(feature = "br", feature = "gzip", feature = "parallel"))]
mod manual {
    #[doc = include_str!("../docs/dictionaries.md")]
    struct Dictionaries;
    #[doc = include_str!("../docs/dictionary-transport.md")]
    struct DictionaryTransport;
    #[doc = include_str!("../docs/gzip-and-brotli.md")]
    struct GzipAndBrotli;
    #[doc = include_str!("../docs/http.md")]
    struct Http;
    #[doc = include_str!("../docs/large-files.md")]
    struct LargeFiles;
    #[doc = include_str!("../docs/lz4.md")]
    struct Lz4;
    #[doc = include_str!("../docs/peers.md")]
    struct Peers;
    #[doc = include_str!("../docs/security.md")]
    struct Security;
    #[doc = include_str!("../docs/seekable.md")]
    struct Seekable;
    #[doc = include_str!("../docs/streams.md")]
    struct Streams;
}
