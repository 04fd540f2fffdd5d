//! One frame for each message.

use core::mem;
use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec;

use super::halves::{Receiver, Sender, shared_methods};
use crate::{Decode, Encode, Level, Status, lz4, zstd};

/// After a longer message, the decoder frees its window even if more input is at hand.
const LARGE_MESSAGE: usize = 1 << 20;

/// Makes one independent frame of each message, and one message of each frame.
///
/// Frames mark their own ends, so no length prefix is needed. Short messages compress poorly
/// alone: give both ends a dictionary, or use [`Compressed`](super::Compressed).
///
/// ```
/// use bytes::{Bytes, BytesMut};
/// use tokio_util::codec::{Decoder, Encoder};
/// use zwire::{Limits, codec::FrameCodec};
///
/// let mut codec = FrameCodec::zstd().limits(Limits::default().max_output(1 << 20));
/// let mut wire = BytesMut::new();
/// codec.encode(Bytes::from("hello"), &mut wire)?;
/// assert_eq!(codec.decode(&mut wire)?, Some(Bytes::from("hello")));
/// # std::io::Result::Ok(())
/// ```
#[derive(Debug)]
pub struct FrameCodec<E = zstd::Encoder, D = zstd::Decoder> {
    sender: Sender<E>,
    receiver: Receiver<D>,
    /// The count of compressed bytes at the last message's end.
    frame_start: u64,
}

impl FrameCodec {
    /// Zstandard at the default level.
    pub fn zstd() -> Self {
        Self::with_codecs(zstd::Encoder::new(Level::Default), zstd::Decoder::new())
    }
}

impl FrameCodec<lz4::Encoder, lz4::Decoder> {
    /// LZ4 at the default level.
    pub fn lz4() -> Self {
        Self::with_codecs(lz4::Encoder::new(Level::Default), lz4::Decoder::new())
    }
}

impl<E: Encode, D: Decode> FrameCodec<E, D> {
    /// Uses a configured encoder and decoder. Both are reset between messages.
    pub fn with_codecs(encoder: E, decoder: D) -> Self {
        Self { sender: Sender::new(encoder), receiver: Receiver::new(decoder), frame_start: 0 }
    }

    shared_methods!();

    fn take_message(&mut self) -> Bytes {
        let message = mem::take(&mut self.receiver.content).freeze();
        self.receiver.decoder.reset();
        self.receiver.end_message();
        self.frame_start = self.receiver.totals.compressed;
        if message.len() > LARGE_MESSAGE {
            self.receiver.decoder.shrink();
        }
        message
    }
}

impl<E: Encode, D> codec::Encoder<Bytes> for FrameCodec<E, D> {
    type Error = io::Error;

    fn encode(&mut self, message: Bytes, wire: &mut BytesMut) -> io::Result<()> {
        self.sender.encoder.reset();
        self.sender.encoder.set_content_size(message.len() as u64)?;
        Ok(self.sender.finish(&message, wire)?)
    }
}

impl<E: Encode, D: Decode> codec::Decoder for FrameCodec<E, D> {
    type Item = Bytes;
    type Error = io::Error;

    fn decode(&mut self, wire: &mut BytesMut) -> io::Result<Option<Bytes>> {
        loop {
            match self.receiver.step(wire)? {
                Status::Done => return Ok(Some(self.take_message())),
                Status::NeedsInput => return Ok(None),
                Status::NeedsOutput | Status::Yielded => {}
            }
        }
    }

    fn decode_eof(&mut self, wire: &mut BytesMut) -> io::Result<Option<Bytes>> {
        let message = self.decode(wire)?;
        if message.is_some() || self.receiver.totals.compressed == self.frame_start {
            return Ok(message);
        }
        // Skippable frames pass without an end, and so does a legacy LZ4 frame with its content.
        self.receiver.decoder.finish()?;
        Ok(Some(self.take_message()).filter(|message| !message.is_empty()))
    }
}
