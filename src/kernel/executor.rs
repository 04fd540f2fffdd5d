//! The interface of the cursors that execute sequences with overshooting copies.

use super::CHUNK;

/// Room that a cursor needs past the end of whatever it reads or writes: a copy moves whole
/// chunks, and at least one.
pub(crate) const COPY_SLACK: usize = CHUNK;

/// Where a cursor writes, and the history that it may copy from.
pub(crate) struct Target<'a> {
    /// History up to `position`, then room. The last [`COPY_SLACK`] bytes take only overshoot.
    pub(crate) buffer: &'a mut [u8],
    pub(crate) position: usize,
    /// History that comes just before `buffer[0]`.
    pub(crate) earlier: Earlier<'a>,
    pub(crate) max_offset: usize,
}

/// History that is not contiguous with the bytes being written.
#[derive(Clone, Copy)]
pub(crate) enum Earlier<'a> {
    /// Bytes elsewhere: a dictionary, or nothing.
    Apart(&'a [u8]),
    /// The previous lap of a ring: `buffer[..end]`, as far as it has not been overwritten.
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

    /// The position in the target, and the number of literals taken.
    fn progress(&self) -> (usize, usize);
}
