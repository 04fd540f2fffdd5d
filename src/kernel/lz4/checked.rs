//! The accesses of `raw` in safe Rust. A place is an index, counted from [`LOWEST_PLACE`].

use alloc::vec::Vec;

use super::LOWEST_PLACE;
use crate::kernel::chunk_at;

macro_rules! trusted {
    ($($body:tt)*) => {{ $($body)* }};
}
pub(super) use trusted;

#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub start: usize,
    pub end: usize,
    bytes: &'a [u8],
}

impl<'a> Input<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { start: 0, end: bytes.len(), bytes }
    }

    #[inline(always)]
    pub(super) fn at<const N: usize>(self, place: usize) -> &'a [u8; N] {
        chunk_at(self.bytes, place).expect("the loop has checked its margins")
    }
}

pub(super) struct Output<'a> {
    pub start: usize,
    pub end: usize,
    bytes: &'a mut [u8],
}

impl<'a> Output<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        Self { start: LOWEST_PLACE, end: LOWEST_PLACE + bytes.len(), bytes }
    }

    #[inline(always)]
    pub(super) fn extending(
        vector: &mut Vec<u8>,
        first: usize,
        room: usize,
        fill: impl FnOnce(Output<'_>) -> usize,
    ) {
        vector.resize(vector.len() + room, 0);
        let kept = fill(Output::new(&mut vector[first..]));
        vector.truncate(first + kept);
    }

    #[inline(always)]
    pub(super) fn write<const N: usize>(&mut self, place: usize, bytes: &[u8; N]) {
        let index = place - LOWEST_PLACE;
        assert!(index < self.bytes.len().saturating_sub(N - 1));
        self.bytes[index..][..N].copy_from_slice(bytes);
    }

    #[inline(always)]
    pub(super) fn copy<const N: usize>(&mut self, from: usize, to: usize) {
        let bytes = *Input::new(self.bytes).at::<N>(from - LOWEST_PLACE);
        self.write(to, &bytes);
    }
}

#[inline(always)]
pub(super) fn item<T>(items: &mut [T], index: usize) -> &mut T {
    &mut items[index]
}
