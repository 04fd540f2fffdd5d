//! Frames built by hand, for shapes that no encoder writes.

use xxhash_rust::xxh32::xxh32;
use zwire::lz4::{Decoder, Encoder};
use zwire::{Decode, ErrorKind};

use crate::common::drive::Chunking;

pub const LINKED: u8 = 0x40;
pub const INDEPENDENT: u8 = 0x60;
pub const BLOCK_CHECKSUMS: u8 = 0x10;
pub const CONTENT_SIZE: u8 = 0x08;
pub const END_MARK: [u8; 4] = [0; 4];
pub const LEGACY_MAGIC: [u8; 4] = [0x02, 0x21, 0x4C, 0x18];

pub fn header(flags: u8, block_size_code: u8, fields: &[u8]) -> Vec<u8> {
    let descriptor = [&[flags, block_size_code << 4], fields].concat();
    [&[0x04, 0x22, 0x4D, 0x18], &descriptor[..], &[(xxh32(&descriptor, 0) >> 8) as u8]].concat()
}

pub fn compressed(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u32).to_le_bytes(), data].concat()
}

pub fn stored(content: &[u8]) -> Vec<u8> {
    [&(content.len() as u32 | 1 << 31).to_le_bytes(), content].concat()
}

/// Literals, then the offset and the length of a match unless this is a block's last sequence.
pub fn sequence(literals: &[u8], found: Option<(u16, usize)>) -> Vec<u8> {
    let extension = |length: usize| match length.checked_sub(15) {
        Some(rest) => [vec![255; rest / 255], vec![(rest % 255) as u8]].concat(),
        None => Vec::new(),
    };
    let length = found.map_or(0, |(_, length)| length - 4);
    let token = (literals.len().min(15) << 4 | length.min(15)) as u8;
    let offset = found.map_or(Vec::new(), |(offset, _)| offset.to_le_bytes().to_vec());
    [&[token], &extension(literals.len())[..], literals, &offset, &extension(length)].concat()
}

/// A frame of linked 64 KiB blocks.
pub fn frame(blocks: &[Vec<u8>]) -> Vec<u8> {
    [header(LINKED, 4, &[]), blocks.concat(), END_MARK.to_vec()].concat()
}

pub fn legacy(content: &[u8]) -> Vec<u8> {
    Chunking::WHOLE.frame(&mut Encoder::builder().legacy(true).build().unwrap(), content)
}

/// Resets `decoder`, and checks that every chunking gives `content` and then ends with `error`.
/// Content from a bad block may come between the two.
#[track_caller]
pub fn assert_gives(
    decoder: &mut dyn Decode,
    wire: &[u8],
    content: &[u8],
    error: Option<ErrorKind>,
) {
    for chunking in [Chunking::WHOLE, Chunking::BYTES, Chunking::ODD] {
        decoder.reset();
        let (found, outcome) = chunking.decode_to_end(decoder, wire);
        assert_eq!(outcome.as_ref().err().map(zwire::Error::kind), error, "{outcome:?}");
        let may_add = error == Some(ErrorKind::Corrupt);
        assert!(found == content || may_add && found.starts_with(content), "{chunking:?}");
        if let Err(error) = outcome {
            assert_eq!(decoder.decode(&mut &wire[..], &mut Vec::new()), Err(error.clone()));
            assert_eq!(decoder.finish(), Err(error));
        }
    }
}

/// Like [`assert_gives`] with a new decoder, and in one call too.
#[track_caller]
pub fn assert_decodes(wire: &[u8], content: &[u8], error: Option<ErrorKind>) {
    let (mut decoder, mut found) = (Decoder::new(), Vec::new());
    assert_gives(&mut decoder, wire, content, error);
    assert_eq!(decoder.decompress_into(wire, &mut found).err().map(|error| error.kind()), error);
    assert!(found == content, "in one call");
}
