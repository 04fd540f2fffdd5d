//! The one pool: memory that a thread keeps between uses, so that its streams share it.
//!
//! A pool for each thread needs no lock. Without `std` there are no threads to ask, and no pool.

/// A kind of value that is worth keeping for its allocations.
#[cfg_attr(not(feature = "std"), allow(dead_code))]
pub(crate) trait Pooled: Sized + 'static {
    /// The most values of this kind that a thread keeps.
    const MAX_VALUES: usize = 4;
    /// The most bytes that they hold together: enough for any zstd block, or a 4 MiB LZ4 block.
    const MAX_BYTES: usize = 6 << 20;

    /// The bytes that the value keeps allocated.
    fn footprint(&self) -> usize;

    /// Where a thread keeps this kind. [`shelf!`] writes it.
    #[cfg(feature = "std")]
    fn shelf() -> &'static std::thread::LocalKey<Shelf<Self>>;
}

/// Gives a kind its shelf. A static cannot be generic, and finding a shelf by type at run time was
/// measured at a fifteenth of the work on a flushed message.
macro_rules! shelf {
    ($kind:ty) => {
        #[cfg(feature = "std")]
        #[inline]
        fn shelf() -> &'static std::thread::LocalKey<$crate::memory::pool::Shelf<Self>> {
            use $crate::memory::pool::Shelf;
            std::thread_local!(static SHELF: Shelf<$kind> = const { Shelf::new(alloc::vec::Vec::new()) });
            &SHELF
        }
    };
}
pub(crate) use shelf;

#[cfg(feature = "std")]
pub(crate) use self::shelves::*;

/// On a thread that is ending, these find nothing and keep nothing.
#[cfg(feature = "std")]
mod shelves {
    use alloc::boxed::Box;
    use alloc::vec::Vec;
    use core::cell::RefCell;

    use super::Pooled;

    /// The idle values of one kind, the oldest first.
    pub(crate) type Shelf<T> = RefCell<Vec<Box<T>>>;

    /// The newest idle value. It still holds whatever its last user left there.
    #[inline]
    pub(crate) fn take<T: Pooled>() -> Option<Box<T>> {
        T::shelf().try_with(|shelf| shelf.borrow_mut().pop()).ok()?
    }

    /// The newest idle value that `suits`.
    #[cfg_attr(not(feature = "http"), allow(dead_code))]
    pub(crate) fn take_if<T: Pooled>(suits: impl Fn(&T) -> bool) -> Option<Box<T>> {
        let take = |shelf: &Shelf<T>| {
            let newest = shelf.borrow().iter().rposition(|value| suits(value))?;
            Some(shelf.borrow_mut().remove(newest))
        };
        T::shelf().try_with(take).ok()?
    }

    /// Keeps `value` in place of older ones, unless it alone is too large.
    #[inline]
    pub(crate) fn put<T: Pooled>(value: Box<T>) {
        if value.footprint() <= T::MAX_BYTES {
            _ = T::shelf().try_with(|shelf| {
                shelf.borrow_mut().push(value);
                if shelf.borrow().len() > 1 {
                    evict(shelf);
                }
            });
        }
    }

    /// Drops the oldest values, until the rest are within both bounds.
    #[inline(never)]
    fn evict<T: Pooled>(shelf: &Shelf<T>) {
        let bytes = || shelf.borrow().iter().map(|value| value.footprint()).sum::<usize>();
        while shelf.borrow().len() > T::MAX_VALUES || bytes() > T::MAX_BYTES {
            // A value may hold pooled values itself, so it outlives the borrow.
            let _oldest = shelf.borrow_mut().remove(0);
        }
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use alloc::boxed::Box;
    use alloc::vec::Vec;

    use super::*;

    struct Weighed(usize);

    impl Pooled for Weighed {
        const MAX_BYTES: usize = 100;

        fn footprint(&self) -> usize {
            self.0
        }

        shelf!(Weighed);
    }

    fn kept_of(footprints: &[usize]) -> Vec<usize> {
        footprints.iter().for_each(|&footprint| put(Box::new(Weighed(footprint))));
        core::iter::from_fn(take::<Weighed>).map(|value| value.0).collect()
    }

    #[test]
    fn the_newest_values_are_kept_within_both_bounds() {
        assert_eq!(kept_of(&[1, 2, 3, 4, 5, 6]), [6, 5, 4, 3]);
        assert_eq!(kept_of(&[40, 30, 50, 101]), [50, 30]);
    }
}
