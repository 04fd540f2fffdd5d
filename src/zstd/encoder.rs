//! The public encoder, and its builder.

use alloc::format;
use alloc::vec::Vec;
use core::fmt;
use core::ops::RangeInclusive;
use core::task::{Context, Poll};

use bytes::BufMut;

use super::dictionary::Dictionary;
use super::encode::{FrameEncoder, Options};
use super::packer::PACKER;
#[cfg(feature = "parallel")]
use super::parallel::{ParallelEncoder, Threads};
use crate::frame::Framer;
use crate::{Encode, Error, ErrorKind, Level, Result, Status};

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
pub struct Encoder(Engine);

#[allow(clippy::large_enum_variant, reason = "a new encoder allocates nothing")]
enum Engine {
    Serial(Framer<FrameEncoder>),
    #[cfg(feature = "parallel")]
    Parallel(alloc::boxed::Box<ParallelEncoder>),
}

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
        Self(Engine::Serial(Framer::new(options)))
    }

    #[inline(always)]
    fn engine(&mut self) -> &mut dyn Encode {
        match &mut self.0 {
            Engine::Serial(framer) => framer,
            #[cfg(feature = "parallel")]
            Engine::Parallel(encoder) => &mut **encoder,
        }
    }

    fn options(&self) -> &Options {
        match &self.0 {
            Engine::Serial(framer) => &framer.options,
            #[cfg(feature = "parallel")]
            Engine::Parallel(encoder) => &encoder.options().0,
        }
    }

    /// The threads that the encoder uses, if they are several.
    #[cfg(feature = "parallel")]
    pub(crate) fn threads(&self) -> Option<&Threads> {
        match &self.0 {
            Engine::Serial(_) => None,
            Engine::Parallel(encoder) => Some(&encoder.options().1),
        }
    }

    /// A new encoder with the same options, for one thread.
    #[cfg(feature = "parallel")]
    pub(crate) fn serial_twin(&self) -> Self {
        Self::with_options(self.options().clone())
    }

    /// Promises the size of the next frame's content. The frame declares it, and asks for no
    /// larger window than that. Giving more or less input is `Misuse`.
    ///
    /// # Errors
    /// `Misuse` while a frame is open.
    pub fn set_content_size(&mut self, size: u64) -> Result<()> {
        self.engine().set_content_size(size)
    }

    /// Resets the encoder, then appends one frame of `input`, with its size, to `output`.
    pub fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>) {
        match &mut self.0 {
            Engine::Serial(framer) => framer.compress_into(input, output),
            #[cfg(feature = "parallel")]
            Engine::Parallel(encoder) => encoder.compress_into(input, output),
        }
    }

    /// As [`compress_into`](Self::compress_into), to the start of `output`. Returns the frame's
    /// size, for which [`compress_bound`](super::compress_bound) is always enough.
    ///
    /// # Errors
    /// `OutputTooLarge` if the frame does not fit.
    pub fn compress_to_slice(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        match &mut self.0 {
            Engine::Serial(framer) => framer.compress_to_slice(input, output),
            #[cfg(feature = "parallel")]
            Engine::Parallel(encoder) => {
                let mut frame = Vec::new();
                encoder.compress_into(input, &mut frame);
                let size = output.len();
                output
                    .get_mut(..frame.len())
                    .ok_or_else(|| Error::no_room(size))?
                    .copy_from_slice(&frame);
                Ok(frame.len())
            }
        }
    }
}

impl Encode for Encoder {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.engine().encode(input, output)
    }

    fn flush(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.engine().flush(output)
    }

    fn finish(&mut self, output: &mut dyn BufMut) -> Result<Status> {
        self.engine().finish(output)
    }

    fn set_content_size(&mut self, size: u64) -> Result<()> {
        self.engine().set_content_size(size)
    }

    fn reset(&mut self) {
        self.engine().reset();
    }

    fn shrink(&mut self) {
        self.engine().shrink();
    }

    fn hibernate(&mut self) -> Status {
        match &mut self.0 {
            Engine::Serial(framer) => framer.hibernate_with(&PACKER),
            #[cfg(feature = "parallel")]
            Engine::Parallel(encoder) => encoder.hibernate(),
        }
    }

    fn poll_workers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.engine().poll_workers(cx)
    }
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new(Level::Default)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", self.options()).finish_non_exhaustive()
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
pub struct EncoderBuilder(Options, #[cfg(feature = "parallel")] Threads);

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

    /// Codes each frame on up to `count` threads of rayon's pool: the global one, unless
    /// [`thread_pool`](Self::thread_pool) gives another. The default is 1, and 0 means all of them.
    ///
    /// The result is one standard frame, with the same bytes for every `count` but 1. Input is cut
    /// into jobs of several MiB, and the encoder holds two more of them than it has threads. A
    /// flush waits for them all, so frequent flushes leave nothing to gain. Up to 1 MiB between
    /// flushes is coded on the caller's thread.
    ///
    /// ```
    /// let mut encoder = zwire::zstd::Encoder::builder().threads(0).build()?;
    /// let mut frame = Vec::new();
    /// encoder.compress_into(&vec![7; 10 << 20], &mut frame);
    /// # Ok::<(), zwire::Error>(())
    /// ```
    #[cfg(feature = "parallel")]
    pub fn threads(mut self, count: usize) -> Self {
        self.1.count = Some(count);
        self
    }

    /// Runs the jobs on `pool`, and on all its threads unless [`threads`](Self::threads) is set.
    #[cfg(feature = "parallel")]
    pub fn thread_pool(mut self, pool: alloc::sync::Arc<rayon::ThreadPool>) -> Self {
        self.1.pool = Some(pool);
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
        #[cfg(feature = "parallel")]
        if self.1.are_several() {
            return Ok(Encoder(Engine::Parallel(ParallelEncoder::new(self.0, self.1).into())));
        }
        Ok(Encoder::with_options(self.0))
    }
}
