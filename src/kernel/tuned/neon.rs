//! The primitives for little-endian aarch64 with NEON. The build's target promises both.

use core::arch::aarch64::*;
use core::mem::transmute;

use super::executor::{Executor, MAX_PERIOD, PERIODS, Vectors};
use crate::kernel::{CHUNK, Kernel, Target};

#[derive(Clone, Copy)]
pub(crate) struct Baseline;

impl Kernel for Baseline {
    type Executor<'a, const EARLIER: bool> = Executor<'a, Self, 16, EARLIER>;

    const HAS_BIT_FIELDS: bool = true;

    #[inline(always)]
    fn execute_lz4(self, data: &mut &[u8], target: Target<'_>, steps: &mut usize) -> usize {
        super::lz4::execute(self, data, target, steps)
    }

    #[inline(always)]
    fn low_bits(self, value: u64, count: u32) -> u64 {
        value & !u64::MAX.wrapping_shl(count)
    }

    #[inline(always)]
    fn first_difference(self, a: &[u8; CHUNK], b: &[u8; CHUNK]) -> usize {
        // NEON gathers no mask of bits. A narrowing shift gives four bits for each byte instead.
        let equal = |start: usize| {
            // SAFETY: the target has NEON, and each load reads one half of its array.
            unsafe {
                let same = vceqq_u8(vld1q_u8(a[start..].as_ptr()), vld1q_u8(b[start..].as_ptr()));
                vget_lane_u64::<0>(vreinterpret_u64_u8(vshrn_n_u16::<4>(vreinterpretq_u16_u8(
                    same,
                ))))
            }
        };
        (u128::from(equal(0)) | u128::from(equal(CHUNK / 2)) << 64).trailing_ones() as usize / 4
    }

    #[inline(always)]
    fn four_within(self, offsets: &[u32; 4], reach: u32) -> u32 {
        // SAFETY: the target has NEON, and each load reads exactly its array's four words.
        unsafe {
            let moved = vsubq_u32(vld1q_u32(offsets.as_ptr()), vdupq_n_u32(1));
            let near = vcltq_u32(moved, vdupq_n_u32(reach));
            vaddvq_u32(vandq_u32(near, vld1q_u32([1, 2, 4, 8].as_ptr())))
        }
    }

    #[inline(always)]
    fn shift_in(self, row: &[u32; 4], entry: u32) -> [u32; 4] {
        // SAFETY: the target has NEON, the load reads exactly the row, and any vector is four words.
        unsafe { transmute(vextq_u32::<3>(vdupq_n_u32(entry), vld1q_u32(row.as_ptr()))) }
    }

    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], index: usize) {
        let address = items.as_ptr().wrapping_add(index);
        // SAFETY: a prefetch neither reads nor faults, whatever its address.
        unsafe {
            core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags))
        }
    }
}

impl Vectors<16> for Baseline {
    #[inline(always)]
    fn new() -> Option<Self> {
        Some(Self)
    }

    #[inline(always)]
    fn repeat(self, bytes: &[u8; MAX_PERIOD], period: usize) -> [u8; 16] {
        // SAFETY: the target has NEON, both arrays have a vector to load, and any vector is bytes.
        unsafe {
            transmute(vqtbl1q_u8(vld1q_u8(bytes.as_ptr()), vld1q_u8(PERIODS[period].as_ptr())))
        }
    }
}
