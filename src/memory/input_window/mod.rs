//! An encoder's history, kept contiguous with the block that follows it.

mod rest;

use alloc::vec::Vec;

pub(crate) use self::rest::InputRest;
use super::growth::{COPY_STEP, Need, Relocation};
use crate::contract::{Work, cost};

const CACHE_LINE: usize = 64;

/// The last bytes of a frame's input: history, then the pending bytes.
#[derive(Default)]
pub(crate) struct InputWindow {
    buffer: Vec<u8>,
    /// Where the bytes that no block holds yet begin.
    pending_start: usize,
    /// The size of the last block, as a guess at the next.
    last_block: usize,
    /// The position in the frame of `buffer[0]`.
    origin: u64,
    /// While it is `Some`, the buffer's bytes are out of order.
    slide: Option<Slide>,
    relocation: Relocation,
}

/// A move of the buffer's bytes toward its start.
#[derive(Clone, Copy)]
struct Slide {
    distance: usize,
    done: usize,
}

impl InputWindow {
    /// An empty window, whose first byte will have the position `origin` in its frame.
    fn starting_at(origin: u64, capacity: usize) -> Self {
        Self { buffer: Vec::with_capacity(capacity), origin, ..Self::default() }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        debug_assert!(self.slide.is_none());
        &self.buffer
    }

    pub(crate) fn origin(&self) -> u64 {
        self.origin
    }

    /// The position in the frame of the next byte.
    pub(crate) fn end(&self) -> u64 {
        self.origin + self.buffer.len() as u64
    }

    pub(crate) fn pending_start(&self) -> usize {
        self.pending_start
    }

    pub(crate) fn pending(&self) -> usize {
        self.buffer.len() - self.pending_start
    }

    /// Appends `bytes`, keeping `window` bytes before the pending ones. Returns false, with nothing
    /// appended, if making room uses up the slice of work.
    #[inline]
    pub(crate) fn push(&mut self, bytes: &[u8], window: usize, work: &mut Work) -> bool {
        let fits =
            self.buffer.len() + bytes.len() <= self.buffer.capacity() && self.slide.is_none();
        if !fits && !self.make_room(bytes.len(), window, work) {
            return false;
        }
        self.relocation.cancel();
        self.buffer.extend_from_slice(bytes);
        work.spend(cost::copy(bytes.len()));
        true
    }

    #[cold]
    fn make_room(&mut self, count: usize, window: usize, work: &mut Work) -> bool {
        // Sliding moves a whole window, so it waits for some slack to fill: little for short
        // messages, where memory counts, and up to a second window for bulk data, where time does.
        let block = self.last_block.max(self.pending() + count);
        let slack = (window / 8).max(block * 16).min(window).max(block);
        // With half of that, growing would copy more than it saves.
        let (ceiling, enough) = (window + slack, window + (slack / 2).max(window / 8).max(block));
        if self.buffer.len() + count > enough {
            self.begin_slide(window);
        }
        if !self.settle(work) {
            return false;
        }
        let need = Need { size: self.buffer.len() + count, block, ceiling };
        if !self.relocation.run(&mut self.buffer, need, work) {
            return false;
        }
        need.grow(&mut self.buffer);
        true
    }

    /// Goes on with a slide. Returns false if the slice of work is used up first.
    #[inline]
    pub(crate) fn settle(&mut self, work: &mut Work) -> bool {
        while let Some(Slide { distance, done }) = self.slide {
            if work.should_yield() {
                return false;
            }
            let kept = self.buffer.len() - distance;
            let stop = kept.min(done + COPY_STEP);
            self.buffer.copy_within(distance + done..distance + stop, done);
            work.spend(cost::copy(stop - done));
            self.slide = (stop < kept).then_some(Slide { distance, done: stop });
            if stop == kept {
                self.buffer.truncate(kept);
                self.pending_start -= distance;
                self.origin += distance as u64;
            }
        }
        true
    }

    /// Turns the pending bytes into history.
    pub(crate) fn end_block(&mut self) {
        self.last_block = self.pending();
        self.pending_start = self.buffer.len();
    }

    pub(crate) fn clear(&mut self) {
        self.buffer.clear();
        self.relocation.cancel();
        (self.pending_start, self.last_block, self.origin, self.slide) = (0, 0, 0, None);
    }

    pub(crate) fn shrink(&mut self, window: usize) {
        if self.relocation.is_running() {
            return;
        }
        while !self.settle(&mut Work::default()) {}
        self.begin_slide(window);
        while !self.settle(&mut Work::default()) {}
        self.buffer.shrink_to_fit();
    }

    fn begin_slide(&mut self, window: usize) {
        // Between different places in a cache line, a long copy is ten times slower on some CPUs.
        let distance = self.pending_start.saturating_sub(window) / CACHE_LINE * CACHE_LINE;
        if self.slide.is_none() && distance > 0 {
            self.relocation.cancel();
            self.slide = Some(Slide { distance, done: 0 });
        }
    }
}
