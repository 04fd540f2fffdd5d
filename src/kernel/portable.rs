//! The primitives in safe Rust, for every CPU.

use super::{CHUNK, COPY_SLACK, Earlier, Execute, Kernel, Target, cold};

/// The literals that one narrow copy moves.
const FEW_LITERALS: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Kernel for Portable {
    type Executor<'a, const EARLIER: bool> = Executor<'a, EARLIER>;

    const HAS_BIT_FIELDS: bool = false;

    #[inline(never)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn low_bits(self, value: u64, count: u32) -> u64 {
        // A load is cheaper than building the mask, and a byte for an index needs no check.
        static MASKS: [u64; 256] = {
            let (mut masks, mut count) = ([0; 256], 0);
            while count < 64 {
                masks[count] = (1 << count) - 1;
                count += 1;
            }
            masks
        };
        value & MASKS[usize::from(count as u8)]
    }

    #[inline(always)]
    fn first_difference(self, a: &[u8; CHUNK], b: &[u8; CHUNK]) -> usize {
        for (index, (x, y)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
            let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
            if difference != 0 {
                return index * 8 + difference.trailing_zeros() as usize / 8;
            }
        }
        CHUNK
    }

    #[inline(always)]
    fn within(self, offsets: &[u32], reach: u32) -> u32 {
        let mut found = 0;
        for (slot, offset) in offsets.iter().enumerate() {
            found |= if offset.wrapping_sub(1) < reach { 1 << slot } else { 0 };
        }
        found
    }

    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], index: usize) {
        // Safe Rust has no hint, so this is a real load. That pays only in a large hash table.
        if size_of::<T>() == 4 && items.len() >= 1 << 17 {
            core::hint::black_box(items.get(index).copied().unwrap_or(items[0]));
        }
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
    fn new(target: Target<'a>, literals: &'a [u8]) -> Option<Self> {
        let Target { position, earlier, max_offset, .. } = target;
        let buffer = target.into_buffer();
        let has_slack =
            position <= buffer.len().checked_sub(COPY_SLACK)? && literals.len() >= COPY_SLACK;
        has_slack.then_some(Self {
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
