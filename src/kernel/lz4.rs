//! The entries to LZ4's decoding loop: whole sequences, far from any edge, with copies that
//! overshoot.

use alloc::vec::Vec;

pub(crate) use super::tokens::{INPUT_MARGIN, OUTPUT_MARGIN};
use super::{Earlier, Kernel, Target, dispatch};

/// Executes sequences from the front of `data` until one is bad or too near an edge. That one is
/// left whole. Returns the new position in the target, which must allow any 16-bit offset.
pub(crate) fn execute(data: &mut &[u8], target: Target<'_>) -> usize {
    dispatch!(|kernel| kernel.execute_lz4(data, target))
}

/// Like [`execute`], appending up to `room` bytes to `vector`. The history starts at index `first`.
pub(crate) fn execute_appending(
    data: &mut &[u8],
    vector: &mut Vec<u8>,
    first: usize,
    room: usize,
    dictionary: &[u8],
) {
    vector.reserve(room);
    let (span, position) = (first..vector.len() + room, vector[first..].len());
    let earlier = Earlier::Apart(dictionary);
    let position =
        execute(data, Target { vector, span, position, earlier, max_offset: usize::MAX });
    vector.truncate(first + position);
}
