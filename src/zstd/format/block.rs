//! The Block Header (§3.1.1.2).

use crate::contract::Corrupt;

/// The most bytes that a block may store or give, in any frame (§3.1.1.2.3).
pub(in crate::zstd) const MAX_BLOCK_SIZE: usize = 128 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::zstd) enum BlockType {
    Raw = 0,
    Rle = 1,
    Compressed = 2,
}

#[derive(Clone, Copy)]
pub(in crate::zstd) struct BlockHeader {
    pub is_last: bool,
    pub block_type: BlockType,
    /// The length of the run for an RLE block, and else the bytes stored.
    pub size: usize,
}

impl BlockHeader {
    pub const SIZE: usize = 3;

    pub fn read([low, middle, high]: [u8; Self::SIZE]) -> Result<Self, Corrupt> {
        let bits = u32::from_le_bytes([low, middle, high, 0]);
        let block_type = match bits >> 1 & 3 {
            0 => BlockType::Raw,
            1 => BlockType::Rle,
            2 => BlockType::Compressed,
            _ => return Err(Corrupt("its type is the reserved one")),
        };
        Ok(Self { is_last: bits & 1 == 1, block_type, size: bits as usize >> 3 })
    }

    pub fn to_bytes(self) -> [u8; Self::SIZE] {
        let bits =
            (self.size as u32) << 3 | (self.block_type as u32) << 1 | u32::from(self.is_last);
        let [bytes @ .., _] = bits.to_le_bytes();
        bytes
    }
}
