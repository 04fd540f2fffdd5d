//! An index's memory, which is cleared and grown in slices of work.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use crate::contract::{Work, cost};

/// The bytes that one step writes. Where they are fresh pages, that takes about 0.1 ms.
const STEP_SIZE: usize = 128 << 10;
/// An allocation of more bytes than this takes too long to move. It is made once, for the most that
/// it will hold, and its pages are touched as they are needed.
const MOVABLE_SIZE: usize = 1 << 20;
/// The items that are doubled at once. Half a step holds a whole number of such groups.
const GROUP: usize = 8;

/// Items that are ready for use once [`prepare`](Self::prepare) says so.
#[derive(Default)]
pub(super) struct Cells<T> {
    items: Vec<T>,
    /// How many items there will be, and how many there may ever be.
    size: usize,
    most: usize,
    /// How many have been written since the allocation, so that their pages are there.
    touched: usize,
    /// The first so many items are still to be copied to `2^spread_log` places each.
    unspread: usize,
    spread_log: u32,
}

impl<T: Copy + Default> Cells<T> {
    /// Starts again with `size` cleared items. The allocation is kept.
    pub(super) fn reset(&mut self, size: usize, most: usize) {
        self.items.clear();
        (self.size, self.most, self.unspread) = (size, most, 0);
    }

    /// Adds cleared items, up to `size`.
    pub(super) fn lengthen(&mut self, size: usize) {
        self.size = self.size.max(size);
    }

    /// Grows slots that a hash's top bits choose among to `size`, a power of two. A longer choice
    /// starts with the shorter one, so each slot is copied to all that it stood for.
    pub(super) fn spread(&mut self, size: usize) {
        if size > self.size && self.size > 0 {
            (self.unspread, self.spread_log) = (self.size, (size / self.size).ilog2());
            self.size = size;
        }
    }

    /// Does a step of the clearing or spreading that is due, and returns whether none is left.
    #[inline]
    pub(super) fn prepare(&mut self, work: &mut Work) -> bool {
        let is_ready = |this: &Self| this.items.len() == this.size && this.unspread == 0;
        if !is_ready(self) {
            self.step(work);
        }
        is_ready(self)
    }

    fn step(&mut self, work: &mut Work) {
        let (step, length) = (STEP_SIZE / size_of::<T>(), self.items.len());
        if length < self.size {
            if self.size > self.items.capacity() {
                let is_movable = self.size * size_of::<T>() <= MOVABLE_SIZE;
                let capacity = if is_movable { self.size.next_power_of_two() } else { self.most };
                self.items.reserve_exact(capacity.max(self.size) - length);
                self.touched = length;
                work.spend(cost::touch(length.min(MOVABLE_SIZE) * size_of::<T>()));
            }
            self.items.resize(self.size.min(length + step), T::default());
            let written = size_of_val(&self.items[length..]);
            work.spend(if length < self.touched {
                cost::copy(written)
            } else {
                cost::touch(written)
            });
            self.touched = self.touched.max(self.items.len());
        } else {
            let first = self.unspread.saturating_sub((step >> self.spread_log).max(1));
            match (self.spread_log, self.unspread % GROUP) {
                // Streams grow by doubling, which gets a loop that vectorises.
                (1, 0) => (first / GROUP..self.unspread / GROUP).rev().for_each(|index| {
                    let group: [T; GROUP] = self.items.as_chunks().0[index];
                    let doubled = self.items[2 * GROUP * index..][..2 * GROUP].as_chunks_mut().0;
                    doubled.iter_mut().zip(group).for_each(|(pair, item)| *pair = [item; 2]);
                }),
                (log, _) => (first..self.unspread).rev().for_each(|index| {
                    let item = self.items[index];
                    self.items[index << log..][..1 << log].fill(item);
                }),
            }
            work.spend(cost::scan(((self.unspread - first) << self.spread_log) * size_of::<T>()));
            self.unspread = first;
        }
    }

    pub(super) fn shrink(&mut self) {
        self.items.shrink_to_fit();
    }
}

impl<T> Deref for Cells<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Cells<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}
