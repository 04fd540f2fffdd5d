//! The kernel in safe Rust, for every CPU.

use super::tokens::{DETOUR, FULL_HALF, LENGTH_BIAS, extend, steps_at};
use super::{CHUNK, COPY_SLACK, Earlier, Execute, Kernel, Target, cold};

/// The literals that one narrow copy moves: a vector of SSE2 or NEON.
const FEW_LITERALS: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Kernel for Portable {
    type Executor<'a, const EARLIER: bool> = Executor<'a, EARLIER>;

    #[inline(always)]
    fn execute_lz4(self, data: &mut &[u8], target: Target<'_>, steps: &mut usize) -> usize {
        let (position, target) = (target.position, Target { max_offset: usize::MAX, ..target });
        let Some(mut executor) = Executor::<true>::new(target, data) else { return position };
        let mut rest = *data;
        while let Some(after) = executor.execute_token(rest, steps) {
            rest = after;
        }
        *data = &data[data.len() - rest.len()..];
        executor.position
    }
}

pub(crate) struct Executor<'a, const EARLIER: bool> {
    buffer: &'a mut [u8],
    position: usize,
    earlier: Earlier<'a>,
    max_offset: usize,
    /// Those that are left, and how many there were.
    literals: &'a [u8],
    literals_size: usize,
}

impl<'a, const EARLIER: bool> Execute<'a> for Executor<'a, EARLIER> {
    #[inline(always)]
    fn new(mut target: Target<'a>, literals: &'a [u8]) -> Option<Self> {
        let (_, size) = target.sizes(COPY_SLACK).filter(|_| literals.len() >= COPY_SLACK)?;
        target.fill(size);
        let Target { vector, span, position, earlier, max_offset } = target;
        let buffer = &mut vector[span.start..][..size];
        Some(Self {
            buffer,
            position,
            earlier,
            max_offset,
            literals,
            literals_size: literals.len(),
        })
    }

    #[inline(always)]
    fn execute(&mut self, literals_length: u32, offset: u32, match_length: u32) -> bool {
        let Self { ref mut buffer, position, earlier, max_offset, .. } = *self;
        let (count, offset, length) =
            (literals_length as usize, offset as usize, match_length as usize);
        let to = position + count;
        let literals = self.literals;
        // Most sequences fit two copies of a fixed size, for which one test proves the bounds.
        if count <= FEW_LITERALS
            && length <= CHUNK
            && length <= offset
            && offset <= max_offset
            && offset <= to
            && literals.len() >= FEW_LITERALS + COPY_SLACK
            && position < buffer.len().saturating_sub(FEW_LITERALS + CHUNK + COPY_SLACK)
        {
            let buffer = &mut buffer[..position + FEW_LITERALS + CHUNK];
            buffer[position..][..FEW_LITERALS].copy_from_slice(&literals[..FEW_LITERALS]);
            buffer.copy_within(to - offset..to - offset + CHUNK, to);
            (self.position, self.literals) = (to + length, &literals[count..]);
            return true;
        }
        if count + COPY_SLACK > literals.len()
            || to + length + COPY_SLACK > buffer.len()
            || offset.wrapping_sub(1) >= max_offset
        {
            cold();
            return false;
        }
        if offset <= to {
            let buffer = &mut buffer[..to + length + COPY_SLACK];
            copy_apart(literals, &mut buffer[position..], count);
            copy_within(buffer, to - offset, to, length);
        } else {
            let back = offset - to;
            let size = match earlier {
                Earlier::Apart(bytes) => bytes.len(),
                Earlier::Lap { end } => end.min(buffer.len()),
            };
            // A lap's byte at the write position is a whole lap old, and out of any window.
            let is_overwritten = matches!(earlier, Earlier::Lap { .. }) && offset >= size;
            if !EARLIER || back > size || length + COPY_SLACK > back || is_overwritten {
                cold();
                return false;
            }
            copy_apart(literals, &mut buffer[position..], count);
            match earlier {
                Earlier::Apart(bytes) => {
                    copy_apart(&bytes[size - back..], &mut buffer[to..], length)
                }
                Earlier::Lap { .. } => copy_within(buffer, size - back, to, length),
            }
        }
        self.position = to + length;
        self.literals = &literals[count..];
        true
    }

    #[inline(always)]
    fn finish(self) -> (usize, usize) {
        (self.position, self.literals_size - self.literals.len())
    }
}

impl<'a, const EARLIER: bool> Executor<'a, EARLIER> {
    /// Executes the LZ4 sequence that starts `data`, and returns what follows it.
    #[inline(always)]
    fn execute_token(&mut self, data: &'a [u8], steps: &mut usize) -> Option<&'a [u8]> {
        let (&token, mut rest) = data.split_first()?;
        let (mut count, mut length) = (usize::from(token >> 4), usize::from(token) & FULL_HALF);
        if count == FULL_HALF {
            (rest, count) = extend(rest, count)?;
        }
        self.literals = rest;
        let (&offset, mut rest) = rest.get(count..)?.split_first_chunk()?;
        if length == FULL_HALF {
            (rest, length) = extend(rest, length)?;
        }
        let (offset, length) = (u16::from_le_bytes(offset), LENGTH_BIAS + length);
        // Here a short period takes up to five copies, each of which waits for the last.
        *steps += if length > offset.into() { 3 * DETOUR } else { steps_at(offset.into()) };
        self.execute(count as u32, offset.into(), length as u32).then_some(rest)
    }
}

#[inline(always)]
fn copy_apart(from: &[u8], to: &mut [u8], length: usize) {
    to[..CHUNK].copy_from_slice(&from[..CHUNK]);
    if length > CHUNK {
        to[CHUNK..length].copy_from_slice(&from[CHUNK..length]);
    }
}

/// Acts as a forward copy of one byte at a time, so a match may repeat itself.
#[inline(always)]
fn copy_within(buffer: &mut [u8], from: usize, mut to: usize, length: usize) {
    let end = to + length;
    buffer.copy_within(from..from + CHUNK, to);
    if length <= CHUNK && length <= to.wrapping_sub(from) {
        return;
    }
    // Each copy of a short period doubles the period that is right.
    while to.wrapping_sub(from) < CHUNK {
        to += to - from;
        if to >= end {
            return;
        }
        buffer.copy_within(from..from + CHUNK, to);
    }
    let mut done = CHUNK;
    while to + done < end {
        buffer.copy_within(from + done..from + done + CHUNK, to + done);
        done += CHUNK;
    }
}
