//! Sequence execution on raw pointers: each sequence is checked once, then copied in chunks.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::kernel::{CHUNK, COPY_SLACK, Earlier, Execute, Target, cold};

/// The longest period that [`Vectors::repeat`] takes.
pub(super) const MAX_PERIOD: usize = 16;

/// For each period, the shuffle that repeats it through a chunk.
pub(super) static PERIODS: [[u8; CHUNK]; MAX_PERIOD + 1] = {
    let mut shuffles = [[0; CHUNK]; MAX_PERIOD + 1];
    let mut cell = CHUNK;
    while cell < (MAX_PERIOD + 1) * CHUNK {
        shuffles[cell / CHUNK][cell % CHUNK] = (cell % CHUNK % (cell / CHUNK)) as u8;
        cell += 1;
    }
    shuffles
};

/// A kernel whose vectors have `WIDTH` bytes: a chunk, or half of one.
pub(crate) trait Vectors<const WIDTH: usize>: Copy {
    /// `None` if this CPU lacks them.
    fn new() -> Option<Self>;

    /// The first `period` of `bytes`, over and over. Without a shuffle, a product makes 16 bytes.
    #[inline(always)]
    fn repeat(self, bytes: &[u8; MAX_PERIOD], period: usize) -> [u8; WIDTH] {
        /// For each period, a mask of its bytes, and a 1 wherever it starts.
        static FACTORS: [(u128, u128); MAX_PERIOD + 1] = {
            let (mut factors, mut period) = ([(u128::MAX, 1); MAX_PERIOD + 1], 1);
            while period < MAX_PERIOD {
                let mask = (1 << (8 * period)) - 1;
                // Dividing by the mask gives such ones, but counted from the top.
                let ones = u128::MAX / mask;
                factors[period] = (mask, ones << (8 * period - 128 % (8 * period)) | 1);
                period += 1;
            }
            factors
        };
        let (mask, ones) = FACTORS[period];
        let product = (u128::from_le_bytes(*bytes) & mask).wrapping_mul(ones).to_le_bytes();
        *product.first_chunk().expect("a wider kernel has a shuffle")
    }
}

/// Invariants: `start <= to <= to_limit`, and `literals_start <= literals <= literals_limit`.
/// Each limit lies at least [`COPY_SLACK`] bytes before the end of what is borrowed: the literals,
/// or the capacity of `vector`. That is initialised up to `to`, and so are the `earlier_size`
/// borrowed bytes before `earlier_end`.
pub(crate) struct Executor<'a, V, const WIDTH: usize, const EARLIER: bool> {
    vectors: V,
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

impl<'a, V: Vectors<WIDTH>, const WIDTH: usize, const EARLIER: bool> Execute<'a>
    for Executor<'a, V, WIDTH, EARLIER>
{
    #[inline(always)]
    fn new(target: Target<'a>, literals: &'a [u8]) -> Option<Self> {
        const { assert!(WIDTH == CHUNK || WIDTH == MAX_PERIOD) };
        let (filled, size) = target.sizes(COPY_SLACK)?;
        let Target { vector, span, position, earlier, max_offset } = target;
        let start = vector.as_mut_ptr().wrapping_add(span.start);
        let (earlier_start, earlier_size) = match earlier {
            Earlier::Apart(bytes) => (bytes.as_ptr(), bytes.len()),
            Earlier::Lap { end } => (start.cast_const(), end.min(size).min(filled)),
        };
        Some(Self {
            vectors: V::new()?,
            start,
            to: start.wrapping_add(position),
            to_limit: start.addr() + (size - COPY_SLACK),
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
        // Copying and moving on before the tests frees two registers; a refusal moves back.
        // SAFETY: by the invariants, both have 32 bytes after them.
        unsafe { copy_vector::<WIDTH>(self.literals, self.to, 0) };
        (self.literals, self.to) = (self.literals.wrapping_add(count), self.to.wrapping_add(count));
        let (to, end) = (self.to, self.to.wrapping_add(length));
        // One `if` each: joined conditions compile to more instructions.
        if is_after(self.literals.addr(), self.literals_limit) {
            return self.refuse(count);
        }
        if is_after(end.addr(), self.to_limit) {
            return self.refuse(count);
        }
        if count > WIDTH {
            cold();
            let count = opaque(count);
            // SAFETY: both ends are within their limits, which have 32 bytes after them.
            unsafe { copy_rest::<WIDTH>(self.literals.sub(count), to.sub(count), WIDTH, count) };
        }
        if offset > self.max_offset {
            return self.refuse(count);
        }
        let mut from = to.cast_const().wrapping_sub(offset);
        let is_earlier = is_after(self.start.addr(), from.addr());
        if EARLIER {
            // What the copy reads from there must lie inside the earlier bytes.
            let back = self.start.addr().wrapping_sub(from.addr());
            if back as isize > self.earlier_size as isize {
                return self.refuse(count);
            }
            if back.wrapping_sub(1) < length + COPY_SLACK {
                cold();
                if length > back {
                    return self.refuse(count);
                }
                // SAFETY: the match is copied exactly, up to `end`: it starts `back <= earlier_size`
                // bytes before `earlier_end`, and has at most that many.
                unsafe { core::ptr::copy(self.earlier_end.sub(back), to, length) };
                self.to = end;
                return true;
            }
            from = select_unpredictable(is_earlier, self.earlier_end.wrapping_sub(back), from);
        } else if is_earlier {
            return self.refuse(count);
        }
        // SAFETY: a copy of `n` bytes touches at most `n + 32` on each side.
        // - Writes stop by `end + 32`, and `end` is within its limit, which has 32 bytes after it.
        // - A match in the vector reads from `start <= from < to`, so it stops before `end + 32`.
        //   With an offset of a vector or more, each one that it reads has been written. A
        //   shorter one is a period, which lies in the vector.
        // - An earlier match starts `back <= earlier_size` bytes before `earlier_end`, and
        //   reads at most `length + 32 <= back` bytes. Its offset is over 32.
        unsafe {
            if offset >= WIDTH {
                (0..CHUNK / WIDTH)
                    .for_each(|vector| copy_vector::<WIDTH>(from, to, vector * WIDTH));
                if length > CHUNK {
                    cold();
                    copy_rest::<WIDTH>(from, to, CHUNK, length);
                }
            } else if offset == 0 {
                return self.refuse(count);
            } else {
                repeat_period(self.vectors, to, offset, length);
            }
        }
        self.to = end;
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

/// Compares an address of a buffer with one that is less than 2^33 bytes outside it, or inside.
#[inline(always)]
fn is_after(address: usize, other: usize) -> bool {
    match cfg!(target_arch = "x86_64") {
        // A program's addresses are below 2^57 here, and this comparison fuses with its branch.
        true => address as isize > other as isize,
        // Elsewhere they may carry a tag, or lie near the top. Their distance is still exact.
        false => (other.wrapping_sub(address) as isize) < 0,
    }
}

impl<V, const WIDTH: usize, const EARLIER: bool> Executor<'_, V, WIDTH, EARLIER> {
    /// Moves back over `count` literals, which restores the invariants.
    #[inline(always)]
    fn refuse(&mut self, count: usize) -> bool {
        cold();
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        // SAFETY: the assembly is empty. As a side effect it keeps the tests from being merged.
        unsafe {
            core::arch::asm!("", options(nomem, nostack, preserves_flags))
        };
        let count = opaque(count);
        (self.literals, self.to) = (self.literals.wrapping_sub(count), self.to.wrapping_sub(count));
        false
    }
}

/// Hides `value` from the optimiser, which would unroll loops that seldom run twice, and keep in
/// registers what a rare path can work out again.
#[inline(always)]
fn opaque(#[allow(unused_mut)] mut value: usize) -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: the assembly is a comment.
    unsafe {
        core::arch::asm!("/* {} */", inout(reg) value, options(nomem, nostack, pure, preserves_flags))
    };
    value
}

/// # Safety
/// Both pointers are valid for a vector at `at`, and that of `from` is initialised.
#[inline(always)]
unsafe fn copy_vector<const WIDTH: usize>(from: *const u8, to: *mut u8, at: usize) {
    // SAFETY: the caller vouches for both.
    unsafe { to.add(at).cast::<[u8; WIDTH]>().write(from.add(at).cast::<[u8; WIDTH]>().read()) }
}

/// Copies the bytes from `done` to `length`, and up to 32 more, one vector after the other.
///
/// # Safety
/// `done < length`. Both pointers are valid for `length + 32` bytes, and each vector is initialised
/// by the time that it is read.
#[inline(always)]
unsafe fn copy_rest<const WIDTH: usize>(
    from: *const u8,
    to: *mut u8,
    mut done: usize,
    length: usize,
) {
    loop {
        for vector in 0..CHUNK / WIDTH {
            // SAFETY: the vector is part of a chunk that starts below `length`.
            unsafe { copy_vector::<WIDTH>(from, to, done + vector * WIDTH) };
        }
        done = opaque(done + CHUNK);
        if done >= length {
            break;
        }
    }
}

/// Fills `length` bytes at `to`, and up to a vector more, with the `period` bytes before them.
///
/// # Safety
/// `period` is 1 to `WIDTH`, those bytes are initialised, and `to` is valid for `length + WIDTH`.
#[inline(always)]
pub(super) unsafe fn repeat_period<const WIDTH: usize>(
    vectors: impl Vectors<WIDTH>,
    to: *mut u8,
    period: usize,
    length: usize,
) {
    // SAFETY: the vector that is read has the period, and then some of the zeros.
    let bytes = unsafe {
        to.cast::<[u8; WIDTH]>().write([0; WIDTH]);
        to.sub(period).cast::<[u8; WIDTH]>().read()
    };
    let (pattern, step) = match (PERIODS.get(period), bytes.first_chunk()) {
        // The last period of the pattern starts at `step`.
        (Some(shuffle), Some(bytes)) => {
            (vectors.repeat(bytes, period), WIDTH - 1 - usize::from(shuffle[WIDTH - 1]))
        }
        _ => (bytes, period),
    };
    let mut done = 0;
    loop {
        // SAFETY: the store starts at 0 or below `length`.
        unsafe { to.add(done).cast::<[u8; WIDTH]>().write(pattern) };
        done += step;
        if done >= length {
            break;
        }
    }
}
