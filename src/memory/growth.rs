//! How a window's buffer grows: close to its need, and without a long copy in one call.

use alloc::vec::Vec;
use core::iter::successors;
use core::ops::Range;

use crate::contract::{Work, cost};

/// The capacities that grow by a [`Relocation`]. A smaller buffer is copied in under a
/// millisecond, if the allocator cannot extend it in place. A larger one has pages of its own,
/// which the system's allocator remaps.
const RELOCATED: Range<usize> = 5 << 18..32 << 20;
/// Below this capacity a buffer grows by a share, at most doubling. From here on it is large.
const LARGE: usize = 512 << 10;
/// A large buffer has this capacity, or four times as much, and so on: the windows of the usual
/// levels with their slack. All its moves then copy a third of its last size, and the largest
/// buffer that a move frees has 9 MiB. Freeing 30 MiB was measured at 4 ms.
const FIRST_LARGE: usize = 9 << 18;
/// The bytes that one step of a long copy moves.
pub(crate) const COPY_STEP: usize = 256 << 10;

/// A buffer's need for capacity.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub size: usize,
    /// The size of the stream's blocks, which tells how fast it grows.
    pub block: usize,
    /// The capacity that the buffer passes only by need.
    pub ceiling: usize,
}

impl Need {
    /// Meets the need at once.
    pub(super) fn grow(self, buffer: &mut Vec<u8>) {
        if self.size > buffer.capacity() {
            buffer.reserve_exact(self.capacity_after(buffer.capacity()) - buffer.len());
        }
    }

    fn capacity_after(self, capacity: usize) -> usize {
        let wanted = if capacity < LARGE {
            // Whoever narrows a window is saving memory. Other streams mind the copies more.
            let share = if self.ceiling < FIRST_LARGE / 2 { capacity / 8 } else { capacity };
            self.size.saturating_add(share.max(4 * self.block).min(capacity))
        } else {
            let mut capacities = successors(Some(FIRST_LARGE), |size| size.checked_mul(4));
            // A ceiling that is near is not worth another move.
            let size = capacities.find(|&size| size >= self.size);
            size.filter(|&size| size <= self.ceiling / 2).unwrap_or(self.ceiling)
        };
        wanted.min(self.ceiling).max(self.size)
    }
}

/// A buffer's move to a larger one, in slices. The buffer must not change until that is over.
#[derive(Default)]
pub(super) struct Relocation(Vec<u8>);

impl Relocation {
    /// Meets a need that [`Need::grow`] would take too long over. Returns false if the slice of
    /// work is used up first.
    #[inline]
    pub(super) fn run(&mut self, buffer: &mut Vec<u8>, need: Need, work: &mut Work) -> bool {
        need.size <= buffer.capacity()
            || !RELOCATED.contains(&buffer.capacity())
            || self.copy(buffer, need, work)
    }

    #[cold]
    fn copy(&mut self, buffer: &mut Vec<u8>, need: Need, work: &mut Work) -> bool {
        if !self.is_running() {
            self.0.reserve_exact(need.capacity_after(buffer.capacity()));
        }
        for step in buffer[self.0.len()..].chunks(COPY_STEP) {
            if work.should_yield() {
                return false;
            }
            self.0.extend_from_slice(step);
            work.spend(cost::touch(step.len()));
        }
        *buffer = core::mem::take(&mut self.0);
        true
    }

    pub(super) fn is_running(&self) -> bool {
        self.0.capacity() > 0
    }

    #[inline]
    pub(super) fn cancel(&mut self) {
        self.0 = Vec::new();
    }
}
