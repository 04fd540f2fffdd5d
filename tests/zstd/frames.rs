//! Frames put together by hand from the specification, and taken apart again.

#![allow(dead_code, reason = "each suite uses a part")]

pub const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
pub const MAX_BLOCK: usize = 128 << 10;

// Block types and literals types share the first three numbers.
pub const RAW: u8 = 0;
pub const RLE: u8 = 1;
pub const COMPRESSED: u8 = 2;
pub const TREELESS: u8 = 3;

/// A compression mode of sequences, beside `RLE` and `COMPRESSED`.
pub const REPEAT: u8 = 3;

pub const NO_SEQUENCES: &[u8] = &[0];
/// A tree in which the literals 0 and 1 are their own codes.
pub const BINARY_TREE: &[u8] = &[128, 0x10];

/// A frame header with a window of `2^window_log` bytes, and nothing optional.
pub fn header(window_log: u8) -> Vec<u8> {
    [&MAGIC[..], &[0, (window_log - 10) << 3]].concat()
}

/// Puts `blocks` after `header`, and marks the last one.
pub fn frame_with(header: &[u8], blocks: &[Vec<u8>]) -> Vec<u8> {
    let mut wire = [header, &blocks.concat()].concat();
    let last = wire.len() - blocks.last().unwrap().len();
    wire[last] |= 1;
    wire
}

pub fn frame(window_log: u8, blocks: &[Vec<u8>]) -> Vec<u8> {
    frame_with(&header(window_log), blocks)
}

pub fn block(block_type: u8, size: usize, content: &[u8]) -> Vec<u8> {
    [&(size << 3 | usize::from(block_type) << 1).to_le_bytes()[..3], content].concat()
}

pub fn raw(content: &[u8]) -> Vec<u8> {
    block(RAW, content.len(), content)
}

pub fn rle(byte: u8, count: usize) -> Vec<u8> {
    block(RLE, count, &[byte])
}

pub fn compressed(literals: &[u8], sequences: &[u8]) -> Vec<u8> {
    block(COMPRESSED, literals.len() + sequences.len(), &[literals, sequences].concat())
}

/// Raw or RLE literals, under the three-byte header.
pub fn plain_literals(literals_type: u8, count: usize, stored: &[u8]) -> Vec<u8> {
    [&(count << 4 | 3 << 2 | usize::from(literals_type)).to_le_bytes()[..3], stored].concat()
}

pub fn raw_literals(literals: &[u8]) -> Vec<u8> {
    plain_literals(RAW, literals.len(), literals)
}

/// Huffman literals in one stream or in four. Without a tree they are treeless.
pub fn huffman_literals(count: usize, tree: &[u8], streams: &[&[u8]]) -> Vec<u8> {
    let sizes = streams[..streams.len() - 1].iter().map(|stream| stream.len() as u16);
    let jump_table: Vec<u8> = sizes.flat_map(u16::to_le_bytes).collect();
    let stored = [tree, &jump_table, &streams.concat()].concat();
    let literals_type = usize::from(if tree.is_empty() { TREELESS } else { COMPRESSED });
    let fields = stored.len() << 14 | count << 4 | usize::from(streams.len() > 1) << 2;
    [&(fields | literals_type).to_le_bytes()[..3], &stored].concat()
}

/// A tree description with four bits for each weight but the implied last.
pub fn tree(weights: &[u8]) -> Vec<u8> {
    let pairs = weights.chunks(2).map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0));
    [127 + weights.len() as u8].into_iter().chain(pairs).collect()
}

/// The modes byte, for literals lengths, offsets and match lengths.
pub fn modes(modes: [u8; 3]) -> u8 {
    modes[0] << 6 | modes[1] << 4 | modes[2] << 2
}

/// A section of one sequence, with up to 15 literals and a match of 3 to 34 bytes.
pub fn sequence(literals_length: u8, offset_value: u32, match_length: u8) -> Vec<u8> {
    let offset_code = offset_value.ilog2() as u8;
    let header = [1, modes([RLE; 3]), literals_length, offset_code, match_length - 3];
    // The value's leading one serves as the end marker of its extra bits.
    [&header[..], &offset_value.to_le_bytes()[..usize::from(offset_code / 8 + 1)]].concat()
}

/// A block that only copies `length` bytes from `offset` bytes back.
pub fn copy(offset: u32, length: u8) -> Vec<u8> {
    compressed(&raw_literals(b""), &sequence(0, offset + 3, length))
}

/// An FSE table description. State 0 stands for the first symbol that has a probability.
pub fn distribution(accuracy_log: u32, probabilities: &[u32]) -> Vec<u8> {
    let mut bits = Vec::new();
    let mut put = |value: u32, count: u32| bits.extend((0..count).map(|bit| value >> bit & 1));
    put(accuracy_log - 5, 4);
    let mut largest = (1u32 << accuracy_log) + 1;
    for &probability in probabilities {
        let (value, width) = (probability + 1, largest.ilog2() + 1);
        let short_codes = (1 << width) - 1 - largest;
        match value {
            _ if value < short_codes => put(value, width - 1),
            _ if value < 1 << (width - 1) => put(value, width),
            _ => put(value + short_codes, width),
        }
        if probability == 0 {
            put(0, 2);
        }
        largest -= probability;
    }
    bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, &bit| byte << 1 | bit as u8)).collect()
}

/// How an encoder stored one block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub block_type: u8,
    pub literals_type: Option<u8>,
    pub modes: Option<[u8; 3]>,
}

/// The blocks of the frame that starts `wire`.
pub fn shapes(wire: &[u8]) -> Vec<Shape> {
    let header_size = (0..).find(|&size| zwire::zstd::FrameHeader::parse(&wire[..size]).is_ok());
    let (mut rest, mut shapes) = (&wire[header_size.unwrap()..], Vec::new());
    loop {
        let fields = little_endian(rest.split_off(..3).unwrap());
        let block_type = (fields >> 1 & 3) as u8;
        let content = rest.split_off(..if block_type == RLE { 1 } else { fields >> 3 }).unwrap();
        shapes.push(match block_type {
            COMPRESSED => compressed_shape(content),
            _ => Shape { block_type, ..Shape::default() },
        });
        if fields & 1 == 1 {
            return shapes;
        }
    }
}

fn compressed_shape(block: &[u8]) -> Shape {
    let (literals_type, size_format) = (block[0] & 3, usize::from(block[0] >> 2 & 3));
    // The header's bytes, and the bits in it that come before the stored size.
    let (header_size, shift) = match literals_type {
        RAW | RLE => [(1, 3), (2, 4), (1, 3), (3, 4)][size_format],
        _ => [(3, 14), (3, 14), (4, 18), (5, 22)][size_format],
    };
    let stored =
        if literals_type == RLE { 1 } else { little_endian(&block[..header_size]) >> shift };
    let modes = match block[header_size + stored..] {
        [0] => None,
        [1..=127, modes, ..] | [128..=254, _, modes, ..] | [255, _, _, modes, ..] => Some(modes),
        _ => panic!("a sequences header is cut short"),
    };
    let modes = modes.map(|modes| [6, 4, 2].map(|shift| modes >> shift & 3));
    Shape { block_type: COMPRESSED, literals_type: Some(literals_type), modes }
}

fn little_endian(bytes: &[u8]) -> usize {
    bytes.iter().rfold(0, |value, &byte| value << 8 | usize::from(byte))
}
