//! An encoder's history, kept contiguous with the block that follows it.

use alloc::vec::Vec;

/// The last bytes of a frame's input: at least a window of history, then the pending bytes.
#[derive(Default)]
pub(crate) struct InputWindow {
    buffer: Vec<u8>,
    /// Where the bytes that no block holds yet begin.
    pending_start: usize,
    /// The size of the last block, as a guess at the next.
    last_block: usize,
    /// The position in the frame of `buffer[0]`.
    origin: u64,
}

impl InputWindow {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer
    }

    pub(crate) fn origin(&self) -> u64 {
        self.origin
    }

    pub(crate) fn pending_start(&self) -> usize {
        self.pending_start
    }

    pub(crate) fn pending(&self) -> usize {
        self.buffer.len() - self.pending_start
    }

    /// Appends `bytes`, keeping at least `window` bytes before the pending ones.
    pub(crate) fn push(&mut self, bytes: &[u8], window: usize) {
        // Sliding moves a whole window, so it waits for some slack to fill: little for short
        // messages, where memory counts, and up to a second window for bulk data, where time does.
        let block = self.last_block.max(self.pending() + bytes.len());
        let ceiling = window + (window / 8).max(block * 16).min(window).max(block);
        if self.buffer.len() + bytes.len() > ceiling.max(self.buffer.capacity()) {
            self.slide(window);
        }
        let needed = self.buffer.len() + bytes.len();
        super::grow(&mut self.buffer, needed, ceiling);
        self.buffer.extend_from_slice(bytes);
    }

    /// Turns the pending bytes into history.
    pub(crate) fn end_block(&mut self) {
        self.last_block = self.pending();
        self.pending_start = self.buffer.len();
    }

    pub(crate) fn clear(&mut self) {
        self.buffer.clear();
        (self.pending_start, self.last_block, self.origin) = (0, 0, 0);
    }

    pub(crate) fn shrink(&mut self, window: usize) {
        self.slide(window);
        self.buffer.shrink_to_fit();
    }

    fn slide(&mut self, window: usize) {
        let stale = self.pending_start.saturating_sub(window);
        self.buffer.drain(..stale);
        self.pending_start -= stale;
        self.origin += stale as u64;
    }
}
