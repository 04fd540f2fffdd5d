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
