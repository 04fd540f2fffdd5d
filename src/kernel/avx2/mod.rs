//! The primitives for x86-64 with AVX2 and BMI2.

mod executor;

use core::arch::x86_64::*;
use std::sync::LazyLock;

use super::{CHUNK, Kernel};

/// Proof that this CPU has the features that [`enter`] enables.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        use std::is_x86_feature_detected as has;
        static IS_PRESENT: LazyLock<bool> = LazyLock::new(|| {
            // The executor's address arithmetic could wrap with the 32-bit pointers of the x32 ABI.
            usize::BITS == 64
                && has!("avx2")
                && has!("bmi1")
                && has!("bmi2")
                && has!("lzcnt")
                && has!("popcnt")
        });
        #[cfg(any(test, fuzzing))]
        if super::PORTABLE_ONLY.get() {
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
    type Executor<'a, const EARLIER: bool> = executor::Executor<'a, EARLIER>;

    const HAS_BIT_FIELDS: bool = true;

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
    fn within(self, offsets: &[u32], reach: u32) -> u32 {
        let mut found = 0;
        for (index, group) in offsets.as_chunks::<4>().0.iter().enumerate() {
            // SAFETY: `self` proves AVX2, and the load reads exactly the array's 16 bytes.
            let bits = unsafe {
                // The comparison is signed, so both sides are moved down by 2^31.
                let moved =
                    _mm_add_epi32(_mm_loadu_si128(group.as_ptr().cast()), _mm_set1_epi32(i32::MAX));
                let near = _mm_cmpgt_epi32(_mm_set1_epi32((reach ^ 1 << 31) as i32), moved);
                _mm_movemask_ps(_mm_castsi128_ps(near))
            };
            found |= (bits as u32) << (4 * index);
        }
        found
    }

    #[inline(always)]
    fn push_front<const N: usize>(self, row: &mut [u32; N], entry: u32) {
        if N != 4 {
            return super::Portable.push_front(row, entry);
        }
        // SAFETY: `self` proves AVX2, and the row has exactly the 16 bytes that are accessed.
        unsafe {
            let old = _mm_loadu_si128(row.as_ptr().cast());
            _mm_storeu_si128(
                row.as_mut_ptr().cast(),
                _mm_alignr_epi8::<12>(old, _mm_set1_epi32(entry as i32)),
            );
        }
    }

    #[inline(always)]
    fn prefetch<T: Copy>(self, items: &[T], index: usize) {
        // SAFETY: a prefetch neither reads nor faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast()) }
    }
}
