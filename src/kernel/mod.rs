//! The primitives of the hot loops, in a checked portable form and in forms tuned for a CPU.
//!
//! A hot loop is written once, generic over [`Kernel`], and entered through [`dispatch!`].
//! All forms give the same results. This is the only module with `unsafe` code, and no safe
//! caller can make it misbehave.

#[cfg(all(feature = "tuned", target_arch = "x86_64"))]
#[allow(unsafe_code)]
mod avx2;
mod executor;
#[cfg_attr(feature = "tuned", allow(unsafe_code))]
pub(crate) mod lz4;
mod portable;
mod slots;
#[cfg(test)]
pub(crate) mod tests;

#[cfg(all(feature = "tuned", target_arch = "x86_64"))]
pub(crate) use avx2::Avx2;
pub(crate) use executor::{COPY_SLACK, Earlier, Execute, Target};
pub(crate) use portable::Portable;
pub(crate) use slots::Slots;

pub(crate) use core::hint::cold_path as cold;

/// Bytes that the wide primitives compare or copy at once.
pub(crate) const CHUNK: usize = 32;

/// A set of primitives. Holding a value proves that this CPU can run them.
pub(crate) trait Kernel: Copy {
    /// The cursor that executes sequences. `EARLIER` says whether matches may start in
    /// [`Target::earlier`]; without it, the cursor refuses them.
    type Executor<'a, const EARLIER: bool>: Execute<'a>;

    /// Whether a read of no bits costs less than a branch around it.
    const HAS_BIT_FIELDS: bool;

    /// Runs `work` in a function of its own, compiled for this kernel's instructions.
    /// Only what is inlined into `work` gets them.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;

    /// The lowest `count` bits of `value`, for a `count` below 64.
    fn low_bits(self, value: u64, count: u32) -> u64;

    /// The index of the first byte that differs, or [`CHUNK`].
    fn first_difference(self, a: &[u8; CHUNK], b: &[u8; CHUNK]) -> usize;

    /// Bit `i` is set when `offsets[i]` is 1 to `reach`. There are up to 32, in groups of four.
    fn within(self, offsets: &[u32], reach: u32) -> u32;

    /// Puts `entry` first in `row`, and drops the last.
    #[inline(always)]
    fn push_front<const N: usize>(self, row: &mut [u32; N], entry: u32) {
        row.copy_within(..N - 1, 1);
        row[0] = entry;
    }

    /// Hints that `items[index]` will soon be read. Any index is harmless.
    fn prefetch<T: Copy>(self, items: &[T], index: usize);

    /// The number of bytes that `a[i..]` and `b[j..]` start with in common. Any index is allowed.
    #[inline(always)]
    fn match_length(self, a: &[u8], i: usize, b: &[u8], j: usize) -> usize {
        let mut length = 0;
        if let Some(x) = chunk_at(a, i)
            && let Some(y) = chunk_at(b, j)
        {
            length = self.first_difference(x, y);
            if length < CHUNK {
                return length;
            }
        }
        cold();
        match (a.get(i.wrapping_add(length)..), b.get(j.wrapping_add(length)..)) {
            (Some(a), Some(b)) => length + self.common_prefix(a, b),
            _ => 0,
        }
    }

    /// The number of bytes that `a` and `b` start with in common.
    #[inline(always)]
    fn common_prefix(self, a: &[u8], b: &[u8]) -> usize {
        let size = a.len().min(b.len());
        let (a, b) = (&a[..size], &b[..size]);
        let mut length = 0;
        while let (Some(x), Some(y)) = (chunk_at(a, length), chunk_at(b, length)) {
            let equal = self.first_difference(x, y);
            if equal < CHUNK {
                return length + equal;
            }
            length += CHUNK;
        }
        while let (Some(x), Some(y)) = (chunk_at(a, length), chunk_at(b, length)) {
            let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
            if difference != 0 {
                return length + difference.trailing_zeros() as usize / 8;
            }
            length += 8;
        }
        while length < size && a[length] == b[length] {
            length += 1;
        }
        length
    }
}

/// Evaluates an expression with the best kernel for this CPU: `dispatch!(|kernel| ...)`.
///
/// The expression moves what it uses, and should be a call of an `#[inline(always)]` function.
macro_rules! dispatch {
    (|$kernel:ident| $work:expr) => {
        'dispatch: {
            #[cfg(all(feature = "tuned", target_arch = "x86_64"))]
            if let Some($kernel) = $crate::kernel::Avx2::detect() {
                break 'dispatch $crate::kernel::dispatch!($kernel, $work);
            }
            let $kernel = $crate::kernel::Portable;
            break 'dispatch $crate::kernel::dispatch!($kernel, $work);
        }
    };
    ($kernel:ident, $work:expr) => {
        $crate::kernel::Kernel::enter(
            $kernel,
            #[inline(always)]
            move || $work,
        )
    };
}
pub(crate) use dispatch;

/// The `N` bytes at `index`. Any index is allowed, and costs one comparison in a loop.
#[inline(always)]
pub(crate) fn chunk_at<const N: usize>(bytes: &[u8], index: usize) -> Option<&[u8; N]> {
    // The compiler does not see that one test can cover both ends of the chunk.
    #[cfg(feature = "tuned")]
    #[allow(unsafe_code)]
    if index < bytes.len().saturating_sub(N - 1) {
        // SAFETY: `index < len - (N - 1)`, so `index + N <= len`; bytes need no alignment.
        return Some(unsafe { &*bytes.as_ptr().add(index).cast() });
    }
    #[cfg(not(feature = "tuned"))]
    if let Some(chunk) = bytes.get(index..index.wrapping_add(N)) {
        return chunk.first_chunk();
    }
    cold();
    None
}

/// Stores `chunk` at `index`, for one comparison in a loop. Panics if it does not fit.
#[inline(always)]
pub(crate) fn write_at<const N: usize>(bytes: &mut [u8], index: usize, chunk: [u8; N]) {
    #[cfg(feature = "tuned")]
    #[allow(unsafe_code)]
    {
        assert!(index < bytes.len().saturating_sub(N - 1), "room is reserved before a loop");
        // SAFETY: as in `chunk_at`.
        unsafe { bytes.as_mut_ptr().add(index).cast::<[u8; N]>().write(chunk) }
    }
    #[cfg(not(feature = "tuned"))]
    bytes[index..index + N].copy_from_slice(&chunk);
}

/// The little-endian value of up to eight bytes.
#[inline(always)]
pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    if let Some(word) = bytes.first_chunk() {
        return u64::from_le_bytes(*word);
    }
    // The pieces overlap where the length is not their sum.
    let size = bytes.len();
    let byte = |index: usize| u64::from(bytes[index]) << (8 * index);
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&low), Some(&high)) => {
            u64::from(u32::from_le_bytes(low))
                | u64::from(u32::from_le_bytes(high)) << (8 * (size - 4))
        }
        _ if size == 0 => 0,
        _ => byte(0) | byte(size / 2) | byte(size - 1),
    }
}

#[cfg(any(test, all(fuzzing, feature = "std")))]
std::thread_local!(static PORTABLE_ONLY: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

/// Runs `work` with every dispatch on this thread going to the portable kernel.
#[cfg(any(test, all(fuzzing, feature = "std")))]
pub fn portable_only<R>(work: impl FnOnce() -> R) -> R {
    PORTABLE_ONLY.set(true);
    let result = work();
    PORTABLE_ONLY.set(false);
    result
}
