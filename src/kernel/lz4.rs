//! The entries to LZ4's decoding loop: whole sequences, far from any edge, with copies that
//! overshoot.

use alloc::vec::Vec;

pub(crate) use super::tokens::{INPUT_MARGIN, OUTPUT_MARGIN};
use super::{Earlier, Kernel, Target, dispatch};

/// Executes sequences from the front of `data` until one is bad or too near an edge. That one is
/// left whole. Returns the new position in the target, which must allow any 16-bit offset.
///
/// Adds its work to `steps`, of which an ordinary sequence takes one.
#[inline(always)]
pub(crate) fn execute(data: &mut &[u8], target: Target<'_>, steps: &mut usize) -> usize {
    dispatch!(|kernel| kernel.execute_lz4(data, target, steps))
}

/// Like [`execute`], appending up to `room` bytes to `vector`. The history starts at index `first`.
#[inline(always)]
pub(crate) fn execute_appending(
    data: &mut &[u8],
    vector: &mut Vec<u8>,
    first: usize,
    room: usize,
    dictionary: &[u8],
) {
    vector.reserve(room);
    // This gets a copy of the loop to itself, which has no lap and counts no steps.
    dispatch!(|kernel| {
        let (span, position) = (first..vector.len() + room, vector[first..].len());
        let (earlier, max_offset) = (Earlier::Apart(dictionary), usize::MAX);
        let target = Target { vector, span, position, earlier, max_offset };
        let position = kernel.execute_lz4(data, target, &mut 0);
        vector.truncate(first + position);
    });
}
