//! The encoder.
//!
//! `frame` wraps each block. `search` keeps the index, and runs the kernel's fast search or
//! `optimal` over the block.

mod builder;
mod frame;
mod levels;
mod optimal;
mod search;

use alloc::vec::Vec;
use core::fmt;

pub use self::builder::EncoderBuilder;
use self::builder::Options;
use self::frame::FrameEncoder;
pub(super) use self::search::DictionaryIndexes;
use crate::framer::{Framer, encode_by_framer};
use crate::{Encode, Level, Result};

/// Encodes LZ4 frames, one after another.
///
/// Drive it through [`Encode`], give it to an adapter, or call
/// [`compress_into`](Self::compress_into). Its memory grows with the bytes that it has seen.
///
/// ```
/// use zwire::{Encode, Level, Limits, Status, lz4};
///
/// let (mut encoder, mut wire) = (lz4::Encoder::new(Level::Default), Vec::new());
/// for line in ["first line\n", "second line\n"] {
///     let mut input = line.as_bytes();
///     while encoder.encode(&mut input, &mut wire)? != Status::NeedsInput {}
///     while encoder.flush(&mut wire)? != Status::Done {}
/// }
/// while encoder.finish(&mut wire)? != Status::Done {}
/// assert_eq!(lz4::decompress(&wire, Limits::default())?, b"first line\nsecond line\n");
/// # Ok::<(), zwire::Error>(())
/// ```
pub struct Encoder(Framer<FrameEncoder>);

impl Encoder {
    /// An encoder without a checksum or a dictionary. It allocates nothing.
    pub fn new(level: Level) -> Self {
        Self::with_options(Options { level, ..Options::default() })
    }

    /// Starts an encoder with more options.
    pub fn builder() -> EncoderBuilder {
        EncoderBuilder::default()
    }

    fn with_options(options: Options) -> Self {
        Self(Framer::new(options))
    }

    /// Promises the size of the next frame's content. The frame declares it. Giving more or
    /// less input is `Misuse`.
    ///
    /// # Errors
    /// `Misuse` while a frame is open.
    pub fn set_content_size(&mut self, size: u64) -> Result<()> {
        self.0.set_content_size(size)
    }

    /// Resets the encoder, then appends one frame of `input`, with its size, to `output`.
    pub fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
        self.0.compress_into(input, output);
    }
}

encode_by_framer!(Encoder);

impl Default for Encoder {
    fn default() -> Self {
        Self::new(Level::Default)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.0.options).finish_non_exhaustive()
    }
}
