//! What both forms of the LZ4 loop know of a token, and the margins that follow from it. Their
//! soundness rests on these numbers, so they are not taken from the format's module.

use super::CHUNK;

/// The most that half a token holds. Bytes that add to it then follow.
pub(super) const FULL_HALF: usize = 0xF;
/// What a match has more than the low half of its token says.
pub(super) const LENGTH_BIAS: usize = 4;
/// The loops leave longer literals and matches alone, which bounds the work of a sequence.
pub(super) const MAX_LENGTH: usize = 1 << 16;
/// The steps that a sequence counts beyond those of [`steps_at`] if its match is long, or repeats itself,
/// or is a dictionary's. Measured.
pub(super) const DETOUR: usize = 6;

/// The bytes read at a token: itself, up to 14 literals, the offset, the first byte of a longer
/// match length, and the next token.
pub(crate) const INPUT_MARGIN: usize = 1 + (FULL_HALF - 1) + 2 + 1 + 1;
/// The bytes of a match that are copied whatever its length, at most. A ring's lap runs this far
/// past its window, so they spoil no history.
pub(super) const MATCH_COPY: usize = 2 * CHUNK;
/// The bytes written for a sequence of short literals and a short match.
pub(crate) const OUTPUT_MARGIN: usize = (FULL_HALF - 1) + MATCH_COPY;

/// The steps of a sequence whose match is at `offset`. A copy from within a vector of its end waits
/// for the stores before it, which was measured to take three times as long.
#[inline(always)]
pub(super) fn steps_at(offset: usize) -> usize {
    1 + 2 * usize::from(offset < 16)
}

/// Adds bytes of `data` to `length`, up to the first below 255. Returns the rest, and the sum,
/// which is below `MAX_LENGTH + 255`.
#[inline(always)]
pub(super) fn extend(mut data: &[u8], mut length: usize) -> Option<(&[u8], usize)> {
    while length < MAX_LENGTH {
        let byte = *data.split_off_first()?;
        length += usize::from(byte);
        if byte < u8::MAX {
            return Some((data, length));
        }
    }
    None
}
