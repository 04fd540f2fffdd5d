//! A decoder that tells zstd from LZ4, frame by frame.

use alloc::format;

use bytes::BufMut;

use crate::contract::ByteSize;
use crate::frame::Magic;
use crate::{Decode, Error, ErrorKind, Limits, Result, Status, lz4, zstd};

/// Decodes zstd, LZ4 and legacy LZ4 frames in any order, and passes over skippable ones.
///
/// A format's decoder allocates nothing until one of its frames comes.
///
/// ```
/// use zwire::{AnyDecoder, Decode, Level, Status, lz4, zstd};
///
/// let wire = [zstd::compress(b"either ", Level::Default), lz4::compress(b"or", Level::Default)];
/// let (mut decoder, mut content) = (AnyDecoder::new(), Vec::new());
/// let mut input = &wire.concat()[..];
/// while decoder.decode(&mut input, &mut content)? != Status::NeedsInput {}
/// decoder.finish()?;
/// assert_eq!(content, b"either or");
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Debug)]
pub struct AnyDecoder {
    zstd: zstd::Decoder,
    /// Reads all that is not inside a zstd frame, up to and including such a frame's magic number.
    lz4: lz4::Decoder,
    /// The limits on both formats together; `None` when each decoder came with its own.
    limits: Option<Limits>,
    stream: Stream,
}

/// The state since the last reset.
#[derive(Debug, Default)]
struct Stream {
    consumed: u64,
    produced: u64,
    /// The part of `consumed` that the zstd decoder has been given.
    consumed_by_zstd: u64,
    /// Inside a zstd frame: the bytes of its magic number that its decoder has yet to take.
    zstd_magic: Option<&'static [u8]>,
    error: Option<Error>,
}

impl AnyDecoder {
    /// A decoder with the default limits and no dictionary.
    pub fn new() -> Self {
        Self::with_limits(Limits::default())
    }

    /// A decoder whose limit on the output counts the frames of both formats together.
    pub fn with_limits(limits: Limits) -> Self {
        let zstd = zstd::Decoder::builder().limits(limits).build();
        let lz4 = lz4::Decoder::builder().limits(limits).build();
        Self { limits: Some(limits), ..Self::with_decoders(zstd, lz4) }
    }

    /// Resets two decoders, and gives each the frames of its format. They keep their dictionaries
    /// and limits, so a limit on the output counts one format's frames.
    pub fn with_decoders(zstd: zstd::Decoder, mut lz4: lz4::Decoder) -> Self {
        lz4.allow_zstd();
        let mut decoder = Self { zstd, lz4, limits: None, stream: Stream::default() };
        decoder.reset();
        decoder
    }

    /// Runs the decoder whose turn it is.
    fn run(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        static MAGIC: [u8; Magic::SIZE] = Magic::Zstd.bytes();
        let stream = &mut self.stream;
        if stream.zstd_magic.is_none() {
            let before = input.len();
            let status = self.lz4.decode(input, output);
            stream.consumed += (before - input.len()) as u64;
            if !self.lz4.is_at_zstd_frame() {
                return status;
            }
            stream.zstd_magic = Some(&MAGIC);
            stream.consumed_by_zstd += Magic::SIZE as u64;
        }
        if let Some(magic @ [_, ..]) = &mut stream.zstd_magic {
            let status = self.zstd.decode(magic, output)?;
            if status != Status::NeedsInput {
                return Ok(status);
            }
        }
        let before = input.len();
        let status = self.zstd.decode(input, output);
        stream.consumed += (before - input.len()) as u64;
        stream.consumed_by_zstd += (before - input.len()) as u64;
        if status == Ok(Status::Done) {
            stream.zstd_magic = None;
            self.lz4.resume_at(stream.consumed);
        }
        status.map_err(|error| stream.zstd_error(error))
    }

    /// Keeps an error, so that it repeats.
    fn remember<T>(&mut self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| self.stream.error = Some(error.clone()))
    }
}

impl Stream {
    /// Says how the offset in an error of the zstd decoder relates to the whole input.
    fn zstd_error(&self, error: Error) -> Error {
        match self.consumed - self.consumed_by_zstd {
            0 => error,
            others => {
                let message =
                    format!("{error} (not counting {others} earlier bytes of other frames)");
                Error::new(error.kind(), message)
            }
        }
    }
}

impl Decode for AnyDecoder {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        if let Some(error) = &self.stream.error {
            return Err(error.clone());
        }
        let Some(limit) = self.limits.and_then(Limits::output) else {
            let outcome = self.run(input, output);
            return self.remember(outcome);
        };
        let left =
            usize::try_from(limit.saturating_sub(self.stream.produced)).unwrap_or(usize::MAX);
        let mut output = output.limit(left);
        let mut outcome = self.run(input, &mut output);
        self.stream.produced += (left - bytes::buf::Limit::limit(&output)) as u64;
        if outcome == Ok(Status::NeedsOutput) && self.stream.produced == limit {
            let (offset, limit) = (self.stream.consumed, ByteSize(limit));
            let message = format!(
                "the frames before byte {offset} take the content past the limit of {limit} \
                 (see Limits::max_output)"
            );
            outcome = Err(Error::new(ErrorKind::OutputTooLarge, message));
        }
        self.remember(outcome)
    }

    fn finish(&mut self) -> Result<()> {
        let outcome = match self.stream {
            Stream { error: Some(ref error), .. } => Err(error.clone()),
            Stream { zstd_magic: Some([]), .. } => {
                self.zstd.finish().map_err(|error| self.stream.zstd_error(error))
            }
            _ => self.lz4.finish(),
        };
        self.remember(outcome)
    }

    fn reset(&mut self) {
        self.zstd.reset();
        self.lz4.reset();
        self.stream = Stream::default();
    }

    fn shrink(&mut self) {
        self.zstd.shrink();
        self.lz4.shrink();
    }

    fn at_flush_point(&self) -> bool {
        match self.stream {
            Stream { error: Some(_), .. } => false,
            Stream { zstd_magic: Some([]), .. } => self.zstd.at_flush_point(),
            _ => self.lz4.at_flush_point(),
        }
    }

    fn default_limits(&mut self, limits: Limits) {
        self.zstd.default_limits(limits);
        self.lz4.default_limits(limits);
        self.limits = self.limits.map(|own| own.or(limits));
    }
}

impl Default for AnyDecoder {
    fn default() -> Self {
        Self::new()
    }
}
