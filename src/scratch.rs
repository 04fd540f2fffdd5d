//! Memory that a codec holds only while a block is in progress.

use alloc::boxed::Box;

/// A kind of scratch, with a pool on each thread. Implement it with [`pooled!`].
pub(crate) trait Pooled: Default + 'static {
    #[cfg(feature = "std")]
    fn pool() -> &'static std::thread::LocalKey<Pool<Self>>;

    /// The bytes that the value keeps allocated.
    #[cfg(feature = "std")]
    fn footprint(&self) -> usize;
}

/// Gives a type a pool: `pooled!(Type, |value| bytes_that_it_holds)`.
macro_rules! pooled {
    ($kind:ty, |$value:ident| $footprint:expr) => {
        impl $crate::scratch::Pooled for $kind {
            #[cfg(feature = "std")]
            fn pool() -> &'static std::thread::LocalKey<$crate::scratch::Pool<Self>> {
                std::thread_local!(static POOL: $crate::scratch::Pool<$kind> = const { $crate::scratch::Pool::new() });
                &POOL
            }

            #[cfg(feature = "std")]
            fn footprint(&self) -> usize {
                let $value = self;
                $footprint
            }
        }
    };
}
pub(crate) use pooled;

/// A place for borrowed scratch. It moves with its codec across yields and threads.
///
/// What is borrowed still holds whatever its last user left there.
#[derive(Default)]
pub(crate) struct Scratch<T: Pooled>(Option<Box<T>>);

impl<T: Pooled> Scratch<T> {
    /// The scratch, taken from the pool if none is held.
    pub(crate) fn borrow(&mut self) -> &mut T {
        self.0.get_or_insert_with(|| {
            #[cfg(feature = "std")]
            if let Ok(Some(value)) = T::pool().try_with(Pool::take) {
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
            // A thread that is ending has no pool, and the value is dropped.
            let _ = T::pool().try_with(|pool| pool.put(value));
        }
    }

    /// Lets go of the scratch, with or without a pool.
    pub(crate) fn free(&mut self) {
        self.release();
        self.0 = None;
    }
}

impl<T: Pooled> Drop for Scratch<T> {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(feature = "std")]
pub(crate) struct Pool<T>(core::cell::RefCell<alloc::vec::Vec<Box<T>>>);

#[cfg(feature = "std")]
impl<T: Pooled> Pool<T> {
    const MAX_VALUES: usize = 4;
    /// Enough for any zstd block, and for a 4 MiB LZ4 block.
    const MAX_BYTES: usize = 6 << 20;

    pub(crate) const fn new() -> Self {
        Self(core::cell::RefCell::new(alloc::vec::Vec::new()))
    }

    fn take(&self) -> Option<Box<T>> {
        self.0.borrow_mut().pop()
    }

    fn put(&self, value: Box<T>) {
        let mut values = self.0.borrow_mut();
        let held: usize = values.iter().map(|value| value.footprint()).sum();
        if values.len() < Self::MAX_VALUES && held + value.footprint() <= Self::MAX_BYTES {
            values.push(value);
        }
    }
}
