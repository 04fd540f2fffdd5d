//! The primitives for x86-64 with AVX2 and BMI2.

mod executor;

use core::arch::x86_64::*;

use super::{CHUNK, Kernel};

/// Proof that this CPU has the features that [`enter`] enables.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        use std::is_x86_feature_detected as has;
        #[cfg(test)]
        if super::PORTABLE_ONLY.get() {
            return None;
        }
        (has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt"))
            .then_some(Self(()))
    }
}

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn enter<R>(work: impl FnOnce() -> R) -> R {
    work()
}

impl Kernel for Avx2 {
    type Executor<'a, const EARLIER: bool> = executor::Executor<'a, EARLIER>;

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
    fn equal_tags(self, tags: &[u8; 16], tag: u8) -> u16 {
        // SAFETY: every x86-64 CPU has SSE2, and the load reads exactly the array's 16 bytes.
        unsafe {
            let tags = _mm_loadu_si128(tags.as_ptr().cast());
            _mm_movemask_epi8(_mm_cmpeq_epi8(tags, _mm_set1_epi8(tag as i8))) as u16
        }
    }

    #[inline(always)]
    fn prefetch<T>(self, items: &[T], index: usize) {
        // SAFETY: a prefetch neither reads nor faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast()) }
    }
}
