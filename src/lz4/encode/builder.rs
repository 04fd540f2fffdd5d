//! An encoder's options.

use super::Encoder;
use crate::lz4::{BlockSize, Dictionary, FrameHeader};
use crate::{Error, ErrorKind, Level, Result};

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

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub level: Level,
    pub checksum: bool,
    pub dictionary: Option<Dictionary>,
    pub block_size: BlockSize,
    pub independent_blocks: bool,
    pub block_checksums: bool,
    pub legacy: bool,
}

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
    /// On by default.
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

impl Options {
    pub(super) fn frame_header(&self, content_size: Option<u64>) -> FrameHeader {
        if self.legacy {
            // The size is not written, but the promise is still checked.
            return FrameHeader { content_size, ..FrameHeader::LEGACY };
        }
        FrameHeader {
            block_size: Some(self.block_size),
            content_size,
            dictionary_id: self.dictionary.as_ref().and_then(Dictionary::id),
            has_linked_blocks: !self.independent_blocks,
            has_block_checksums: self.block_checksums,
            has_checksum: self.checksum,
        }
    }
}
