//! What a frame's header and the words before its blocks mean to the decoder.

use super::block::Block;
use crate::contract::Corrupt;
use crate::frame::Magic;
use crate::lz4::format::{Checksum, END_MARK, FrameHeader, STORED_FLAG, compressed_bound};
use crate::memory::Parsed;
use crate::{Result, skippable};

pub(super) enum FrameStart {
    Lz4(FrameHeader),
    Skippable {
        size: u32,
    },
    /// Only its magic number is taken.
    Zstd,
}

impl FrameStart {
    #[inline(always)]
    pub(super) fn read(bytes: &[u8], offset: u64, allows_zstd: bool) -> Result<Parsed<Self>> {
        let all = [Magic::Lz4, Magic::Lz4Legacy, Magic::Skippable, Magic::Zstd];
        let (accepted, expected) = if allows_zstd {
            (&all[..], "a zstd or LZ4 frame")
        } else {
            (&all[..3], "an LZ4 frame")
        };
        Ok(match Magic::recognise(bytes, accepted, expected, offset)? {
            Some(Magic::Lz4) => {
                FrameHeader::read(bytes, offset)?.map(|(header, end)| (Self::Lz4(header), end))
            }
            Some(Magic::Lz4Legacy) => Some((Self::Lz4(FrameHeader::LEGACY), Magic::SIZE)),
            Some(Magic::Zstd) => Some((Self::Zstd, Magic::SIZE)),
            Some(Magic::Skippable) => {
                skippable::parse_header(bytes).map(|(size, end)| (Self::Skippable { size }, end))
            }
            None => None,
        })
    }
}

/// What stands where a block's size may stand.
pub(super) enum SizeWord {
    Block(Block),
    EndMark,
    /// The size of a legacy frame's content, which a Linux kernel image has after the last block.
    ImageSize,
    /// Too large for a legacy block, so it must be a magic number.
    NextFrame,
}

/// The open frame.
#[derive(Default)]
pub(super) struct Frame {
    pub header: FrameHeader,
    /// An index into the decoder's dictionaries.
    pub dictionary: Option<usize>,
    pub checksum: Checksum,
    pub produced: u64,
}

impl Frame {
    #[inline]
    pub(super) fn new(mut header: FrameHeader, dictionary: Option<usize>) -> Self {
        // The reference takes a declared size of 0 as unknown.
        header.content_size = header.content_size.filter(|&size| size != 0);
        Self { header, dictionary, checksum: Checksum::new(header.has_checksum), produced: 0 }
    }

    /// The content that the header still promises, or `u64::MAX`.
    pub(super) fn content_left(&self) -> u64 {
        self.header.content_size.map_or(u64::MAX, |size| size - self.produced)
    }

    #[inline]
    pub(super) fn size_word(&self, word: [u8; 4]) -> Result<SizeWord, Corrupt> {
        let (word, most) = (u32::from_le_bytes(word), self.header.block_maximum_size());
        if self.header.is_legacy() {
            return match word as usize {
                size if size > 0 && size <= compressed_bound(most) => {
                    Ok(SizeWord::Block(Block::compressed(size, most)))
                }
                _ if word == self.produced as u32 => Ok(SizeWord::ImageSize),
                0 => Err(Corrupt("it has no bytes")),
                _ => Ok(SizeWord::NextFrame),
            };
        }
        match (word & !STORED_FLAG) as usize {
            _ if word == END_MARK => match self.header.content_size {
                Some(size) if size != self.produced => {
                    Err(Corrupt("it ends its frame before the declared size"))
                }
                _ => Ok(SizeWord::EndMark),
            },
            size if size > most => Err(Corrupt("it is larger than its frame allows")),
            size if word & STORED_FLAG != 0 => Ok(SizeWord::Block(Block::stored(size))),
            size => Ok(SizeWord::Block(Block::compressed(size, most))),
        }
    }

    /// Whether the word that began `block` was an [`ImageSize`](SizeWord::ImageSize) after all.
    /// For a small image, only the end of the input tells the two apart.
    pub(super) fn ends_as_image(&self, block: &Block) -> bool {
        self.header.is_legacy() && block.is_untouched() && block.remaining() as u64 == self.produced
    }
}
