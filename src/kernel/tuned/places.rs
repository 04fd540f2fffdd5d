//! Access without bounds checks. A place is a plain address, so that a loop needs no register for
//! a base. Debug builds still check.

use core::marker::PhantomData;
use core::ptr;

use super::executor::{Vectors, repeat_period};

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

    /// The bytes from `place` on.
    ///
    /// # Safety
    /// `place` lies within this input, or at its end.
    #[inline(always)]
    pub(super) unsafe fn rest(self, place: usize) -> &'a [u8] {
        debug_assert!(self.start <= place && place <= self.end);
        // SAFETY: the caller vouches for the place, whose provenance `new` exposed.
        unsafe {
            core::slice::from_raw_parts(ptr::with_exposed_provenance(place), self.end - place)
        }
    }
}

/// Borrowed room at the places `start..end`. Some of it may be uninitialised.
pub(super) struct Output<'a> {
    pub start: usize,
    pub end: usize,
    borrow: PhantomData<&'a mut [u8]>,
}

impl Output<'_> {
    /// # Safety
    /// The `size` bytes at `start` may be written, and nothing else uses them while this lives.
    #[inline(always)]
    pub(super) unsafe fn new(start: *mut u8, size: usize) -> Self {
        let start = start.expose_provenance();
        Self { start, end: start + size, borrow: PhantomData }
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

    /// Fills `length` bytes at `to`, and up to a vector more, with the `period` bytes before them.
    ///
    /// # Safety
    /// All those lie within this output, and the period, of 1 to `WIDTH` bytes, is initialised.
    #[inline(always)]
    pub(super) unsafe fn repeat<const WIDTH: usize>(
        &mut self,
        vectors: impl Vectors<WIDTH>,
        to: usize,
        period: usize,
        length: usize,
    ) {
        debug_assert!(self.start + period <= to && to + length + WIDTH <= self.end);
        // SAFETY: the caller vouches for the range, whose provenance is exposed.
        unsafe { repeat_period(vectors, ptr::with_exposed_provenance_mut(to), period, length) }
    }
}
