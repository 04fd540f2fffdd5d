//! Access without bounds checks, for tuned builds. A place is a plain address, so that a loop
//! needs no register for a base. Debug builds still check.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ptr;

macro_rules! trusted {
    ($($body:tt)*) => {
        // SAFETY: each use says why its places are in bounds.
        unsafe { $($body)* }
    };
}
pub(super) use trusted;

/// Borrowed bytes at the places `start..end`.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub start: usize,
    pub end: usize,
    borrow: PhantomData<&'a [u8]>,
}

impl<'a> Input<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        let start = bytes.as_ptr().expose_provenance();
        Self { start, end: start + bytes.len(), borrow: PhantomData }
    }

    /// # Safety
    /// The `N` bytes at `place` lie within this input.
    #[inline(always)]
    pub(super) unsafe fn at<const N: usize>(self, place: usize) -> &'a [u8; N] {
        debug_assert!(self.start <= place && place + N <= self.end);
        // SAFETY: the caller vouches for the range, whose provenance `new` exposed.
        unsafe { &*ptr::with_exposed_provenance(place) }
    }
}

/// Borrowed room at the places `start..end`. Some of it may be uninitialised.
pub(super) struct Output<'a> {
    pub start: usize,
    pub end: usize,
    borrow: PhantomData<&'a mut [u8]>,
}

impl<'a> Output<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        let start = bytes.as_mut_ptr().expose_provenance();
        Self { start, end: start + bytes.len(), borrow: PhantomData }
    }

    /// Gives `fill` the bytes of `vector` from index `first` on, and `room` more after them.
    /// It returns how many bytes of that output to keep.
    ///
    /// # Safety
    /// `fill` leaves all the bytes that it keeps initialised.
    #[inline(always)]
    pub(super) unsafe fn extending(
        vector: &mut Vec<u8>,
        first: usize,
        room: usize,
        fill: impl FnOnce(Output<'_>) -> usize,
    ) {
        vector.reserve(room);
        let (size, start) =
            (vector[first..].len() + room, vector.as_mut_ptr().expose_provenance() + first);
        let kept = fill(Output { start, end: start + size, borrow: PhantomData });
        assert!(kept <= size);
        // SAFETY: the room is reserved, and the caller vouches for its bytes.
        unsafe { vector.set_len(first + kept) }
    }

    /// # Safety
    /// The `N` bytes at `place` lie within this output.
    #[inline(always)]
    pub(super) unsafe fn write<const N: usize>(&mut self, place: usize, bytes: &[u8; N]) {
        debug_assert!(self.start <= place && place + N <= self.end);
        // SAFETY: the caller vouches for the range, whose provenance is exposed.
        unsafe { ptr::with_exposed_provenance_mut::<[u8; N]>(place).write(*bytes) }
    }

    /// Reads `N` bytes, initialised or not, and then writes them.
    ///
    /// # Safety
    /// The `N` bytes at both places lie within this output.
    #[inline(always)]
    pub(super) unsafe fn copy<const N: usize>(&mut self, from: usize, to: usize) {
        debug_assert!(self.start <= from.min(to) && from.max(to) + N <= self.end);
        // SAFETY: the caller vouches for the ranges, whose provenance is exposed.
        unsafe {
            ptr::copy::<u8>(
                ptr::with_exposed_provenance(from),
                ptr::with_exposed_provenance_mut(to),
                N,
            )
        }
    }
}

/// # Safety
/// `index` is below the length of `items`.
#[inline(always)]
pub(super) unsafe fn item<T>(items: &mut [T], index: usize) -> &mut T {
    // SAFETY: the caller vouches for the index.
    unsafe { items.get_unchecked_mut(index) }
}
