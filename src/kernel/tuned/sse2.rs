//! The primitives for any x86-64 CPU, which has SSE2.

use core::arch::x86_64::*;
use core::mem::transmute;

use super::executor::{Executor, Vectors};
use crate::kernel::{CHUNK, Kernel, Target};

#[derive(Clone, Copy)]
pub(crate) struct Baseline;

impl Kernel for Baseline {
    type Executor<'a, const EARLIER: bool> = Executor<'a, Self, 16, EARLIER>;

    #[inline(always)]
    fn execute_lz4(self, data: &mut &[u8], target: Target<'_>, steps: &mut usize) -> usize {
        super::lz4::execute(self, data, target, steps)
    }

    #[inline(always)]
    fn first_difference(self, a: &[u8; CHUNK], b: &[u8; CHUNK]) -> usize {
        // The carry stops at the first byte that differs, or just past the last.
        (u64::from(equal_pairs(a, b)) + 1).trailing_zeros() as usize
    }

    #[inline(always)]
    fn equal_bytes(self, bytes: &[u8; CHUNK], value: u8) -> u32 {
        equal_pairs(bytes, &[value; CHUNK])
    }

    #[inline(always)]
    fn four_within(self, offsets: &[u32; 4], reach: u32) -> u32 {
        // SAFETY: x86-64 has SSE2, and the load reads exactly the array's 16 bytes.
        unsafe {
            // The comparison is signed, so both sides are moved down by 2^31.
            let moved =
                _mm_add_epi32(_mm_loadu_si128(offsets.as_ptr().cast()), _mm_set1_epi32(i32::MAX));
            let near = _mm_cmpgt_epi32(_mm_set1_epi32((reach ^ 1 << 31) as i32), moved);
            _mm_movemask_ps(_mm_castsi128_ps(near)) as u32
        }
    }

    #[inline(always)]
    fn shift_in(self, row: &[u32; 4], entry: u32) -> [u32; 4] {
        // SAFETY: x86-64 has SSE2, the load reads exactly the row, and any vector is four words.
        unsafe {
            let moved = _mm_slli_si128::<4>(_mm_loadu_si128(row.as_ptr().cast()));
            transmute(_mm_or_si128(moved, _mm_cvtsi32_si128(entry as i32)))
        }
    }

    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], index: usize) {
        // SAFETY: a prefetch neither reads nor faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast()) }
    }
}

impl Vectors<16> for Baseline {
    #[inline(always)]
    fn new() -> Option<Self> {
        Some(Self)
    }
}

/// Bit `i` is set when `a[i]` is `b[i]`.
#[inline(always)]
fn equal_pairs(a: &[u8; CHUNK], b: &[u8; CHUNK]) -> u32 {
    // SAFETY: x86-64 has SSE2, and any 32 bytes are two vectors.
    unsafe {
        let [a, b] = transmute::<[[u8; CHUNK]; 2], [[__m128i; 2]; 2]>([*a, *b]);
        let half = |half: usize| _mm_movemask_epi8(_mm_cmpeq_epi8(a[half], b[half])) as u32;
        half(0) | half(1) << 16
    }
}
