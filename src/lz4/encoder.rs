//! The public encoder, and its builder.

use alloc::vec::Vec;
use core::fmt;

use bytes::BufMut;

use super::dictionary::Dictionary;
use super::encode::{FrameEncoder, Options};
use super::format::BlockSize;
use super::packer::PACKER;
use crate::frame::Framer;
use crate::{Encode, Error, ErrorKind, Level, Result, Status};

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

    /// As [`compress_into`](Self::compress_into), to the start of `output`. Returns the frame's
    /// size, for which [`compress_bound`](super::compress_bound) is always enough.
    ///
    /// # Errors
    /// `OutputTooLarge` if the frame does not fit.
    pub fn compress_to_slice(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        self.0.compress_to_slice(input, output)
    }
}

impl Encode for Encoder {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.0.encode(input, output)
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.0.flush(output)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.0.finish(output)
    }

    fn set_content_size(&mut self, size: u64) -> Result<()> {
        self.0.set_content_size(size)
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn shrink(&mut self) {
        self.0.shrink();
    }

    fn hibernate(&mut self) -> Status {
        self.0.hibernate_with(&PACKER)
    }
}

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
/// use zwire::{Level, lz4};
///
/// // What the `lz4 -9` tool writes.
/// let encoder = lz4::Encoder::builder()
///     .level(Level::Precise(9))
///     .block_size(lz4::BlockSize::Max4MiB)
///     .linked_blocks(false)
///     .checksum(true)
///     .build()?;
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EncoderBuilder(Options);

impl EncoderBuilder {
    /// Sets the level. The default is 1. Levels 3 to 12 search harder and write less; a negative
    /// level `-n` skips more input, as `lz4 --fast=n` does. All decode at about the same speed.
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

    /// Sets the most content in one block. The default is 64 KiB. The encoder holds a block's
    /// input until it is full or flushed, and larger blocks gain little unless they are independent.
    pub fn block_size(mut self, size: BlockSize) -> Self {
        self.0.block_size = size;
        self
    }

    /// Lets a block refer to the 64 KiB before it, which short flushed blocks gain most from.
    /// On by default. Turn it off for Java peers: lz4-java refuses frames of linked blocks.
    ///
    /// A frame that is known to have one block is flagged as independent either way.
    pub fn linked_blocks(mut self, enabled: bool) -> Self {
        self.0.independent_blocks = !enabled;
        self
    }

    /// Follows each block with a checksum, so that damage is found before any content comes out
    /// of it. Off by default.
    pub fn block_checksums(mut self, enabled: bool) -> Self {
        self.0.block_checksums = enabled;
        self
    }

    /// Writes legacy frames, as `lz4 -l` does and as the Linux kernel reads. Off by default.
    ///
    /// They have independent blocks of 8 MiB, whatever is set here, and no content size or end
    /// mark. A flush makes a shorter block, which the `lz4` tool reads but the format forbids.
    pub fn legacy(mut self, enabled: bool) -> Self {
        self.0.legacy = enabled;
        self
    }

    /// Makes the encoder.
    ///
    /// # Errors
    /// `Misuse` for legacy frames with a checksum or a dictionary.
    pub fn build(self) -> Result<Encoder> {
        let Options { legacy, checksum, block_checksums, ref dictionary, .. } = self.0;
        if legacy && (checksum || block_checksums || dictionary.is_some()) {
            let message = "a legacy LZ4 frame can have neither checksums nor a dictionary";
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        Ok(Encoder::with_options(self.0))
    }
}
