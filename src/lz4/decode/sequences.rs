//! The decoder's fast loop: whole sequences, far from any edge, with copies that overshoot.

use core::hint::select_unpredictable;

use crate::kernel::{CHUNK, Earlier, Target, chunk_at, cold, dispatch};
use crate::lz4::format::{EXTENDED, MIN_MATCH};

/// The bytes read at a token: itself, up to 14 literals, and a word that holds the offset and the
/// first byte of a longer match length.
pub(super) const INPUT_MARGIN: usize = 1 + (EXTENDED - 1) + 4;

/// Executes sequences from the front of `data` until one is bad or too near an edge. That one is
/// left whole. Returns the new position in the target.
pub(super) fn execute(data: &mut &[u8], target: Target<'_>) -> usize {
    let (input, Target { buffer, position, earlier, .. }) = (*data, target);
    let (taken, position) = match earlier {
        Earlier::Apart(dictionary) => {
            dispatch!(|_kernel| run::<false>(input, buffer, position, 0, dictionary))
        }
        Earlier::Lap { end } => dispatch!(|_kernel| run::<true>(input, buffer, position, end, &[])),
    };
    *data = &input[taken..];
    position
}

#[inline(always)]
fn run<const LAP: bool>(
    input: &[u8],
    buffer: &mut [u8],
    mut position: usize,
    lap_end: usize,
    dictionary: &[u8],
) -> (usize, usize) {
    let mut taken = 0;
    while let Some(after) = sequence::<LAP>(input, taken, buffer, position, lap_end, dictionary) {
        (taken, position) = after;
    }
    (taken, position)
}

#[inline(always)]
fn sequence<const LAP: bool>(
    input: &[u8],
    taken: usize,
    buffer: &mut [u8],
    position: usize,
    lap_end: usize,
    dictionary: &[u8],
) -> Option<(usize, usize)> {
    let head: &[u8; INPUT_MARGIN] = chunk_at(input, taken)?;
    let token = usize::from(head[0]);
    let mut count = token >> 4;
    let (mut next, trailer);
    if count < EXTENDED {
        *chunk_at_mut::<16>(buffer, position)? = *head[1..].first_chunk()?;
        trailer = u32::from_le_bytes(*head[1 + count..].first_chunk()?);
        next = taken + count + 3;
    } else {
        next = taken + 1;
        count += extension(input, &mut next)?;
        copy_apart(input, next, buffer, position, count)?;
        trailer = u32::from_le_bytes(*chunk_at(input, next + count)?);
        next += count + 2;
    }
    let (to, offset) = (position + count, (trailer & 0xFFFF) as usize);
    // One byte of extension is common and hard to predict, so it takes no branch.
    let is_extended = token & 15 == EXTENDED;
    let mut length = (token & 15)
        + MIN_MATCH
        + select_unpredictable(is_extended, trailer >> 16 & 0xFF, 0) as usize;
    next += usize::from(is_extended);
    if length == EXTENDED + MIN_MATCH + 255 {
        cold();
        length += extension(input, &mut next)?;
    }

    let mut from = to.wrapping_sub(offset);
    if LAP {
        // A match that starts in the last lap must end there.
        if from.checked_add(length).is_none() {
            return None;
        }
        from = select_unpredictable(offset > to, from.wrapping_add(lap_end), from);
    } else if offset > to {
        copy_apart(dictionary, dictionary.len().checked_sub(offset - to)?, buffer, to, length)?;
        return Some((next, to + length));
    }
    *chunk_at_mut::<CHUNK>(buffer, to)? = *chunk_at(buffer, from)?;
    if length > offset.min(CHUNK) {
        finish_match(buffer, from, to, offset, length)?;
    }
    Some((next, to + length))
}

/// The sum of the bytes that extend a length. A block has under 2^24 bytes, so it fits 32 bits.
#[inline(always)]
fn extension(input: &[u8], next: &mut usize) -> Option<usize> {
    let mut sum = 0;
    loop {
        let byte = *input.get(*next)?;
        *next += 1;
        sum += usize::from(byte);
        if byte < u8::MAX {
            return Some(sum);
        } else if sum > 1 << 16 {
            return None;
        }
    }
}

#[inline(always)]
fn copy_apart(
    source: &[u8],
    from: usize,
    buffer: &mut [u8],
    to: usize,
    length: usize,
) -> Option<()> {
    if to + length + CHUNK > buffer.len() || from + length + CHUNK > source.len() {
        return None;
    }
    let mut done = 0;
    loop {
        *chunk_at_mut::<CHUNK>(buffer, to + done)? = *chunk_at(source, from + done)?;
        done += CHUNK;
        if done >= length {
            return Some(());
        }
    }
}

/// Goes on after a match's first chunk, as a forward copy of one byte at a time would.
#[inline(always)]
fn finish_match(
    buffer: &mut [u8],
    from: usize,
    mut to: usize,
    offset: usize,
    length: usize,
) -> Option<()> {
    let end = to + length;
    if end.max(from + length) + CHUNK > buffer.len() || offset == 0 {
        return None;
    }
    // Each copy of a short period doubles the period that is right.
    while to.wrapping_sub(from) < CHUNK {
        to += to - from;
        if to >= end {
            return Some(());
        }
        *chunk_at_mut::<CHUNK>(buffer, to)? = *chunk_at(buffer, from)?;
    }
    let mut done = CHUNK;
    while to + done < end {
        *chunk_at_mut::<CHUNK>(buffer, to + done)? = *chunk_at(buffer, from + done)?;
        done += CHUNK;
    }
    Some(())
}

#[inline(always)]
fn chunk_at_mut<const N: usize>(bytes: &mut [u8], index: usize) -> Option<&mut [u8; N]> {
    if index < bytes.len().saturating_sub(N - 1) { bytes[index..].first_chunk_mut() } else { None }
}
