//! A decoder's history, which each block extends.

mod rest;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::mem;

use bytes::BufMut;

use super::growth::{Need, Relocation};
use super::{Packed, put_some};
use crate::contract::{Corrupt, Work};
use crate::kernel::{COPY_SLACK, Earlier, Target, cold};

/// From this size on, a window makes room for a whole block ahead of each step, in slices.
const LARGE_WINDOW: usize = 1 << 20;
/// The most content that one step of either format adds.
const MAX_BLOCK: usize = 128 << 10;
/// The room that a smaller window has for a short message, beyond its size and when it wakes.
const MESSAGE_ROOM: usize = 4 << 10;

/// How far a lap runs past the window. The oldest byte in reach then lies this far ahead of the
/// write position, beyond what a copy's overshoot can spoil.
const LAP_MARGIN: usize = 2 * COPY_SLACK;

/// Decoded bytes: a ring of one window and a block, or else a caller's growing vector.
///
/// Blocks are contiguous: the ring starts a new lap only between them.
#[derive(Default)]
pub(crate) struct OutputWindow {
    /// History, then room with arbitrary bytes, then room that is spare capacity.
    buffer: Vec<u8>,
    /// Where the room that has been asked for ends. A cursor may have to zero all of it.
    reserved: usize,
    /// Where the frame, or its current lap, starts.
    start: usize,
    /// Where the bytes that have not been handed out start.
    unsent: usize,
    /// Where the block in progress starts, none of which may be handed out yet.
    admitted: usize,
    position: usize,
    /// Where the frame's previous lap ended, or 0.
    lap_end: usize,
    /// The frame's window size.
    size: usize,
    /// The size of the last block, as a guess at the next.
    last_block: usize,
    /// Whether `buffer` is the caller's, and so keeps everything.
    is_lent: bool,
    relocation: Relocation,
    /// `Some` from a hibernation until what it packed has left the window.
    rest: Option<Box<Rest>>,
}

/// What a window has packed. It outlasts a sleep, so that the next packs only what is new.
struct Rest {
    packed: Packed,
    /// The position up to which `packed` has been told of a block that is still in progress.
    told: usize,
}

impl OutputWindow {
    /// Makes a cleared window append to `output`, whose present bytes are out of reach. Returns the
    /// window's own buffer.
    #[inline]
    pub(crate) fn borrow_output(&mut self, output: &mut Vec<u8>) -> Vec<u8> {
        (self.position, self.reserved, self.is_lent) = (output.len(), 0, true);
        self.start_at(self.position);
        mem::replace(&mut self.buffer, mem::take(output))
    }

    /// Ends [`borrow_output`](Self::borrow_output). The window must be cleared next.
    #[inline]
    pub(crate) fn return_output(&mut self, output: &mut Vec<u8>, own: Vec<u8>) {
        self.buffer.truncate(self.admitted);
        *output = mem::replace(&mut self.buffer, own);
        self.reserved = 0;
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn is_lent(&self) -> bool {
        self.is_lent
    }

    /// Forgets the history, and whatever was not handed out.
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.is_lent = false;
        self.begin_frame(0);
    }

    /// As [`clear`](Self::clear), for a frame with a window of `size` bytes.
    #[inline]
    pub(crate) fn begin_frame(&mut self, size: usize) {
        self.start_at(if self.is_lent { self.position } else { 0 });
        (self.lap_end, self.size) = (0, size);
        if self.rest.is_some() || self.relocation.is_running() {
            cold();
            (self.rest, self.relocation) = Default::default();
        }
    }

    /// Starts a frame whose whole content `fill` appends, unless that gives `None`.
    #[inline(always)]
    pub(crate) fn fill_frame<T>(
        &mut self,
        fill: impl FnOnce(&mut Vec<u8>) -> Option<T>,
    ) -> Option<T> {
        self.begin_frame(0);
        self.buffer.clear();
        self.reserved = 0;
        let outcome = fill(&mut self.buffer)?;
        (self.admitted, self.position) = (self.buffer.len(), self.buffer.len());
        Some(outcome)
    }

    /// Corrects the size that the frame began with, before its first block.
    pub(crate) fn set_size(&mut self, size: usize) {
        self.size = size;
    }

    /// Forgets the history, but not what has yet to be handed out.
    pub(crate) fn forget(&mut self) {
        if self.has_unsent() { self.size = 0 } else { self.begin_frame(0) }
    }

    /// Whether there is neither history nor content.
    pub(crate) fn is_empty(&self) -> bool {
        self.position == 0 && self.lap_end == 0
    }

    #[inline(always)]
    fn start_at(&mut self, start: usize) {
        (self.start, self.unsent, self.admitted, self.position) = (start, start, start, start);
    }

    /// Gets ready for a step that takes a bounded time. Returns false if the slice of work is used
    /// up first.
    #[inline]
    pub(crate) fn make_ready(&mut self, work: &mut Work) -> bool {
        self.wake(work) && (self.size < LARGE_WINDOW || self.make_room(work))
    }

    #[inline]
    fn make_room(&mut self, work: &mut Work) -> bool {
        let need = self.need(self.position.min(self.size) + self.headroom());
        self.relocation.run(&mut self.buffer, need, work)
    }

    /// The room that is kept beyond the history.
    fn headroom(&self) -> usize {
        LAP_MARGIN + COPY_SLACK + if self.size < LARGE_WINDOW { MESSAGE_ROOM } else { MAX_BLOCK }
    }

    fn need(&self, size: usize) -> Need {
        Need { size, block: self.last_block, ceiling: self.size + self.headroom() }
    }

    /// Starts a block, unless one is in progress. All earlier content must have been handed out.
    #[inline]
    pub(crate) fn begin_block(&mut self) {
        if self.position >= self.size + LAP_MARGIN && !self.is_lent && self.block_size() == 0 {
            self.age_rest();
            self.lap_end = self.position;
            self.start_at(0);
        }
    }

    /// The content of the block in progress, so far.
    #[inline(always)]
    pub(crate) fn block_size(&self) -> usize {
        self.position - self.admitted
    }

    /// Ends the block in progress, and returns its content.
    #[inline(always)]
    pub(crate) fn admit(&mut self) -> &[u8] {
        self.age_rest();
        self.last_block = self.block_size();
        &self.buffer[mem::replace(&mut self.admitted, self.position)..self.position]
    }

    /// Ends the block in progress after its first `count` bytes. The frame is then over.
    pub(crate) fn admit_only(&mut self, count: usize) {
        self.position = self.position.min(self.admitted + count);
        (self.admitted, self.rest) = (self.position, None);
    }

    /// The content that is admitted, but has not been handed out.
    pub(crate) fn unsent_size(&self) -> usize {
        self.admitted - self.unsent
    }

    #[inline(always)]
    pub(crate) fn has_unsent(&self) -> bool {
        self.unsent < self.admitted
    }

    /// Hands out what fits, and returns whether that was all. The window must be awake.
    #[inline]
    pub(crate) fn drain(&mut self, output: &mut dyn BufMut) -> bool {
        self.unsent += put_some(&self.buffer[self.unsent..self.admitted], output);
        !self.has_unsent()
    }

    pub(crate) fn shrink(&mut self) {
        if self.is_awake() && !self.relocation.is_running() {
            self.buffer.truncate(self.position.max(self.lap_end));
            self.buffer.shrink_to_fit();
            self.reserved = 0;
        }
    }

    /// Makes room for `count` more bytes and a copy's overshoot.
    #[inline]
    pub(crate) fn reserve(&mut self, count: usize) {
        let needed = self.position + count + COPY_SLACK;
        if needed > self.reserved {
            if needed > self.buffer.capacity() {
                self.grow(needed);
            }
            self.reserved = needed;
        }
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        if self.is_lent {
            self.buffer.reserve(needed - self.buffer.len());
        } else {
            self.last_block = self.last_block.max(needed - self.admitted);
            self.need(needed).grow(&mut self.buffer);
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        if let Some(room) = self.buffer.get_mut(self.position..self.position + bytes.len()) {
            room.copy_from_slice(bytes);
        } else {
            // A caller's vector may have just the capacity for its content.
            if !self.is_lent {
                self.reserve(bytes.len());
            }
            self.buffer.truncate(self.position);
            self.buffer.extend_from_slice(bytes);
        }
        self.position += bytes.len();
    }

    /// Appends the first `count` of `bytes`. A few are copied with overshoot, which needs no call.
    #[inline(always)]
    pub(crate) fn push_padded(&mut self, bytes: &[u8], count: usize) {
        match bytes.first_chunk::<COPY_SLACK>() {
            Some(chunk) if count <= COPY_SLACK && self.position + COPY_SLACK <= self.reserved => {
                self.push(chunk);
                self.position -= COPY_SLACK - count;
            }
            _ => self.push(&bytes[..count]),
        }
    }

    pub(crate) fn push_run(&mut self, byte: u8, count: usize) {
        self.room(count).fill(byte);
        self.position += count;
    }

    /// The next `count` bytes, with arbitrary values.
    fn room(&mut self, count: usize) -> &mut [u8] {
        self.reserve(count);
        self.buffer.resize(self.buffer.len().max(self.position + count), 0);
        &mut self.buffer[self.position..][..count]
    }

    /// Copies a match exactly, from anywhere in reach. All of `dictionary` is in reach until the
    /// frame has passed the window's size.
    pub(crate) fn push_match(
        &mut self,
        offset: usize,
        mut length: usize,
        dictionary: &[u8],
    ) -> Result<(), Corrupt> {
        let contiguous = self.position - self.start;
        let back = offset.saturating_sub(contiguous);
        let in_dictionary = back > 0 && self.lap_end == 0;
        if offset == 0 {
            return Err(Corrupt("a match has offset 0"));
        } else if (if in_dictionary { contiguous } else { offset }) > self.size {
            // This comes first, as a ring no longer knows where a long frame started.
            return Err(Corrupt("a match reaches beyond the window"));
        } else if in_dictionary && back > dictionary.len() {
            return Err(Corrupt("a match reaches before the start of the frame"));
        }
        self.room(length);
        let count = back.min(length);
        if in_dictionary {
            self.push(&dictionary[dictionary.len() - back..][..count]);
        } else if back > 0 {
            let from = self.lap_end - back;
            self.buffer.copy_within(from..from + count, self.position);
            self.position += count;
        }
        length -= count;
        // Each pass doubles the bytes that a match which overlaps itself can copy from.
        let from = self.position.saturating_sub(offset);
        while length > 0 {
            let count = length.min(self.position - from);
            self.buffer.copy_within(from..from + count, self.position);
            self.position += count;
            length -= count;
        }
        Ok(())
    }

    /// The room that is there, up to `most` bytes, for a kernel's cursor. It allows no match
    /// that [`push_match`](Self::push_match) would refuse.
    #[inline]
    pub(crate) fn target<'a>(&'a mut self, mut most: usize, dictionary: &'a [u8]) -> Target<'a> {
        let position = self.position - self.start;
        let (earlier, max_offset) = if self.lap_end > 0 {
            (Earlier::Lap { end: self.lap_end }, self.size)
        } else if position < self.size && !dictionary.is_empty() {
            most = most.min(self.size - position);
            (Earlier::Apart(dictionary), usize::MAX)
        } else {
            (Earlier::Apart(&[]), self.size)
        };
        let end = (self.position + most + COPY_SLACK).min(self.reserved).max(self.lap_end);
        Target { vector: &mut self.buffer, span: self.start..end, position, earlier, max_offset }
    }

    /// The caller's vector, cut to its content, and where the frame starts in it; `None` for a ring.
    /// A cursor that appends to it needs no zeroed room.
    #[inline]
    pub(crate) fn lent(&mut self) -> Option<(&mut Vec<u8>, usize)> {
        self.is_lent.then(|| {
            self.buffer.truncate(self.position);
            (&mut self.buffer, self.start)
        })
    }

    /// Takes over what a cursor wrote, up to its `position` in the target.
    pub(crate) fn advance_to(&mut self, position: usize) {
        self.position = self.start + position;
    }
}
