//! The interface of the cursors that execute sequences with overshooting copies.

use alloc::vec::Vec;
use core::ops::Range;

use super::CHUNK;

/// Room that a cursor needs past the end of whatever it reads or writes: a copy moves whole
/// chunks, and at least one.
pub(crate) const COPY_SLACK: usize = CHUNK;

/// Where a cursor writes, and the history that it may copy from.
pub(crate) struct Target<'a> {
    pub(crate) vector: &'a mut Vec<u8>,
    /// History up to `position`, then room, which may run on into the vector's spare capacity.
    /// The last [`COPY_SLACK`] bytes take only overshoot.
    pub(crate) span: Range<usize>,
    /// Counted from the span's start.
    pub(crate) position: usize,
    /// History that comes just before the span.
    pub(crate) earlier: Earlier<'a>,
    pub(crate) max_offset: usize,
}

impl Target<'_> {
    /// The bytes from the span's start that are initialised, and those of the span that are
    /// allocated. `None` unless the position is within the first, with `slack` more of the second.
    #[inline(always)]
    pub(super) fn sizes(&self, slack: usize) -> Option<(usize, usize)> {
        let filled = self.vector.len().checked_sub(self.span.start)?;
        let size = self.span.end.min(self.vector.capacity()).saturating_sub(self.span.start);
        let has_history = self.position <= filled;
        let has_room = size.saturating_sub(self.position) >= slack;
        (has_history && has_room).then_some((filled, size))
    }

    /// Writes zeros wherever the first `size` bytes of the span are spare capacity.
    #[inline(always)]
    pub(super) fn fill(&mut self, size: usize) {
        if self.span.start + size > self.vector.len() {
            self.vector.resize(self.span.start + size, 0);
        }
    }
}

/// History that is not contiguous with the bytes being written.
#[derive(Clone, Copy)]
pub(crate) enum Earlier<'a> {
    /// Bytes elsewhere: a dictionary, or nothing.
    Apart(&'a [u8]),
    /// The previous lap of a ring: the span up to `end`, as far as it has not been overwritten.
    Lap { end: usize },
}

/// A cursor over a [`Target`] and a block's literals.
pub(crate) trait Execute<'a> {
    /// The last [`COPY_SLACK`] bytes of `literals` are padding. `None` when either side lacks
    /// its slack.
    fn new(target: Target<'a>, literals: &'a [u8]) -> Option<Self>
    where
        Self: Sized;

    /// Copies literals, then a match from `offset` bytes back.
    ///
    /// Returns false, without moving on, for a sequence that is invalid or too close to an
    /// edge. The caller's exact path then decides.
    fn execute(&mut self, literals_length: u32, offset: u32, match_length: u32) -> bool;

    /// Makes what was written part of the vector. Returns the position in the target, and the
    /// number of literals taken.
    fn finish(self) -> (usize, usize);
}
