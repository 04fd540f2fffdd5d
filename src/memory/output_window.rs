//! A decoder's history, which each block extends.

use alloc::vec::Vec;

use bytes::BufMut;

use crate::contract::Corrupt;
use crate::kernel::{COPY_SLACK, Earlier, Target};
use crate::memory::put_some;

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
    position: usize,
    /// Where the frame's previous lap ended, or 0.
    lap_end: usize,
    /// The frame's window size.
    size: usize,
    /// Whether `buffer` is the caller's, and so keeps everything.
    is_lent: bool,
}

impl OutputWindow {
    /// A window that appends to `output`, whose present bytes are out of reach.
    pub(crate) fn appending_to(output: Vec<u8>) -> Self {
        let end = output.len();
        Self {
            buffer: output,
            start: end,
            unsent: end,
            position: end,
            is_lent: true,
            ..Self::default()
        }
    }

    /// Ends [`appending_to`](Self::appending_to).
    pub(crate) fn into_output(mut self) -> Vec<u8> {
        self.buffer.truncate(self.position);
        self.buffer
    }

    /// Forgets the history, and whatever was not handed out.
    pub(crate) fn begin_frame(&mut self, size: usize) {
        let start = if self.is_lent { self.position } else { 0 };
        (self.start, self.unsent, self.position) = (start, start, start);
        (self.lap_end, self.size) = (0, size);
    }

    /// Starts a block. All earlier content must have been handed out.
    pub(crate) fn begin_block(&mut self) {
        if !self.is_lent && self.position >= self.size + LAP_MARGIN {
            (self.lap_end, self.position) = (self.position, 0);
        }
        self.unsent = self.position;
    }

    /// The content that has not been handed out.
    pub(crate) fn unsent(&self) -> &[u8] {
        &self.buffer[self.unsent..self.position]
    }

    /// Drops all but the first `count` bytes of [`unsent`](Self::unsent). The frame is then over.
    pub(crate) fn truncate_unsent(&mut self, count: usize) {
        self.position = self.position.min(self.unsent + count);
    }

    /// Hands out what fits, and returns whether that was all.
    #[inline]
    pub(crate) fn drain(&mut self, output: &mut dyn BufMut) -> bool {
        if self.is_lent {
            self.unsent = self.position;
        } else if self.unsent < self.position {
            self.unsent += put_some(self.unsent(), output);
        }
        self.unsent == self.position
    }

    pub(crate) fn shrink(&mut self) {
        self.buffer.truncate(self.position.max(self.lap_end));
        self.buffer.shrink_to_fit();
        self.reserved = 0;
    }

    /// Makes room for `count` more bytes and a copy's overshoot.
    #[inline]
    pub(crate) fn reserve(&mut self, count: usize) {
        let needed = self.position + count + COPY_SLACK;
        if needed > self.reserved {
            // The sixteenth spares a ring of short blocks from growing a little on every lap.
            let lap = self.size + self.size / 16 + LAP_MARGIN;
            let ceiling = if self.is_lent { usize::MAX } else { lap };
            super::growth::Need { size: needed, block: needed, ceiling }.grow(&mut self.buffer);
            self.reserved = needed;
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
