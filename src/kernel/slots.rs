//! A hash table's slots, found without a bounds check.

use super::Kernel;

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
        #[allow(unsafe_code)]
        // SAFETY: `shift` is 1 to 63, so the index has `ilog2(len)` bits, and is below `len`.
        unsafe {
            self.items.get_unchecked_mut(index)
        }
        #[cfg(not(feature = "tuned"))]
        &mut self.items[index]
    }

    /// Hints that the slot of `hash` will soon be used.
    #[inline(always)]
    pub(crate) fn prefetch(&self, kernel: impl Kernel, hash: u64) {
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
