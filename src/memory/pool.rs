//! The one pool: memory that a thread keeps between uses, so that its streams share it.
//!
//! A pool for each thread needs no lock. Without `std` there are no threads to ask, and no pool.

use core::any::Any;

/// A kind of value that is worth keeping for its allocations.
#[cfg_attr(not(feature = "std"), allow(dead_code))]
pub(crate) trait Pooled: Any {
    /// The most values of this kind that a thread keeps.
    const MAX_VALUES: usize = 4;
    /// The most bytes that they hold together: enough for any zstd block, or a 4 MiB LZ4 block.
    const MAX_BYTES: usize = 6 << 20;

    /// The bytes that the value keeps allocated.
    fn footprint(&self) -> usize;
}

#[cfg(feature = "std")]
pub(crate) use self::shelves::*;

#[cfg(feature = "std")]
mod shelves {
    use alloc::boxed::Box;
    use alloc::vec::Vec;
    use core::any::{Any, TypeId};
    use core::cell::RefCell;

    use super::Pooled;

    /// The idle values of one kind, the oldest first, each with its footprint.
    type Shelf = Vec<(Box<dyn Any>, usize)>;

    std::thread_local! {
        static SHELVES: RefCell<Vec<(TypeId, Shelf)>> = const { RefCell::new(Vec::new()) };
    }

    /// The newest idle value. It still holds whatever its last user left there.
    #[inline]
    pub(crate) fn take<T: Pooled>() -> Option<Box<T>> {
        with_shelf::<T, _>(Shelf::pop)??.0.downcast().ok()
    }

    /// The newest idle value that `suits`.
    #[cfg_attr(not(feature = "http"), allow(dead_code))]
    pub(crate) fn take_if<T: Pooled>(suits: impl Fn(&T) -> bool) -> Option<Box<T>> {
        with_shelf::<T, _>(|shelf| {
            let suits = |value: &dyn Any| value.downcast_ref().is_some_and(&suits);
            let newest = shelf.iter().rposition(|(value, _)| suits(&**value))?;
            shelf.remove(newest).0.downcast().ok()
        })?
    }

    /// Keeps `value` in place of older ones, unless it alone is too large.
    #[inline]
    pub(crate) fn put<T: Pooled>(value: Box<T>) {
        let footprint = value.footprint();
        if footprint > T::MAX_BYTES {
            return;
        }
        // A value may hold pooled values itself, so none is dropped while the pool is borrowed.
        let _evicted = with_shelf::<T, _>(|shelf| {
            shelf.push((value, footprint));
            let mut evicted = Vec::new();
            while shelf.len() > T::MAX_VALUES
                || shelf.iter().map(|(_, bytes)| bytes).sum::<usize>() > T::MAX_BYTES
            {
                evicted.push(shelf.remove(0));
            }
            evicted
        });
    }

    /// `None` on a thread that is ending.
    #[inline]
    fn with_shelf<T: Pooled, R>(visit: impl FnOnce(&mut Shelf) -> R) -> Option<R> {
        let visit = |shelves: &RefCell<Vec<(TypeId, Shelf)>>| {
            let (mut shelves, kind) = (shelves.borrow_mut(), TypeId::of::<T>());
            let index = shelves.iter().position(|(other, _)| *other == kind).unwrap_or_else(|| {
                shelves.push((kind, Shelf::new()));
                shelves.len() - 1
            });
            visit(&mut shelves[index].1)
        };
        SHELVES.try_with(visit).ok()
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use alloc::boxed::Box;
    use alloc::vec::Vec;

    use super::*;

    struct Sized(usize);

    impl Pooled for Sized {
        const MAX_BYTES: usize = 100;

        fn footprint(&self) -> usize {
            self.0
        }
    }

    fn kept_of(footprints: &[usize]) -> Vec<usize> {
        footprints.iter().for_each(|&footprint| put(Box::new(Sized(footprint))));
        core::iter::from_fn(take::<Sized>).map(|value| value.0).collect()
    }

    #[test]
    fn the_newest_values_are_kept_within_both_bounds() {
        assert_eq!(kept_of(&[1, 2, 3, 4, 5, 6]), [6, 5, 4, 3]);
        assert_eq!(kept_of(&[40, 30, 50, 101]), [50, 30]);
    }
}
