//! What the formats that come from other crates do alike.
//!
//! A format supplies a [`Compressor`] and a [`Decompressor`] for one frame: a gzip member, or a
//! whole zlib, DEFLATE or Brotli stream. The shells here put them behind the contract.

mod decoder;
mod encoder;
mod surface;

pub(crate) use decoder::{DecoderShell, Decompressor, Progress, Span};
pub(crate) use encoder::{Compressor, EncoderShell, PieceEnd};
pub(crate) use surface::surface;
