//! An encoder's options.

use crate::Level;
use crate::lz4::dictionary::Dictionary;
use crate::lz4::format::{BlockSize, FrameHeader};

#[derive(Clone, Debug, Default)]
pub(in crate::lz4) struct Options {
    pub level: Level,
    pub checksum: bool,
    pub dictionary: Option<Dictionary>,
    pub block_size: BlockSize,
    pub independent_blocks: bool,
    pub block_checksums: bool,
    pub legacy: bool,
}

impl Options {
    pub(in crate::lz4) fn frame_header(&self, content_size: Option<u64>) -> FrameHeader {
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
