//! The decoder's fast loop: whole sequences, far from any edge, with copies that overshoot.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use super::access::{Input, Output, trusted};
use super::{EXTENDED, LOWEST_PLACE, MIN_MATCH};
use crate::kernel::{CHUNK, Earlier, Target, cold, dispatch};

/// The bytes read at a token: itself, up to 14 literals, the offset, the first byte of a longer
/// match length, and the next token.
pub(crate) const INPUT_MARGIN: usize = 1 + (EXTENDED - 1) + 2 + 1 + 1;
/// The bytes of a match that are copied whatever its length, at most. A ring's lap runs this far
/// past its window, so they spoil no history.
const MATCH_COPY: usize = 2 * CHUNK;
/// The bytes written for a sequence of short literals and a short match.
pub(crate) const OUTPUT_MARGIN: usize = (EXTENDED - 1) + MATCH_COPY;
/// The loop leaves longer literals and matches alone.
const MAX_LENGTH: usize = 1 << 16;
/// With more than one long match in this many bytes of input, a branch on them stops paying.
const BYTES_PER_LONG_MATCH: usize = 64;

/// Executes sequences from the front of `data` until one is bad or too near an edge. That one is
/// left whole. Returns the new position in the target, which must allow any 16-bit offset.
pub(crate) fn execute(data: &mut &[u8], target: Target<'_>) -> usize {
    let Target { position, earlier, .. } = target;
    let output = Output::new(target.into_buffer());
    match earlier {
        Earlier::Apart(dictionary) => enter::<false>(data, output, position, 0, dictionary),
        Earlier::Lap { end } => enter::<true>(data, output, position, end, &[]),
    }
}

/// Like [`execute`], appending up to `room` bytes to `vector` without zeroing them first.
/// The history starts at index `first`.
pub(crate) fn execute_appending(
    data: &mut &[u8],
    vector: &mut Vec<u8>,
    first: usize,
    room: usize,
    dictionary: &[u8],
) {
    let position = vector[first..].len();
    // SAFETY: each byte up to the new position is a literal, or a copy of a byte before it:
    // the loop refuses offset 0, and has no lap to read from.
    trusted! {
        Output::extending(vector, first, room, |output| enter::<false>(data, output, position, 0, dictionary));
    }
}

#[inline(always)]
fn enter<const LAP: bool>(
    data: &mut &[u8],
    output: Output<'_>,
    position: usize,
    lap: usize,
    dictionary: &[u8],
) -> usize {
    let (input, dictionary) = (Input::new(data), Input::new(dictionary));
    let size = output.end - output.start;
    // The loop adds lengths to places, and takes offsets from them, without a check for wrapping.
    let wraps = output.start < LOWEST_PLACE
        || output.end.max(input.end).max(dictionary.end) > usize::MAX - 4 * MAX_LENGTH;
    if wraps
        || data.len() < INPUT_MARGIN
        || size.saturating_sub(position) < OUTPUT_MARGIN
        || lap > size
    {
        return position;
    }
    let places = (input.start, output.start + position);
    let (at, place) = dispatch!(|_kernel| {
        let mut output = output;
        let (places, is_long) = run::<LAP, false>(input, &mut output, places, lap, dictionary);
        let (places, _) = if is_long {
            run::<LAP, true>(input, &mut output, places, lap, dictionary)
        } else {
            (places, false)
        };
        (places.0, places.1 - output.start)
    });
    *data = &data[at - input.start..];
    place
}

/// Runs from the place of a token and the place of its content, both within their margins, and
/// returns the same two.
///
/// Where few match lengths have a second byte, a branch on that is cheapest. Where many do, it is
/// hard to predict, and `LONG` does without it. The loop starts as the first kind; it returns true,
/// still within the margins, to go on as the second.
#[inline(always)]
fn run<const LAP: bool, const LONG: bool>(
    input: Input<'_>,
    output: &mut Output<'_>,
    (mut at, mut place): (usize, usize),
    lap: usize,
    dictionary: Input<'_>,
) -> ((usize, usize), bool) {
    let (last_token, last_place) = (input.end - INPUT_MARGIN, output.end - OUTPUT_MARGIN);
    // Moves on with each long match, and overtakes `at` if they are many.
    let mut pace = at;
    // SAFETY: the input has its margin.
    let mut token = usize::from(trusted! { input.at::<1>(at)[0] });
    loop {
        let (mut count, low_half) = (token >> 4, token & 15);
        // The byte before the literals. The next token is 3 bytes after `base + skipped`: finding it
        // sets the loop's speed, so that sum is left to the load.
        let (base, skipped);
        if count < EXTENDED {
            // A low half of 15 carries into the high half, which skips the second byte of length.
            (base, skipped) = (at, (token + usize::from(LONG)) >> 4);
            // SAFETY: both margins are over 16.
            trusted! { output.write::<16>(place, input.at(at + 1)) }
        } else {
            rare::<LONG>();
            // SAFETY: the input has its margin.
            let (mut from, more) = (at + 2, trusted! { input.at::<1>(at + 1)[0] });
            count += usize::from(more);
            if more == u8::MAX {
                cold();
                let Some(extended) = extend(input, from, count) else { break };
                (from, count) = extended;
            }
            if !copy_apart(input, from, output, place, count) {
                break;
            }
            (base, skipped) = (from - 1, count + usize::from(LONG && low_half == EXTENDED));
        }
        let trailer = base + count;
        let (mut next, to) = (base + skipped + 3, place + count);
        // SAFETY: `next` is at most `trailer + 4`. After 14 literals that is `at + 18`, within the
        // margin. After more, the copy found a chunk of input.
        let (offset, [more], [next_token]) = trusted! {
            (u16::from_le_bytes(*input.at(trailer + 1)), *input.at(trailer + 3), *input.at(next))
        };
        let offset = usize::from(offset);
        let mut length = MIN_MATCH + low_half;
        if LONG {
            length += select_unpredictable(low_half == EXTENDED, usize::from(more), 0);
        }
        token = next_token.into();

        let mut from = to - offset;
        let mut is_inside = from >= output.start;
        if LAP {
            // A match that starts in the last lap must end there.
            let fits = output.start.wrapping_sub(from).wrapping_sub(1) >= length;
            from = select_unpredictable(is_inside, from, from.wrapping_add(lap));
            is_inside = fits && from >= output.start && from <= last_place;
        }
        if is_inside {
            // SAFETY: both kinds of literals left `MATCH_COPY` bytes after `to`, and `from` is at
            // most `to` or `last_place`. The output is longer than a chunk.
            trusted! {
                if LONG {
                    output.copy::<CHUNK>(from, to);
                    // A chunk that the match does not need is read from a place that is cached.
                    let second = select_unpredictable(length > CHUNK, from + CHUNK, output.start);
                    output.copy::<CHUNK>(second, to + CHUNK);
                } else {
                    // A wider load than the token can ask for often takes a second cache line.
                    output.copy::<16>(from, to);
                    output.copy::<2>(from + 16, to + 16);
                }
            }
        } else {
            cold();
        }
        let is_long = if LONG { length > MATCH_COPY } else { low_half == EXTENDED };
        if !is_inside || is_long || length > offset {
            rare::<LONG>();
            if !LONG && is_long {
                pace += BYTES_PER_LONG_MATCH;
                if pace > at + 8 * BYTES_PER_LONG_MATCH {
                    return ((at, place), true);
                }
                (next, length) = (next + 1, length + token);
                // SAFETY: this is `trailer + 4`.
                token = trusted! { input.at::<1>(next)[0].into() };
            }
            if length == MIN_MATCH + EXTENDED + 255 {
                cold();
                let Some(extended) = extend(input, next, length) else { break };
                (next, length) = extended;
                // SAFETY: `extend` found a byte there.
                token = trusted! { input.at::<1>(next)[0].into() };
            }
            let back = output.start.saturating_sub(to - offset);
            let is_copied = if is_inside {
                (!LAP || back == 0 || length <= back)
                    && finish_match::<LONG>(output, from, to, length)
            } else {
                !LAP && back <= dictionary.end - dictionary.start
                    && copy_apart(dictionary, dictionary.end - back, output, to, length)
            };
            if !is_copied {
                break;
            }
        }
        (at, place) = (next, to + length);
        if at > last_token || place > last_place {
            break;
        }
    }
    ((at, place), false)
}

/// Keeps a branch out of the straight path of the loop for short matches.
#[inline(always)]
fn rare<const LONG: bool>() {
    if !LONG {
        cold();
    }
}

/// Adds the bytes from `at` on to `length`, up to the first below 255. Returns the place of the
/// byte after that, which exists, and the sum.
#[inline(never)]
fn extend(input: Input<'_>, mut at: usize, mut length: usize) -> Option<(usize, usize)> {
    while at + 1 < input.end && length < MAX_LENGTH {
        // SAFETY: `at` comes after a token, and before the end.
        let [byte] = *trusted! { input.at(at) };
        (at, length) = (at + 1, length + usize::from(byte));
        if byte < u8::MAX {
            return Some((at, length));
        }
    }
    None
}

/// Copies `length` bytes if both sides have a chunk to spare after them. Both places are at or
/// after their starts.
#[inline(always)]
fn copy_apart(
    input: Input<'_>,
    from: usize,
    output: &mut Output<'_>,
    to: usize,
    length: usize,
) -> bool {
    if to + length + MATCH_COPY > output.end || from + length + CHUNK > input.end {
        cold();
        return false;
    }
    let mut done = 0;
    loop {
        // SAFETY: the chunk starts at most `length` bytes in.
        trusted! { output.write::<CHUNK>(to + done, input.at(from + done)) }
        done += CHUNK;
        if done >= length {
            return true;
        }
    }
}

/// Copies a match as a forward copy of one byte at a time would. `LONG` has done its first chunk.
/// Refuses offset 0, and a match without a chunk to spare after it.
#[inline(always)]
fn finish_match<const LONG: bool>(
    output: &mut Output<'_>,
    from: usize,
    mut to: usize,
    length: usize,
) -> bool {
    let end = to + length;
    if to.max(from) + length + CHUNK > output.end || from == to {
        cold();
        return false;
    }
    // SAFETY: each chunk is written before `end`, and read from before `from + length`.
    trusted! {
        if !LONG {
            output.copy::<CHUNK>(from, to);
        }
        // Each copy of a short period doubles the period that is right.
        while to.wrapping_sub(from) < CHUNK {
            to += to - from;
            if to >= end {
                return true;
            }
            output.copy::<CHUNK>(from, to);
        }
        let mut done = CHUNK;
        while to + done < end {
            output.copy::<CHUNK>(from + done, to + done);
            done += CHUNK;
        }
    }
    true
}
