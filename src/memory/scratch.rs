//! Memory that a codec holds only while a block is in progress.

use alloc::boxed::Box;

use super::pool::Pooled;

/// A place for borrowed scratch. It moves with its codec across yields and threads.
///
/// What is borrowed still holds whatever its last user left there.
#[derive(Default)]
pub(crate) struct Scratch<T: Pooled + Default>(Option<Box<T>>);

impl<T: Pooled + Default> Scratch<T> {
    /// The scratch, taken from the pool if none is held.
    pub(crate) fn borrow(&mut self) -> &mut T {
        self.0.get_or_insert_with(|| {
            #[cfg(feature = "std")]
            if let Some(value) = super::pool::take() {
                return value;
            }
            Box::default()
        })
    }

    /// Hands the scratch back. Without `std` there is no pool, and the codec keeps it.
    #[inline]
    pub(crate) fn release(&mut self) {
        #[cfg(feature = "std")]
        if let Some(value) = self.0.take() {
            super::pool::put(value);
        }
    }

    /// Holds `value` in place of the scratch, which is handed back.
    pub(crate) fn replace(&mut self, value: T) {
        self.release();
        self.0 = Some(Box::new(value));
    }

    /// Lets go of the scratch, with or without a pool.
    pub(crate) fn free(&mut self) {
        self.release();
        self.0 = None;
    }
}

impl<T: Pooled + Default> Drop for Scratch<T> {
    fn drop(&mut self) {
        self.release();
    }
}
