//! The public encoder, and its builder.

use alloc::format;
use alloc::vec::Vec;
use core::fmt;
use core::ops::RangeInclusive;

use super::dictionary::Dictionary;
use super::encode::{FrameEncoder, Options};
use super::packer::PACKER;
use crate::frame::{Framer, encode_by_framer};
use crate::{Encode, Error, ErrorKind, Level, Result};

const WINDOW_LOGS: RangeInclusive<u8> = 10..=30;

/// Encodes zstd frames, one after another.
///
/// Drive it through [`Encode`], give it to an adapter, or call
/// [`compress_into`](Self::compress_into). Its memory grows with the bytes that it has seen.
///
/// ```
/// use zwire::{Encode, Level, Limits, Status, zstd};
///
/// let (mut encoder, mut wire) = (zstd::Encoder::new(Level::Default), Vec::new());
/// for line in ["first line\n", "second line\n"] {
///     let mut input = line.as_bytes();
///     while encoder.encode(&mut input, &mut wire)? != Status::NeedsInput {}
///     while encoder.flush(&mut wire)? != Status::Done {}
/// }
/// while encoder.finish(&mut wire)? != Status::Done {}
/// assert_eq!(zstd::decompress(&wire, Limits::default())?, b"first line\nsecond line\n");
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

    /// Promises the size of the next frame's content. The frame declares it, and asks for no
    /// larger window than that. Giving more or less input is `Misuse`.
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

encode_by_framer!(Encoder, PACKER);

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

/// The options of an [`Encoder`].
///
/// ```
/// use zwire::{Level, zstd};
///
/// let encoder = zstd::Encoder::builder().level(Level::Precise(6)).checksum(true).build()?;
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EncoderBuilder(Options);

impl EncoderBuilder {
    /// Sets the level, from -7 to 22. The default is 3.
    pub fn level(mut self, level: Level) -> Self {
        self.0.level = level;
        self
    }

    /// Ends each frame with a checksum of its content. Off by default.
    pub fn checksum(mut self, enabled: bool) -> Self {
        self.0.checksum = enabled;
        self
    }

    /// Encodes every frame with `dictionary`, which the decoder must hold too.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.0.dictionary = Some(dictionary);
        self
    }

    /// Sets the window to `2^log` bytes, for a `log` of 10 to 30. Each end keeps up to that much
    /// history, and decoders refuse more than 2^27 unless their limit is raised.
    ///
    /// The default grows with the level: 512 KiB at 1, 2 MiB at 3, 8 MiB at 19 and 128 MiB at 22.
    pub fn window_log(mut self, log: u8) -> Self {
        self.0.window_log = Some(log);
        self
    }

    /// Also looks for long matches anywhere in the window, which then defaults to 128 MiB.
    pub fn long_distance(mut self, enabled: bool) -> Self {
        self.0.long_distance = enabled;
        self
    }

    /// Makes the encoder.
    ///
    /// # Errors
    /// `Misuse` for a window log outside its range.
    pub fn build(self) -> Result<Encoder> {
        if let Some(log) = self.0.window_log.filter(|log| !WINDOW_LOGS.contains(log)) {
            let message = format!("a window log of {log} is outside the range {WINDOW_LOGS:?}");
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        Ok(Encoder::with_options(self.0))
    }
}
