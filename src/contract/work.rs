//! Counts work, so that a codec yields without reading a clock.

/// A slice of work. The unit is about a nanosecond on a current server.
const SLICE: usize = 250_000;

/// The work done since the last yield.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work(usize);

impl Work {
    pub(crate) fn spend(&mut self, nanoseconds: usize) {
        self.0 = self.0.saturating_add(nanoseconds);
    }

    /// Whether the slice is used up. If so, a new one starts.
    pub(crate) fn should_yield(&mut self) -> bool {
        let used_up = self.0 >= SLICE;
        if used_up {
            self.0 = 0;
        }
        used_up
    }
}

/// What things cost, rounded from profiles of the benchmark corpus on a Zen 3 core. A search's
/// cost for each byte depends on its level, and stands in that format's table of levels.
pub(crate) mod cost {
    /// One step of a state machine: a header, or a call that moves few bytes.
    pub(crate) const STEP: usize = 30;

    /// Copying `bytes` that are in the cache.
    pub(crate) const fn copy(bytes: usize) -> usize {
        bytes / 8
    }

    /// Passing `bytes` through a checksum, or another loop of that weight.
    pub(crate) const fn scan(bytes: usize) -> usize {
        bytes / 4
    }

    /// Writing `bytes` of new memory, with the faults of its pages.
    pub(crate) const fn touch(bytes: usize) -> usize {
        bytes / 2
    }

    /// Packing `bytes` of history for hibernation.
    pub(crate) const fn pack(bytes: usize) -> usize {
        2000 + 2 * bytes
    }

    /// Unpacking them again, into new memory.
    pub(crate) const fn unpack(bytes: usize) -> usize {
        1000 + bytes
    }
}
