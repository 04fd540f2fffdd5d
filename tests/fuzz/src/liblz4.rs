//! liblz4, as an oracle.

#[path = "../../lz4/reference.rs"]
mod frames;

use zwire::lz4::FrameHeader;

pub use self::frames::decode;

pub const LEGACY_MAGIC: [u8; 4] = 0x184C_2102_u32.to_le_bytes();

/// The content of one legacy frame of `size` bytes, which liblz4's frame API does not read.
pub fn decode_legacy(wire: &[u8], size: usize) -> Vec<u8> {
    let (mut rest, mut content) = (wire.strip_prefix(&LEGACY_MAGIC).unwrap(), Vec::new());
    while !rest.is_empty() {
        let count = word(&mut rest) as usize;
        let room = (size - content.len()) as i32;
        content.extend(lz4::block::decompress(take(&mut rest, count), Some(room)).unwrap());
    }
    content
}

/// Whether a match comes too close to its block's end, which decoders may refuse or accept.
/// `wire` holds whole frames, none of them legacy.
pub fn breaks_end_of_block_rules(mut wire: &[u8]) -> bool {
    while !wire.is_empty() {
        let Ok(header) = FrameHeader::parse(wire) else {
            take(&mut wire, 4);
            let skipped = word(&mut wire);
            take(&mut wire, skipped as usize);
            continue;
        };
        let flags = usize::from(wire[4]);
        take(&mut wire, 7 + (flags & 8) + 4 * (flags & 1));
        while let size @ 1.. = word(&mut wire) {
            let block = take(&mut wire, (size << 1 >> 1) as usize);
            if size >> 31 == 0 && ends_too_soon(block) {
                return true;
            }
            take(&mut wire, 4 * usize::from(header.has_block_checksums()));
        }
        take(&mut wire, 4 * usize::from(header.has_checksum()));
    }
    false
}

/// The same for one valid block.
pub fn ends_too_soon(mut block: &[u8]) -> bool {
    let mut last_match = None;
    loop {
        let token = take(&mut block, 1)[0];
        let literals = length(&mut block, token >> 4);
        if literals == block.len() {
            return last_match.is_some_and(|length| literals < 5 || length + literals < 12);
        }
        take(&mut block, literals + 2);
        last_match = Some(length(&mut block, token & 15) + 4);
    }
}

fn length(block: &mut &[u8], nibble: u8) -> usize {
    let (mut length, mut goes_on) = (usize::from(nibble), nibble == 15);
    while goes_on {
        let byte = take(block, 1)[0];
        (length, goes_on) = (length + usize::from(byte), byte == 255);
    }
    length
}

fn word(bytes: &mut &[u8]) -> u32 {
    u32::from_le_bytes(take(bytes, 4).try_into().unwrap())
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    bytes.split_off(..count).expect("a cut frame was accepted")
}
