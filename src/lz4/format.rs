//! The vocabulary that both directions share: a frame's header, and the limits of a block.
//!
//! A compressed block is a run of sequences. Each has a token, more bytes of literals length, the
//! literals, a two-byte offset, and more bytes of match length. The last has only literals.

use alloc::format;

use xxhash_rust::xxh32::{Xxh32, xxh32};

use crate::frame::{Declared, Magic};
use crate::kernel::little_endian;
use crate::memory::{Buffer, Parsed};
use crate::{Error, ErrorKind, Result};

// From "LZ4 Block Format Description": "Compressed block format" and "End of block conditions".

/// The match length that a token's low half counts from.
pub(super) const MIN_MATCH: usize = 4;
/// Half a token with this value is followed by bytes that add to it, up to the first below 255.
pub(super) const EXTENDED: usize = 15;
pub(super) const MAX_OFFSET: usize = u16::MAX as usize;
/// A block ends with at least this many literals.
pub(super) const LAST_LITERALS: usize = 5;
/// A block's last match starts at least this far before its end.
pub(super) const LAST_MATCH_MARGIN: usize = 12;
/// The history that covers every offset.
pub(super) const WINDOW_SIZE: usize = 1 << 16;

// From "LZ4 Frame Format Description": "Data Blocks", "Legacy frame" and "Frame Descriptor".

/// The bytes of a block's size, of the end mark and of either checksum.
pub(super) const WORD_SIZE: usize = 4;
/// Set in the size of a block that is stored without compression.
pub(super) const STORED_FLAG: u32 = 1 << 31;
pub(super) const END_MARK: u32 = 0;
pub(super) const LEGACY_BLOCK_SIZE: usize = 8 << 20;

const VERSION: u8 = 1;
const INDEPENDENCE_FLAG: u8 = 1 << 5;
const BLOCK_CHECKSUM_FLAG: u8 = 1 << 4;
const CONTENT_SIZE_FLAG: u8 = 1 << 3;
const CONTENT_CHECKSUM_FLAG: u8 = 1 << 2;
const RESERVED_FLAG: u8 = 1 << 1;
const DICTIONARY_ID_FLAG: u8 = 1;
const RESERVED_BLOCK_BITS: u8 = 0x8F;

/// The most bytes that `size` bytes of content take as a compressed block.
pub(super) const fn compressed_bound(size: usize) -> usize {
    size.saturating_add(size / 255 + 16)
}

/// The most content that one block of a frame holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum BlockSize {
    /// 64 KiB, the default.
    #[default]
    Max64KiB = 4,
    /// 256 KiB.
    Max256KiB = 5,
    /// 1 MiB.
    Max1MiB = 6,
    /// 4 MiB.
    Max4MiB = 7,
}

impl BlockSize {
    /// The size in bytes.
    pub const fn bytes(self) -> usize {
        1 << (8 + 2 * self as usize)
    }

    fn from_code(code: u8) -> Option<Self> {
        let sizes = [Self::Max64KiB, Self::Max256KiB, Self::Max1MiB, Self::Max4MiB];
        sizes.into_iter().find(|&size| size as u8 == code)
    }
}

/// What a frame declares about itself.
///
/// ```
/// use zwire::{Level, lz4};
///
/// let header = lz4::FrameHeader::parse(&lz4::compress(&[7; 5000], Level::Default))?;
/// assert_eq!(header.content_size(), Some(5000));
/// assert_eq!(header.block_size(), Some(lz4::BlockSize::Max64KiB));
/// # Ok::<(), zwire::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameHeader {
    /// `None` in a legacy frame, which has none of the other features either.
    pub(super) block_size: Option<BlockSize>,
    pub(super) content_size: Option<u64>,
    pub(super) dictionary_id: Option<u32>,
    pub(super) has_linked_blocks: bool,
    pub(super) has_block_checksums: bool,
    pub(super) has_checksum: bool,
}

impl FrameHeader {
    /// The most bytes that [`parse`](Self::parse) needs.
    pub const MAX_SIZE: usize = 19;

    pub(super) const LEGACY: Self = Self {
        block_size: None,
        content_size: None,
        dictionary_id: None,
        has_linked_blocks: false,
        has_block_checksums: false,
        has_checksum: false,
    };

    /// Reads the header of the frame that starts `input`, without decoding anything.
    ///
    /// # Errors
    /// `Truncated` if more bytes are needed; `UnknownFormat` if no LZ4 frame starts here, as with
    /// a [skippable](crate::skippable) one; `Unsupported` for a later version or a reserved value;
    /// `ChecksumMismatch` if the header is damaged.
    pub fn parse(input: &[u8]) -> Result<Self> {
        let magic = Magic::recognise(input, &[Magic::Lz4, Magic::Lz4Legacy], "an LZ4 frame", 0)?;
        if magic == Some(Magic::Lz4Legacy) {
            return Ok(Self::LEGACY);
        }
        let header = Self::read(input, 0)?.map(|(header, _)| header);
        header.ok_or_else(|| Error::truncated(input.len() as u64, "inside a frame header"))
    }

    /// The most content in one block, or `None` for a legacy frame, whose blocks hold 8 MiB.
    pub fn block_size(&self) -> Option<BlockSize> {
        self.block_size
    }

    /// The size of the content, if declared. It is the peer's claim until the frame is decoded.
    pub fn content_size(&self) -> Option<u64> {
        self.content_size
    }

    /// The ID of the dictionary that the frame needs. A frame may need one and not name it.
    pub fn dictionary_id(&self) -> Option<u32> {
        self.dictionary_id
    }

    /// Whether a block may refer to the blocks before it.
    pub fn has_linked_blocks(&self) -> bool {
        self.has_linked_blocks
    }

    /// Whether each block is followed by a checksum of its bytes on the wire.
    pub fn has_block_checksums(&self) -> bool {
        self.has_block_checksums
    }

    /// Whether the frame ends with a checksum of its content.
    pub fn has_checksum(&self) -> bool {
        self.has_checksum
    }

    /// Whether this is a legacy frame: a magic number and blocks, with no options and no end mark.
    pub fn is_legacy(&self) -> bool {
        self.block_size.is_none()
    }

    pub(super) fn block_maximum_size(&self) -> usize {
        self.block_size.map_or(LEGACY_BLOCK_SIZE, BlockSize::bytes)
    }

    #[inline(always)]
    pub(super) fn declared(&self) -> Declared {
        // The reference takes a declared size of 0 as unknown.
        let content_size = self.content_size.filter(|&size| size != 0);
        let window_size = content_size.unwrap_or(u64::MAX).min(WINDOW_SIZE as u64);
        Declared { format: "LZ4", window_size, content_size, dictionary_id: self.dictionary_id }
    }

    /// Reads the frame whose magic number starts `bytes`, at input byte `offset`.
    #[inline(always)]
    pub(super) fn read(bytes: &[u8], offset: u64) -> Result<Parsed<Self>> {
        let refuse = |kind: ErrorKind, cause: &str| {
            Err(Error::new(kind, format!("LZ4 frame at byte {offset} {cause}")).with_offset(offset))
        };
        let Some(descriptor @ &[flags, block_byte, ..]) = bytes.get(Magic::SIZE..) else {
            return Ok(None);
        };
        if flags >> 6 != VERSION {
            let cause = format!("has version {}, but only {VERSION} is defined", flags >> 6);
            return refuse(ErrorKind::Unsupported, &cause);
        } else if flags & RESERVED_FLAG != 0 || block_byte & RESERVED_BLOCK_BITS != 0 {
            return refuse(ErrorKind::Unsupported, "sets a reserved bit of its header");
        }
        let Some(block_size) = BlockSize::from_code(block_byte >> 4) else {
            let cause = format!("has the reserved block size code {}", block_byte >> 4);
            return refuse(ErrorKind::Unsupported, &cause);
        };
        let has = |flag: u8| flags & flag != 0;
        let id_start = 2 + 8 * usize::from(has(CONTENT_SIZE_FLAG));
        let end = id_start + 4 * usize::from(has(DICTIONARY_ID_FLAG));
        let Some(&checksum) = descriptor.get(end) else {
            return Ok(None);
        };
        if checksum != header_checksum(&descriptor[..end]) {
            return refuse(ErrorKind::ChecksumMismatch, "has a header that fails its checksum");
        }
        let id = little_endian(&descriptor[id_start..end]) as u32;
        let header = Self {
            block_size: Some(block_size),
            content_size: has(CONTENT_SIZE_FLAG).then(|| little_endian(&descriptor[2..id_start])),
            dictionary_id: Some(id).filter(|&id| id != 0),
            has_linked_blocks: !has(INDEPENDENCE_FLAG),
            has_block_checksums: has(BLOCK_CHECKSUM_FLAG),
            has_checksum: has(CONTENT_CHECKSUM_FLAG),
        };
        Ok(Some((header, Magic::SIZE + end + 1)))
    }

    pub(super) fn write(&self, output: &mut Buffer) {
        let Some(block_size) = self.block_size else {
            return output.put(&Magic::Lz4Legacy.bytes());
        };
        let flags = VERSION << 6
            | (u8::from(!self.has_linked_blocks) * INDEPENDENCE_FLAG)
            | (u8::from(self.has_block_checksums) * BLOCK_CHECKSUM_FLAG)
            | (u8::from(self.content_size.is_some()) * CONTENT_SIZE_FLAG)
            | (u8::from(self.has_checksum) * CONTENT_CHECKSUM_FLAG)
            | (u8::from(self.dictionary_id.is_some()) * DICTIONARY_ID_FLAG);
        // The descriptor is gathered in one number: pieces in memory would stall its checksum.
        let (mut fields, mut size) =
            (u128::from(flags) | u128::from((block_size as u8) << 4) << 8, 2);
        if let Some(content_size) = self.content_size {
            (fields, size) = (fields | u128::from(content_size) << (8 * size), size + 8);
        }
        if let Some(id) = self.dictionary_id {
            (fields, size) = (fields | u128::from(id) << (8 * size), size + 4);
        }
        let (magic, descriptor) =
            output.room(Magic::SIZE + size_of::<u128>()).split_at_mut(Magic::SIZE);
        magic.copy_from_slice(&Magic::Lz4.bytes());
        descriptor.copy_from_slice(&fields.to_le_bytes());
        descriptor[size] = header_checksum(&descriptor[..size]);
        output.advance(Magic::SIZE + size + 1);
    }
}

fn header_checksum(descriptor: &[u8]) -> u8 {
    (xxh32(descriptor, 0) >> 8) as u8
}

/// The running checksum of a frame's content or of a block, if there is one.
#[derive(Default)]
pub(super) struct Checksum(Option<Xxh32>);

impl Checksum {
    pub(super) fn new(is_enabled: bool) -> Self {
        Self(is_enabled.then(|| Xxh32::new(0)))
    }

    pub(super) fn update(&mut self, bytes: &[u8]) {
        if let Some(hasher) = &mut self.0 {
            hasher.update(bytes);
        }
    }

    pub(super) fn value(&self) -> Option<u32> {
        self.0.as_ref().map(Xxh32::digest)
    }
}
