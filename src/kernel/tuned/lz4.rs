//! LZ4's decoding loop. A sequence takes so few cycles that a bounds check on each access costs a
//! quarter of the speed, so this checks its margins once for each.

use core::hint::select_unpredictable;

use super::executor::Vectors;
use super::places::{Input, Output};
use crate::kernel::tokens::{
    self, DETOUR, FULL_HALF, INPUT_MARGIN, LENGTH_BIAS, MATCH_COPY, MAX_LENGTH, OUTPUT_MARGIN,
    steps_at,
};
use crate::kernel::{CHUNK, Earlier, Target, cold};

/// With more than one long match in this many bytes of input, a branch on them was measured to
/// stop paying.
const BYTES_PER_LONG_MATCH: usize = 64;

/// See [`lz4::execute`](crate::kernel::lz4::execute).
#[inline(always)]
pub(super) fn execute<const WIDTH: usize>(
    vectors: impl Vectors<WIDTH>,
    data: &mut &[u8],
    mut target: Target<'_>,
    steps: &mut usize,
) -> usize {
    let position = target.position;
    let Some((_, size)) = target.sizes(OUTPUT_MARGIN) else { return position };
    let (lap, dictionary) = match target.earlier {
        Earlier::Apart(dictionary) => (None, dictionary),
        Earlier::Lap { end } => {
            // A copy from the last lap moves bytes backwards, overshoot and all.
            target.fill(size);
            (Some(end), &[][..])
        }
    };
    let Target { vector, span, .. } = target;
    let (input, dictionary) = (Input::new(data), Input::new(dictionary));
    // SAFETY: `sizes` found `size` bytes of capacity there, and the vector is borrowed.
    let output = unsafe { Output::new(vector.as_mut_ptr().add(span.start), size) };
    // The loop adds lengths to places, and takes offsets from them, without a check for wrapping.
    let wraps = output.start <= usize::from(u16::MAX)
        || output.end.max(input.end).max(dictionary.end) > usize::MAX - 4 * MAX_LENGTH;
    if wraps || data.len() < INPUT_MARGIN || lap.is_some_and(|lap| lap > size) {
        return position;
    }
    // SAFETY: both margins, the lap and the wrapping have been checked.
    let (taken, position, count) = unsafe {
        match lap {
            None => run_both::<WIDTH, false>(vectors, input, output, position, 0, dictionary),
            Some(lap) => run_both::<WIDTH, true>(vectors, input, output, position, lap, dictionary),
        }
    };
    // SAFETY: each byte up to the new position is a literal, or a copy of an initialised byte: the
    // loop refuses offset 0. Overshoot may be uninitialised, but it is read from the spare capacity
    // and written further on, except from a lap, for which the whole span was filled.
    unsafe { vector.set_len(vector.len().max(span.start + position)) };
    (*data, *steps) = (&data[taken..], *steps + count);
    position
}

/// Runs the loop for short matches, and then, if it gives way, the one for long matches. Returns
/// the input taken, the new position, and the steps.
///
/// # Safety
/// As for [`run`], from the input's start and from `position`.
#[inline(always)]
unsafe fn run_both<const WIDTH: usize, const LAP: bool>(
    vectors: impl Vectors<WIDTH>,
    input: Input<'_>,
    mut output: Output<'_>,
    position: usize,
    lap: usize,
    dictionary: Input<'_>,
) -> (usize, usize, usize) {
    let places = (input.start, output.start + position, 0);
    // SAFETY: the caller vouches for the first places, and `run` for those that it gives way at.
    let ((at, place, steps), _) = unsafe {
        match run::<WIDTH, LAP, false>(vectors, input, &mut output, places, lap, dictionary) {
            (places, true) => {
                run::<WIDTH, LAP, true>(vectors, input, &mut output, places, lap, dictionary)
            }
            ended => ended,
        }
    };
    (at - input.start, place - output.start, steps)
}

/// Runs from the place of a token, the place of its content and a count of steps, and returns
/// the same three.
///
/// Where few match lengths have a second byte, a branch on that is cheapest. Where many do, it is
/// hard to predict, and `LONG` does without it. The loop starts as the first kind; it returns true,
/// still within the margins, to go on as the second.
///
/// # Safety
/// - The input has [`INPUT_MARGIN`] bytes at `at`, and the output [`OUTPUT_MARGIN`] at `place`.
/// - `lap` is at most the output's size.
/// - No place wraps when it loses an offset, or gains four times [`MAX_LENGTH`].
#[inline(always)]
unsafe fn run<const WIDTH: usize, const LAP: bool, const LONG: bool>(
    vectors: impl Vectors<WIDTH>,
    input: Input<'_>,
    output: &mut Output<'_>,
    (mut at, mut place, mut steps): (usize, usize, usize),
    lap: usize,
    dictionary: Input<'_>,
) -> ((usize, usize, usize), bool) {
    let (last_token, last_place) = (input.end - INPUT_MARGIN, output.end - OUTPUT_MARGIN);
    // Moves on with each long match, and overtakes `at` if they are many.
    let mut pace = at;
    // SAFETY: the caller vouches for the input's margin, which each pass then checks anew.
    let mut token = usize::from(unsafe { input.at::<1>(at)[0] });
    loop {
        let (mut count, low_half) = (token >> 4, token & FULL_HALF);
        // The byte before the literals. The next token is 3 bytes after `base + skipped`: finding it
        // sets the loop's speed, so that sum is left to the load.
        let (base, skipped);
        if !is_rare::<LONG>(count == FULL_HALF) {
            // A low half of 15 carries into the high half, which skips the second byte of length.
            (base, skipped) = (at, (token + usize::from(LONG)) >> 4);
            // SAFETY: this ends at `at + 17` and `place + 16`; the margins are 19 and 78.
            unsafe { output.write::<16>(place, input.at(at + 1)) }
        } else {
            // SAFETY: `at + 1` is within the margin of 19.
            let (mut from, more) = (at + 2, unsafe { input.at::<1>(at + 1)[0] });
            count += usize::from(more);
            if more == u8::MAX {
                cold();
                // SAFETY: `from` is `at + 2`, within the margin of 19.
                let Some(extended) = (unsafe { extend(input, from, count) }) else { break };
                (from, count) = extended;
            }
            // SAFETY: both places have only moved forward, and `extend` bounds the count.
            if !unsafe { copy_apart(input, from, output, place, count) } {
                break;
            }
            (base, skipped) = (from - 1, count + usize::from(LONG && low_half == FULL_HALF));
        }
        let trailer = base + count;
        let (mut next, to) = (base + skipped + 3, place + count);
        // SAFETY: `next` is at most `trailer + 4`. After 14 literals that is `at + 18`, within the
        // margin. After more, the copy found a chunk of input.
        let (offset, [more], [next_token]) = unsafe {
            (u16::from_le_bytes(*input.at(trailer + 1)), *input.at(trailer + 3), *input.at(next))
        };
        let offset = usize::from(offset);
        let mut length = LENGTH_BIAS + low_half;
        if LONG {
            length += select_unpredictable(low_half == FULL_HALF, usize::from(more), 0);
        }
        token = next_token.into();

        let mut from = to - offset;
        let is_inside = LAP || from >= output.start;
        if LAP {
            // A match in the last lap must start inside it, and far enough from its end for a copy.
            if offset > lap {
                cold();
                break;
            }
            if output.start.wrapping_sub(from).wrapping_sub(1) < MATCH_COPY {
                cold();
                break;
            }
            from = select_unpredictable(from >= output.start, from, from + lap);
        }
        let is_long = if LONG { length > MATCH_COPY } else { low_half == FULL_HALF };
        if !is_inside {
            cold();
        } else if LONG {
            // A chunk that the match does not need is read from a place that is cached.
            let second = select_unpredictable(length > CHUNK, from + CHUNK, output.start);
            // SAFETY: both kinds of literals left `MATCH_COPY` bytes after `to`, and `from` is at
            // most `to`, or has as many before the lap's end. The output is longer than a chunk.
            unsafe {
                output.copy::<CHUNK>(from, to);
                output.copy::<CHUNK>(second, to + CHUNK);
            }
        }
        if is_inside && !is_rare::<LONG>(is_long) && !is_rare::<LONG>(length > offset) {
            if !LONG {
                // A wider load than the token can ask for often takes a second cache line.
                // SAFETY: these 18 bytes are part of the `MATCH_COPY` that both places have.
                unsafe {
                    output.copy::<16>(from, to);
                    output.copy::<2>(from + 16, to + 16);
                }
            }
        } else {
            if !LONG && is_long {
                pace += BYTES_PER_LONG_MATCH;
                if pace > at + 8 * BYTES_PER_LONG_MATCH {
                    return ((at, place, steps), true);
                }
                (next, length) = (next + 1, length + token);
                // SAFETY: this is `trailer + 4`, the last byte that the reads above allow for.
                token = unsafe { input.at::<1>(next)[0].into() };
            }
            if length == LENGTH_BIAS + FULL_HALF + 255 {
                cold();
                // SAFETY: a token was just read at `next`.
                let Some(extended) = (unsafe { extend(input, next, length) }) else { break };
                (next, length) = extended;
                // SAFETY: `extend` found a byte there.
                token = unsafe { input.at::<1>(next)[0].into() };
            }
            let back = output.start.saturating_sub(to - offset);
            let is_copied = if is_inside {
                // SAFETY: `is_inside` put `from` at or after the start, and `to` is after it too.
                (!LAP || back == 0 || length <= back)
                    && unsafe { finish_match::<WIDTH, LONG>(vectors, output, from, to, length) }
            } else {
                // SAFETY: the dictionary has `back` bytes, and `to` is after the output's start.
                !LAP && back <= dictionary.end - dictionary.start
                    && unsafe { copy_apart(dictionary, dictionary.end - back, output, to, length) }
            };
            if !is_copied {
                break;
            }
            steps += DETOUR;
        }
        (at, place, steps) = (next, to + length, steps + steps_at(offset));
        if at > last_token || place > last_place {
            break;
        }
    }
    ((at, place, steps), false)
}

/// Keeps the branch on `condition` out of the straight path of the loop for short matches.
#[inline(always)]
fn is_rare<const LONG: bool>(condition: bool) -> bool {
    if LONG {
        condition
    } else if condition {
        cold();
        true
    } else {
        false
    }
}

/// [`tokens::extend`] from the place `at`. Returns the place of the next byte, which exists.
///
/// # Safety
/// `at` lies within the input.
#[inline(never)]
unsafe fn extend(input: Input<'_>, at: usize, length: usize) -> Option<(usize, usize)> {
    // SAFETY: the caller vouches for the place.
    let (rest, length) = tokens::extend(unsafe { input.rest(at) }, length)?;
    (!rest.is_empty()).then_some((input.end - rest.len(), length))
}

/// Copies `length` bytes if the input has a chunk to spare after them, and the output [`MATCH_COPY`].
///
/// # Safety
/// Both places are at or after their starts, and neither wraps when it gains that much.
#[inline(always)]
unsafe fn copy_apart(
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
        // SAFETY: the chunk starts at most `length` bytes in, and both sides have one there.
        unsafe { output.write::<CHUNK>(to + done, input.at(from + done)) }
        done += CHUNK;
        if done >= length {
            return true;
        }
    }
}

/// Copies a match as a forward copy of one byte at a time would. `LONG` has done its first chunk.
/// Refuses offset 0, and a match without a chunk to spare after it.
///
/// # Safety
/// Both places are at or after the output's start, and neither wraps when it gains that much.
#[inline(always)]
unsafe fn finish_match<const WIDTH: usize, const LONG: bool>(
    vectors: impl Vectors<WIDTH>,
    output: &mut Output<'_>,
    from: usize,
    mut to: usize,
    length: usize,
) -> bool {
    if to.max(from) + length + CHUNK > output.end || from == to {
        cold();
        return false;
    }
    let period = to.wrapping_sub(from);
    if period < WIDTH {
        // SAFETY: the period is content from `from` on, and a chunk follows the match, as checked.
        unsafe { output.repeat(vectors, to, period, length) };
        return true;
    }
    let end = to + length;
    to += if LONG && period >= CHUNK { CHUNK } else { 0 };
    while to < end {
        for vector in 0..CHUNK / WIDTH {
            let to = to + vector * WIDTH;
            // SAFETY: this is part of a chunk that starts inside the match, on both sides. As
            // checked, a whole chunk follows it there.
            unsafe { output.copy::<WIDTH>(to.wrapping_sub(period), to) };
        }
        to += CHUNK;
    }
    true
}
