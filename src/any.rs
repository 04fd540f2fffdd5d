//! A decoder that tells zstd from LZ4, frame by frame.

use alloc::vec::Vec;
use core::mem;

use crate::frame::skippable::Policy;
use crate::frame::{Declared, DecodeBlocks, Deframer, Keep, Magic, Rules, Step, Stream};
use crate::memory::Parsed;
use crate::{Decode, Limits, Result, lz4, zstd};

/// Decodes zstd, LZ4 and legacy LZ4 frames in any order, and passes over skippable ones.
///
/// ```
/// use zwire::{AnyDecoder, Level, lz4, zstd};
///
/// let wire = [zstd::compress(b"either ", Level::Default), lz4::compress(b"or", Level::Default)];
/// let mut content = Vec::new();
/// AnyDecoder::new().decompress_into(&wire.concat(), &mut content)?;
/// assert_eq!(content, b"either or");
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Default)]
pub struct AnyDecoder(Deframer<Either>);

impl AnyDecoder {
    /// A decoder with the default limits and no dictionary. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A decoder whose limit on the output counts the frames of both formats together.
    pub fn with_limits(limits: Limits) -> Self {
        let mut decoder = Self::new();
        decoder.default_limits(limits);
        decoder
    }

    /// Resets two decoders, and gives each the frames of its format. They keep their dictionaries
    /// and limits, so a limit on the output counts one format's frames. Skippable frames follow the
    /// first decoder that has a policy for them.
    pub fn with_decoders(zstd: zstd::Decoder, lz4: lz4::Decoder) -> Self {
        let ((zstd, mut rules), (lz4, other)) = (zstd.0.into_parts(), lz4.0.into_parts());
        rules.skippable = rules.skippable.or(&other.skippable);
        Self(Deframer::new(Either { zstd, lz4, is_lz4: false, other_rules: Some(other) }, rules))
    }

    /// Sets what is done with skippable frames. By default they are passed over.
    #[must_use]
    pub fn skippable_frames(mut self, policy: Policy) -> Self {
        self.0.rules_mut().skippable = policy;
        self
    }
}

crate::frame::decode_by_deframer!(AnyDecoder, zstd::PACKER);

/// Both formats, of which the one that had the latest frame is in turn.
#[derive(Default)]
struct Either {
    zstd: zstd::FrameDecoder,
    lz4: lz4::FrameDecoder,
    is_lz4: bool,
    /// The rules of the format that is not in turn, if each has its own.
    other_rules: Option<Rules>,
}

impl Either {
    fn current(&self) -> &dyn DecodeBlocks {
        if self.is_lz4 { &self.lz4 } else { &self.zstd }
    }

    fn current_mut(&mut self) -> &mut dyn DecodeBlocks {
        if self.is_lz4 { &mut self.lz4 } else { &mut self.zstd }
    }
}

impl DecodeBlocks for Either {
    fn expected(&self) -> (&'static [Magic], &'static str) {
        (&[Magic::Zstd, Magic::Lz4, Magic::Lz4Legacy, Magic::Skippable], "a zstd or LZ4 frame")
    }

    fn decode_whole(&self, input: &[u8], rules: &Rules, output: &mut Vec<u8>) -> Option<usize> {
        let has_lz4_rules = self.is_lz4 || self.other_rules.is_none();
        has_lz4_rules.then(|| self.lz4.decode_whole(input, rules, output))?
    }

    fn select(&mut self, magic: Magic, rules: &mut Rules) {
        if self.is_lz4 == (magic == Magic::Zstd) {
            self.current_mut().abandon();
            self.is_lz4 = !self.is_lz4;
            if let Some(other) = &mut self.other_rules {
                mem::swap(rules, other);
                mem::swap(&mut rules.skippable, &mut other.skippable);
            }
        }
    }

    fn other_rules(&mut self) -> Option<&mut Rules> {
        self.other_rules.as_mut()
    }

    fn read_header(&mut self, magic: Magic, bytes: &[u8], offset: u64) -> Result<Parsed<Declared>> {
        self.current_mut().read_header(magic, bytes, offset)
    }

    fn begin(&mut self, dictionary: Option<usize>) {
        self.current_mut().begin(dictionary);
    }

    fn step(&mut self, input: &mut &[u8], stream: &mut Stream) -> Result<Step> {
        self.current_mut().step(input, stream)
    }

    fn is_busy(&self) -> bool {
        self.current().is_busy()
    }

    fn is_between_blocks(&self) -> bool {
        self.current().is_between_blocks()
    }

    fn cut(&self, stream: &Stream) -> Option<&'static str> {
        self.current().cut(stream)
    }

    fn needs_history(&self) -> bool {
        self.current().needs_history()
    }

    fn hint(&self) -> Option<&'static str> {
        self.current().hint()
    }

    fn abandon(&mut self) {
        self.current_mut().abandon();
    }

    fn release(&mut self, keep: Keep) {
        self.zstd.release(if self.is_lz4 { Keep::Nothing } else { keep });
        self.lz4.release(if self.is_lz4 { keep } else { Keep::Nothing });
    }
}
