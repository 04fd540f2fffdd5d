//! Seekable Zstandard: independent frames, then a table of their sizes.
//!
//! Any zstd decoder reads an archive from the start. With the table, a `Reader` (in the `tokio`
//! feature) fetches and decodes only the frames that a read touches. So does
//! [`blocking::seekable::Reader`](crate::blocking::seekable::Reader), over `Read + Seek`.
//!
//! ```
//! # #[cfg(feature = "tokio")]
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> std::io::Result<()> {
//! use tokio::io::AsyncWriteExt;
//! use zwire::{Level, seekable, zstd};
//!
//! let encoder = seekable::Encoder::new(zstd::Encoder::new(Level::Default), 64 << 10)?;
//! let mut writer = zwire::tokio::write::Encoder::with_codec(Vec::new(), encoder);
//! writer.write_all(&b"0123456789".repeat(100_000)).await?;
//! writer.shutdown().await?;
//!
//! let mut reader = seekable::Reader::open(bytes::Bytes::from(writer.into_inner())).await?;
//! assert_eq!(reader.read_range(500_002..500_005).await?, "234");
//! # Ok(())
//! # }
//! # #[cfg(not(feature = "tokio"))]
//! # fn main() {}
//! ```

#[cfg(feature = "parallel")]
mod ahead;
#[cfg(feature = "parallel")]
mod batches;
#[cfg(feature = "std")]
pub(crate) mod cursor;
mod encode;
mod frames;
#[cfg(feature = "std")]
pub(crate) mod opening;
#[cfg(feature = "std")]
mod options;
mod parse;
#[cfg(feature = "parallel")]
mod stretch;
mod table;
#[cfg(feature = "std")]
pub(crate) mod view;

pub use self::encode::Encoder;
#[cfg(feature = "std")]
pub use self::options::ReaderBuilder;
pub use self::table::{Entry, SeekTable};
// These do I/O, so they live with the adapters. Only their names are here.
#[cfg(feature = "tokio")]
pub use crate::tokio::seekable::{IoSource, RangeSource, Reader};
