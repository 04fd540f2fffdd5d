//! Loads and stores that cost one comparison in a loop, or none.

use core::hint::cold_path;

/// The `N` bytes at `index`. Any index is allowed, and costs one comparison in a loop.
#[inline(always)]
pub(crate) fn chunk_at<const N: usize>(bytes: &[u8], index: usize) -> Option<&[u8; N]> {
    // The compiler does not see that one test can cover both ends of the chunk.
    #[cfg(feature = "tuned")]
    if index < bytes.len().saturating_sub(N - 1) {
        // SAFETY: `index < len - (N - 1)`, so `index + N <= len`; bytes need no alignment.
        return Some(unsafe { &*bytes.as_ptr().add(index).cast() });
    }
    #[cfg(not(feature = "tuned"))]
    if let Some(chunk) = bytes.get(index..index.wrapping_add(N)) {
        return chunk.first_chunk();
    }
    cold_path();
    None
}

/// Like [`chunk_at`], to write to. Panics if the bytes are not there.
#[inline(always)]
pub(crate) fn room_at<const N: usize>(bytes: &mut [u8], index: usize) -> &mut [u8; N] {
    #[cfg(feature = "tuned")]
    {
        assert!(index < bytes.len().saturating_sub(N - 1), "room is reserved before a loop");
        // SAFETY: as asserted, `index + N <= len`; bytes need no alignment.
        unsafe { &mut *bytes.as_mut_ptr().add(index).cast() }
    }
    #[cfg(not(feature = "tuned"))]
    bytes[index..index + N].first_chunk_mut().expect("the range has N bytes")
}

/// Stores `chunk` at `index`. Panics if it does not fit.
#[inline(always)]
pub(crate) fn write_at<const N: usize>(bytes: &mut [u8], index: usize, chunk: [u8; N]) {
    *room_at(bytes, index) = chunk;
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

/// Items that the top bits of a hash choose among. Invariant: `u64::MAX >> shift < items.len()`.
pub(crate) struct Slots<'a, T> {
    items: &'a mut [T],
    shift: u32,
}

impl<'a, T: Copy> Slots<'a, T> {
    /// Uses as many of `items` as make a power of two. Panics if there are fewer than two.
    #[inline(always)]
    pub(crate) fn new(items: &'a mut [T]) -> Self {
        assert!(items.len() > 1);
        Self { shift: u64::BITS - items.len().ilog2(), items }
    }

    #[inline(always)]
    pub(crate) fn of(&mut self, hash: u64) -> &mut T {
        let index = self.index(hash);
        #[cfg(feature = "tuned")]
        // SAFETY: `shift` is 1 to 63, so the index has `ilog2(len)` bits, and is below `len`.
        unsafe {
            self.items.get_unchecked_mut(index)
        }
        #[cfg(not(feature = "tuned"))]
        &mut self.items[index]
    }

    /// Hints that the slot of `hash` will soon be used.
    #[inline(always)]
    pub(crate) fn prefetch(&self, kernel: impl super::Kernel, hash: u64) {
        kernel.prefetch(self.items, self.index(hash));
    }

    /// The bytes that the slots take.
    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        size_of_val(self.items)
    }

    #[inline(always)]
    fn index(&self, hash: u64) -> usize {
        hash.wrapping_shr(self.shift) as usize
    }
}
