//! The straight pass over a short frame, or a short bare block, that is all there.
//!
//! It names no error. Whatever it does not take, the resumable steps go over again.

use alloc::vec::Vec;

use xxhash_rust::xxh32::xxh32;

use super::block::{MAX_INPUT, extend};
use crate::frame::{Magic, Rules};
use crate::kernel::lz4::{INPUT_MARGIN, OUTPUT_MARGIN, execute_appending};
use crate::lz4::dictionary::Dictionary;
use crate::lz4::format::{
    END_MARK, EXTENDED, FrameHeader, MIN_MATCH, STORED_FLAG, WINDOW_SIZE, WORD_SIZE,
};

/// The most sequences that the kernel's loop may leave. A block's last bytes hold fewer.
const MAX_EXACT: usize = 16;

/// Appends the content of the frame that starts `input`, and returns the frame's size.
#[inline(always)]
pub(super) fn frame(
    input: &[u8],
    dictionaries: &[Dictionary],
    rules: &Rules,
    output: &mut Vec<u8>,
) -> Option<usize> {
    if input.first_chunk() != Some(&Magic::Lz4.bytes()) {
        return None;
    }
    let (header, header_size) = FrameHeader::read(input, 0).ok()??;
    let declared = header.declared();
    let (dictionary, most) = rules.admit(declared)?;
    let most = most.min(declared.content_size.unwrap_or(u64::MAX)).min(WINDOW_SIZE as u64) as usize;

    let mut rest = &input[header_size..];
    let size_word = word(&mut rest)?;
    let (padded, size) = (rest, (size_word & !STORED_FLAG) as usize);
    let data = rest.split_off(..size).filter(|_| (1..=MAX_INPUT).contains(&size))?;
    if header.has_block_checksums && word(&mut rest)? != xxh32(data, 0)
        || word(&mut rest)? != END_MARK
    {
        return None;
    }
    let start = output.len();
    if size_word & STORED_FLAG != 0 {
        output.extend_from_slice(data);
    } else {
        let dictionary = dictionary.map_or(&[][..], |index| dictionaries[index].content());
        block(&padded[..size + WORD_SIZE], WORD_SIZE, dictionary, most, output)?;
    }
    let content = &output[start..];
    let is_good = content.len() <= most
        && declared.content_size.is_none_or(|size| size == content.len() as u64)
        && (!header.has_checksum || word(&mut rest)? == xxh32(content, 0));
    is_good.then_some(input.len() - rest.len())
}

/// Appends the content of the block that is all but the last `padding` bytes of `data`, if it has
/// no more than `most` bytes. The kernel's loop gets further with padding.
#[inline(always)]
pub(in crate::lz4) fn block(
    mut data: &[u8],
    padding: usize,
    dictionary: &[u8],
    most: usize,
    output: &mut Vec<u8>,
) -> Option<()> {
    let (first, most) = (output.len(), most.min(WINDOW_SIZE));
    if data.len() > MAX_INPUT + padding {
        return None;
    }
    for _ in 0..MAX_EXACT {
        let room = (first + most).checked_sub(output.len())?;
        if data.len() >= 2 * INPUT_MARGIN {
            // Room follows the bytes that have come, never a header's claim alone.
            let room = room.min(16 * data.len()) + OUTPUT_MARGIN;
            execute_appending(&mut data, output, first, room, dictionary);
        }
        let mut rest = &data[..data.len().checked_sub(padding)?];
        let before = rest.len();
        if sequence(&mut rest, dictionary, first, first + most, output)? {
            return (output.len() <= first + most).then_some(());
        }
        data = &data[before - rest.len()..];
    }
    None
}

/// Executes one sequence exactly, if its match ends by `end`. Returns whether it was the last.
#[inline(always)]
fn sequence(
    data: &mut &[u8],
    dictionary: &[u8],
    first: usize,
    end: usize,
    output: &mut Vec<u8>,
) -> Option<bool> {
    let length = |data: &mut &[u8], half: u8| {
        let mut length = usize::from(half);
        (length < EXTENDED || extend(&mut length, data, WINDOW_SIZE).ok()?).then_some(length)
    };
    let token = *data.split_off_first()?;
    let count = length(data, token >> 4)?;
    output.extend_from_slice(data.split_off(..count)?);
    if data.is_empty() {
        return Some(true);
    }
    let offset = usize::from(u16::from_le_bytes(*data.split_off(..2)?.first_chunk()?));
    let stop = output.len() + MIN_MATCH + length(data, token & 15)?;
    if offset == 0 || stop > end {
        return None;
    }
    if let Some(back @ 1..) = offset.checked_sub(output.len() - first) {
        let earlier = &dictionary[dictionary.len().checked_sub(back)?..];
        output.extend_from_slice(&earlier[..back.min(stop - output.len())]);
    }
    // Each pass doubles the bytes that a match which overlaps itself can copy from.
    let from = output.len().saturating_sub(offset);
    while output.len() < stop {
        output.extend_from_within(from..output.len().min(from + stop - output.len()));
    }
    Some(false)
}

#[inline(always)]
fn word(bytes: &mut &[u8]) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.split_off(..WORD_SIZE)?.first_chunk()?))
}
