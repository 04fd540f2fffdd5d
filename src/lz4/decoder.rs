//! The public decoder, and its builder.

use alloc::vec::Vec;

use super::decode::FrameDecoder;
use super::dictionary::Dictionary;
use super::packer::PACKER;
use crate::Limits;
use crate::frame::skippable::Policy;
use crate::frame::{Deframer, Rules, decode_by_deframer};

/// Decodes LZ4 frames, legacy ones too, one after another, and passes over skippable ones.
///
/// Drive it through [`Decode`](crate::Decode), give it to an adapter, or call
/// [`decompress_into`](Self::decompress_into). A legacy frame has no end mark, so it passes
/// without a [`Done`](crate::Status::Done).
///
/// ```
/// use zwire::{Decode, Level, Status, lz4};
///
/// let frame = lz4::compress(b"one byte at a time", Level::Default);
/// let (mut decoder, mut content) = (lz4::Decoder::new(), Vec::new());
/// for mut piece in frame.chunks(1) {
///     while decoder.decode(&mut piece, &mut content)? != Status::NeedsInput {}
/// }
/// decoder.finish()?;
/// assert_eq!(content, b"one byte at a time");
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Default)]
pub struct Decoder(pub(crate) Deframer<FrameDecoder>);

impl Decoder {
    /// A decoder with the default limits and no dictionary. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a decoder with limits or dictionaries.
    pub fn builder() -> DecoderBuilder {
        DecoderBuilder::default()
    }
}

decode_by_deframer!(Decoder, PACKER);

/// The options of a [`Decoder`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DecoderBuilder {
    rules: Rules,
    dictionaries: Vec<Dictionary>,
}

impl DecoderBuilder {
    /// Bounds the window and the output. An LZ4 window is 64 KiB, or the content size if less.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.rules.limits = limits;
        self
    }

    /// Adds a dictionary to those that the decoder holds.
    ///
    /// A frame's dictionary ID chooses among them. A frame without one uses the last dictionary
    /// added without an ID, or else the only one held.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.rules.dictionary_ids.push(dictionary.id());
        self.dictionaries.push(dictionary);
        self
    }

    /// Sets what is done with skippable frames. By default they are passed over.
    pub fn skippable_frames(mut self, policy: Policy) -> Self {
        self.rules.skippable = policy;
        self
    }

    /// Makes the decoder.
    pub fn build(self) -> Decoder {
        Decoder(Deframer::new(FrameDecoder::new(self.dictionaries), self.rules))
    }
}
