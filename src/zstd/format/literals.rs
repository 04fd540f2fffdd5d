//! The Literals Section Header (§3.1.1.3.1.1).

use crate::contract::Corrupt;
use crate::entropy::huffman::Streams;
use crate::kernel::little_endian;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::zstd) enum LiteralsType {
    Raw = 0,
    Rle = 1,
    Compressed = 2,
    Treeless = 3,
}

#[derive(Clone, Copy)]
pub(in crate::zstd) struct LiteralsHeader {
    pub literals_type: LiteralsType,
    /// Matters only for the Huffman-coded types.
    pub streams: Streams,
    pub regenerated_size: usize,
    /// The bytes of the section that follow the header.
    pub compressed_size: usize,
}

/// For each size format of the Huffman-coded types, the bits of each of the two sizes.
const HUFFMAN_SIZE_BITS: [usize; 4] = [10, 10, 14, 18];

impl LiteralsHeader {
    /// The most literals that one stream can hold: its size format has ten bits.
    pub const MAX_SINGLE_STREAM: usize = 1023;

    /// Takes a header from the front of `input`.
    #[inline]
    pub fn read(input: &mut &[u8]) -> Result<Self, Corrupt> {
        use LiteralsType::{Compressed, Raw, Rle, Treeless};
        let bits = little_endian(input);
        let field = |shift: usize, width: usize| (bits >> shift & ((1 << width) - 1)) as usize;
        let literals_type = match field(0, 2) {
            0 => Raw,
            1 => Rle,
            2 => Compressed,
            _ => Treeless,
        };
        let size_format = field(2, 2);
        let (size, regenerated_size, compressed_size) = if let Raw | Rle = literals_type {
            let (size, count) = match size_format {
                1 => (2, field(4, 12)),
                3 => (3, field(4, 20)),
                _ => (1, field(3, 5)),
            };
            (size, count, if literals_type == Raw { count } else { 1 })
        } else {
            let width = HUFFMAN_SIZE_BITS[size_format];
            ((4 + 2 * width) / 8, field(4, width), field(4 + width, width))
        };
        *input = input.get(size..).ok_or(Corrupt("its literals header is cut short"))?;
        let streams = if size_format == 0 { Streams::One } else { Streams::Four };
        Ok(Self { literals_type, streams, regenerated_size, compressed_size })
    }

    /// The header as a little-endian number, and its size. The size depends on the regenerated
    /// size alone, so the compressed size must not be larger.
    #[inline]
    pub fn to_bits(self) -> (u64, usize) {
        let (count, stored) = (self.regenerated_size as u64, self.compressed_size as u64);
        let (fields, size) = match (self.literals_type, count) {
            (LiteralsType::Raw | LiteralsType::Rle, ..32) => (count << 1, 1),
            (LiteralsType::Raw | LiteralsType::Rle, ..4096) => (count << 2 | 1, 2),
            (LiteralsType::Raw | LiteralsType::Rle, _) => (count << 2 | 3, 3),
            _ => {
                let size_format = match self.streams {
                    Streams::One => 0,
                    Streams::Four => 1 + u64::from(count >= 1 << 10) + u64::from(count >= 1 << 14),
                };
                let width = HUFFMAN_SIZE_BITS[size_format as usize];
                ((stored << width | count) << 2 | size_format, (4 + 2 * width) / 8)
            }
        };
        (fields << 2 | self.literals_type as u64, size)
    }
}
