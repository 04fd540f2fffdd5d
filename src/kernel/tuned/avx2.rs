//! The primitives for x86-64 with AVX2 and BMI2.

use core::arch::x86_64::*;
use std::sync::LazyLock;

use super::baseline::Baseline;
use super::executor::{Executor, MAX_PERIOD, PERIODS, Vectors};
use crate::kernel::{CHUNK, Kernel, Target};

/// Proof that this CPU has the features that [`enter`] enables.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        use std::is_x86_feature_detected as has;
        static IS_PRESENT: LazyLock<bool> = LazyLock::new(|| {
            // The variable lets one program be tested and measured as older CPUs run it.
            std::env::var_os("ZWIRE_NO_AVX2").is_none()
                && has!("avx2")
                && has!("bmi1")
                && has!("bmi2")
                && has!("lzcnt")
                && has!("popcnt")
        });
        #[cfg(any(test, fuzzing))]
        if crate::kernel::BEST_FORM.get() != crate::kernel::Form::Detected {
            return None;
        }
        IS_PRESENT.then_some(Self(()))
    }
}

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn enter<R>(work: impl FnOnce() -> R) -> R {
    work()
}

impl Kernel for Avx2 {
    type Executor<'a, const EARLIER: bool> = Executor<'a, Self, CHUNK, EARLIER>;

    const HAS_BIT_FIELDS: bool = true;

    #[inline(always)]
    fn execute_lz4(self, data: &mut &[u8], target: Target<'_>, steps: &mut usize) -> usize {
        super::lz4::execute(self, data, target, steps)
    }

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves the features.
        unsafe { enter(work) }
    }

    #[inline(always)]
    fn low_bits(self, value: u64, count: u32) -> u64 {
        // SAFETY: `self` proves BMI2.
        unsafe { _bzhi_u64(value, count) }
    }

    #[inline(always)]
    fn first_difference(self, a: &[u8; CHUNK], b: &[u8; CHUNK]) -> usize {
        // SAFETY: `self` proves AVX2, and each load reads exactly the 32 bytes of its array.
        let equal = unsafe {
            let a = _mm256_loadu_si256(a.as_ptr().cast());
            let b = _mm256_loadu_si256(b.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b))
        };
        equal.trailing_ones() as usize
    }

    #[inline(always)]
    fn equal_bytes(self, bytes: &[u8; CHUNK], value: u8) -> u32 {
        // SAFETY: `self` proves AVX2, and the load reads exactly the 32 bytes of its array.
        unsafe {
            let bytes = _mm256_loadu_si256(bytes.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(value as i8))) as u32
        }
    }

    #[inline(always)]
    fn four_within(self, offsets: &[u32; 4], reach: u32) -> u32 {
        Baseline.four_within(offsets, reach)
    }

    #[inline(always)]
    fn shift_in(self, row: &[u32; 4], entry: u32) -> [u32; 4] {
        Baseline.shift_in(row, entry)
    }

    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], index: usize) {
        Baseline.prefetch(items, index);
    }
}

impl Vectors<CHUNK> for Avx2 {
    #[inline(always)]
    fn new() -> Option<Self> {
        Self::detect()
    }

    #[inline(always)]
    fn repeat(self, bytes: &[u8; MAX_PERIOD], period: usize) -> [u8; CHUNK] {
        // SAFETY: `self` proves AVX2, each load reads exactly its array, and any vector is bytes.
        unsafe {
            let bytes = _mm256_broadcastsi128_si256(_mm_loadu_si128(bytes.as_ptr().cast()));
            let shuffle = _mm256_loadu_si256(PERIODS[period].as_ptr().cast());
            core::mem::transmute(_mm256_shuffle_epi8(bytes, shuffle))
        }
    }
}
