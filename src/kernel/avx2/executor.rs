//! Sequence execution on raw pointers: each sequence is checked once, then copied in chunks.

use alloc::vec::Vec;
use core::arch::x86_64::*;
use core::hint::select_unpredictable;

use super::Avx2;
use crate::kernel::{CHUNK, COPY_SLACK, Earlier, Execute, Target, cold};

/// Invariants: `start <= to <= to_limit`, and `literals_start <= literals <= literals_limit`.
/// Each limit lies at least [`COPY_SLACK`] bytes before the end of what is borrowed: the literals,
/// or the capacity of `vector`. That is initialised up to `to`, and so are the `earlier_size`
/// borrowed bytes before `earlier_end`.
pub(crate) struct Executor<'a, const EARLIER: bool> {
    start: *mut u8,
    to: *mut u8,
    to_limit: usize,
    literals_start: *const u8,
    literals: *const u8,
    literals_limit: usize,
    earlier_end: *const u8,
    earlier_size: usize,
    max_offset: usize,
    vector: &'a mut Vec<u8>,
}

impl<'a, const EARLIER: bool> Execute<'a> for Executor<'a, EARLIER> {
    #[inline(always)]
    fn new(target: Target<'a>, literals: &'a [u8]) -> Option<Self> {
        Avx2::detect()?;
        let Target { vector, span, position, earlier, max_offset } = target;
        let filled = vector.len().checked_sub(span.start).filter(|&filled| position <= filled)?;
        let size = span.end.min(vector.capacity()).checked_sub(span.start)?;
        let room = size.checked_sub(COPY_SLACK).filter(|&room| position <= room)?;
        let start = vector.as_mut_ptr().wrapping_add(span.start);
        let (earlier_start, earlier_size) = match earlier {
            Earlier::Apart(bytes) => (bytes.as_ptr(), bytes.len()),
            Earlier::Lap { end } => (start.cast_const(), end.min(size).min(filled)),
        };
        Some(Self {
            start,
            to: start.wrapping_add(position),
            to_limit: start.addr() + room,
            literals_start: literals.as_ptr(),
            literals: literals.as_ptr(),
            literals_limit: literals.as_ptr().addr() + literals.len().checked_sub(COPY_SLACK)?,
            earlier_end: earlier_start.wrapping_add(earlier_size),
            earlier_size,
            max_offset,
            vector,
        })
    }

    #[inline(always)]
    fn execute(&mut self, literals_length: u32, offset: u32, match_length: u32) -> bool {
        let (count, offset, length) =
            (literals_length as usize, offset as usize, match_length as usize);
        // User-space addresses are below 2^57, so adding two 32-bit lengths cannot wrap.
        let literals_end = self.literals.wrapping_add(count);
        let to = self.to.wrapping_add(count);
        let end = to.wrapping_add(length);
        // One `if` each: joined conditions compile to more instructions.
        if literals_end.addr() > self.literals_limit {
            return refuse();
        }
        if end.addr() > self.to_limit {
            return refuse();
        }
        if offset > self.max_offset {
            return refuse();
        }
        let mut from = to.cast_const().wrapping_sub(offset);
        let is_earlier = (from.addr() as isize) < self.start.addr() as isize;
        if EARLIER {
            // What the copy reads from there must lie inside the earlier bytes.
            let back = self.start.addr().wrapping_sub(from.addr());
            if back as isize > self.earlier_size as isize {
                return refuse();
            }
            if back.wrapping_sub(1) < length + COPY_SLACK {
                cold();
                if length > back {
                    return false;
                }
                // SAFETY: as below for the literals. The match is copied exactly: it starts
                // `back <= earlier_size` bytes before `earlier_end`, and has at most that many.
                unsafe {
                    copy_chunks(self.literals, self.to, count);
                    core::ptr::copy(self.earlier_end.sub(back), to, length);
                }
                (self.literals, self.to) = (literals_end, end);
                return true;
            }
            from = select_unpredictable(is_earlier, self.earlier_end.wrapping_sub(back), from);
        } else if is_earlier {
            return refuse();
        }
        // SAFETY: `new` found AVX2. A copy of `n` bytes touches at most `n + 32` on each side.
        // - Writes stop by `end + 32`, and literal reads by `literals_end + 32`: both ends are
        //   within their limits, which have 32 bytes after them.
        // - A match in the vector reads from `start <= from < to`, so it stops before `end + 32`.
        //   With an offset of 32 or more, each chunk that it reads has been written. With less,
        //   the zeros see to that.
        // - An earlier match starts `back <= earlier_size` bytes before `earlier_end`, and
        //   reads at most `length + 32 <= back` bytes. Its offset is over 32.
        unsafe {
            copy_chunks(self.literals, self.to, count);
            if offset >= CHUNK {
                copy_chunks(from, to, length);
            } else if offset == 0 {
                return refuse();
            } else {
                _mm256_storeu_si256(to.cast(), _mm256_setzero_si256());
                repeat_period(from, to, offset, length);
            }
        }
        (self.literals, self.to) = (literals_end, end);
        true
    }

    #[inline(always)]
    fn finish(self) -> (usize, usize) {
        let written = self.to.addr() - self.vector.as_ptr().addr();
        // SAFETY: by the invariants, `to` is within the capacity, and all before it is initialised.
        unsafe { self.vector.set_len(written.max(self.vector.len())) };
        (self.to.addr() - self.start.addr(), self.literals.addr() - self.literals_start.addr())
    }
}

#[inline(always)]
fn refuse() -> bool {
    cold();
    // SAFETY: the assembly is empty. As a side effect it keeps the tests from being merged.
    unsafe { core::arch::asm!("", options(nomem, nostack, preserves_flags)) };
    false
}

/// Hides `value` from the optimiser, which would unroll loops that seldom run twice.
#[inline(always)]
fn opaque(mut value: usize) -> usize {
    // SAFETY: the assembly is a comment.
    unsafe {
        core::arch::asm!("/* {} */", inout(reg) value, options(nomem, nostack, pure, preserves_flags))
    };
    value
}

/// Copies `length` bytes, and up to 32 more, one chunk after the other.
///
/// # Safety
/// The CPU has AVX2, and both pointers are valid for `length + 32` bytes.
#[inline(always)]
unsafe fn copy_chunks(from: *const u8, to: *mut u8, length: usize) {
    // SAFETY: each chunk starts at 0 or below `length`.
    unsafe {
        _mm256_storeu_si256(to.cast(), _mm256_loadu_si256(from.cast()));
        let mut done = CHUNK;
        while done < length {
            cold();
            _mm256_storeu_si256(to.add(done).cast(), _mm256_loadu_si256(from.add(done).cast()));
            done = opaque(done + CHUNK);
        }
    }
}

/// For each period up to 16, the shuffle that repeats it through a chunk.
static PERIODS: [[u8; CHUNK]; 17] = {
    let mut shuffles = [[0; CHUNK]; 17];
    let mut cell = CHUNK;
    while cell < 17 * CHUNK {
        shuffles[cell / CHUNK][cell % CHUNK] = (cell % CHUNK % (cell / CHUNK)) as u8;
        cell += 1;
    }
    shuffles
};

/// Fills `length` bytes, and up to 32 more, with the first `period` bytes at `from`.
///
/// # Safety
/// The CPU has AVX2, `period` is 1 to 31, `from` is valid for 32 bytes and `to` for
/// `length + 32`.
#[inline(always)]
unsafe fn repeat_period(from: *const u8, to: *mut u8, period: usize, length: usize) {
    // SAFETY: the loads take 16 or 32 bytes at `from`; each store starts at 0 or below `length`.
    unsafe {
        let (pattern, step) = match PERIODS.get(period) {
            Some(shuffle) => {
                let bytes = _mm256_broadcastsi128_si256(_mm_loadu_si128(from.cast()));
                let pattern =
                    _mm256_shuffle_epi8(bytes, _mm256_loadu_si256(shuffle.as_ptr().cast()));
                // The last whole period starts here.
                (pattern, CHUNK - 1 - usize::from(shuffle[CHUNK - 1]))
            }
            None => (_mm256_loadu_si256(from.cast()), period),
        };
        let mut done = 0;
        loop {
            _mm256_storeu_si256(to.add(done).cast(), pattern);
            done += step;
            if done >= length {
                break;
            }
        }
    }
}
