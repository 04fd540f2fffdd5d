//! The part of an encoder that a format supplies.

use crate::contract::Work;
use crate::memory::Outbox;

/// Turns blocks of content into the bytes of a frame.
pub(crate) trait EncodeBlocks: Default {
    type Options;

    /// Whether a frame ends with a flag on its last block, and not with a mark after it.
    const FLAGS_LAST_BLOCK: bool;
    /// Room for a block of up to this size is kept across flushes.
    const USUAL_BLOCK_SIZE: usize;

    fn begin(&mut self, options: &Self::Options, content_size: Option<u64>);

    /// The most content in a block of this frame.
    fn block_size(&self) -> usize;

    /// The bytes before a block that it may refer to.
    fn history(&self) -> usize;

    /// Works on `block` until it is in the outbox, which gives true, or until the slice of work is
    /// used up. The next call must then pass the same block.
    fn compress(
        &mut self,
        options: &Self::Options,
        block: Block<'_>,
        outbox: &mut Outbox,
        work: &mut Work,
    ) -> bool;

    fn abandon_block(&mut self);

    fn shrink(&mut self);

    /// Frees the index and all else that can be built again. Called between the blocks of a frame;
    /// the next block then comes with whatever history was kept.
    fn forget(&mut self) {}
}

/// Why a block ends where it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BlockEnd {
    Full,
    Flush,
    Last,
}

/// A block's content, after its history.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    /// Bytes of this frame only: exactly a window where the frame has one and none of it was
    /// forgotten, then the content.
    pub bytes: &'a [u8],
    /// The position in the frame of `bytes[0]`.
    pub origin: u64,
    pub start: usize,
    pub end: BlockEnd,
}

impl<'a> Block<'a> {
    /// Drops all but the last `history` bytes before the content. How many more are at hand depends
    /// on chunking and on `shrink`, so a search that saw them could give other bytes.
    pub(crate) fn with_history(self, history: usize) -> Self {
        let stale = self.start.saturating_sub(history);
        Self {
            bytes: &self.bytes[stale..],
            origin: self.origin + stale as u64,
            start: self.start - stale,
            end: self.end,
        }
    }

    pub(crate) fn content(&self) -> &'a [u8] {
        &self.bytes[self.start..]
    }
}
