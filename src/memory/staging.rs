//! Buffers that fit whole blocks and headers to input and output of any size.

use alloc::vec::Vec;

use bytes::BufMut;

use super::{Pooled, Scratch, shelf};
use crate::Result;

/// Writes as much of `bytes` as `output` has room for, and returns the count.
#[inline]
pub(crate) fn put_some(bytes: &[u8], output: &mut dyn BufMut) -> usize {
    let count = bytes.len().min(output.remaining_mut());
    output.put_slice(&bytes[..count]);
    count
}

/// Takes up to `count` bytes from the front of `input`.
pub(crate) fn take_some<'a>(input: &mut &'a [u8], count: u64) -> &'a [u8] {
    let (taken, rest) = input.split_at(count.min(input.len() as u64) as usize);
    *input = rest;
    taken
}

/// Bytes with initialised room after them. The room is zeroed once, not for each use.
#[derive(Default)]
pub(crate) struct Buffer {
    bytes: Vec<u8>,
    len: usize,
}

impl Pooled for Buffer {
    fn footprint(&self) -> usize {
        self.capacity()
    }

    shelf!(Buffer);
}

impl Buffer {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn capacity(&self) -> usize {
        self.bytes.capacity()
    }

    pub(crate) fn filled(&mut self) -> &mut [u8] {
        &mut self.bytes[..self.len]
    }

    /// `count` bytes after the filled ones, with arbitrary values.
    #[inline]
    pub(crate) fn room(&mut self, count: usize) -> &mut [u8] {
        let end = self.len + count;
        if end > self.bytes.len() {
            self.bytes.resize(end, 0);
        }
        &mut self.bytes[self.len..end]
    }

    /// Counts bytes that were written to the room as filled.
    pub(crate) fn advance(&mut self, count: usize) {
        self.len += count;
    }

    /// Keeps only the filled bytes from `start` on, in memory of just their size. The memory that
    /// they were in goes back to the pool.
    pub(crate) fn keep_exactly(this: &mut Scratch<Self>, start: usize) {
        let buffer = this.borrow();
        let len = buffer.len - start;
        if buffer.capacity() > len {
            let bytes = buffer.filled()[start..].to_vec();
            this.replace(Self { bytes, len });
        }
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        self.room(bytes.len()).copy_from_slice(bytes);
        self.advance(bytes.len());
    }

    /// Appends the low `size` bytes of `value`, lowest first.
    #[inline]
    pub(crate) fn put_little_endian(&mut self, value: u64, size: usize) {
        self.room(8).copy_from_slice(&value.to_le_bytes());
        self.advance(size);
    }
}

/// The most bytes that an outbox keeps for itself. Up to about this size, a trip to the pool was
/// measured to be a tenth or more of the work on an LZ4 block.
const SHORT_BUFFER: usize = 768;

/// Encoded bytes that wait for room in the output.
#[derive(Default)]
pub(crate) struct Outbox {
    pooled: Scratch<Buffer>,
    /// Serves in place of `pooled` while `is_short`.
    short: Buffer,
    is_short: bool,
    /// How many bytes have gone out; `None` while the box is empty.
    sent: Option<usize>,
}

impl Outbox {
    /// The buffer to append to.
    pub(crate) fn buffer(&mut self) -> &mut Buffer {
        self.buffer_for(usize::MAX)
    }

    /// As [`buffer`](Self::buffer), for about `room` bytes in all.
    #[inline(always)]
    pub(crate) fn buffer_for(&mut self, room: usize) -> &mut Buffer {
        if self.sent.is_none() {
            (self.sent, self.is_short) = (Some(0), room <= SHORT_BUFFER);
            self.current().truncate(0);
            if self.is_short {
                self.short.room(SHORT_BUFFER);
            }
        }
        self.current()
    }

    #[inline(always)]
    fn current(&mut self) -> &mut Buffer {
        if self.is_short { &mut self.short } else { self.pooled.borrow() }
    }

    /// Hands out what fits, and returns whether that was all.
    pub(crate) fn drain(&mut self, output: &mut dyn BufMut) -> bool {
        self.drain_at_most(usize::MAX, output)
    }

    /// As [`drain`](Self::drain), for up to `most` bytes.
    #[inline(always)]
    pub(crate) fn drain_at_most(&mut self, most: usize, output: &mut dyn BufMut) -> bool {
        if let Some(sent) = self.sent {
            let bytes = &self.current().filled()[sent..];
            let count = put_some(&bytes[..most.min(bytes.len())], output);
            if count < bytes.len() {
                self.sent = Some(sent + count);
                return false;
            }
            self.clear();
        }
        true
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        if self.sent.take().is_some() && !self.is_short {
            self.pooled.release();
        }
    }

    pub(crate) fn shrink(&mut self) {
        if self.sent.is_none() {
            self.pooled.free();
            self.short = Buffer::default();
        }
    }

    /// Keeps little more than the bytes that wait. No block may be in progress.
    pub(crate) fn rest(&mut self) {
        match &mut self.sent {
            Some(_) if self.is_short => {}
            Some(sent) => Buffer::keep_exactly(&mut self.pooled, core::mem::take(sent)),
            None => self.shrink(),
        }
    }
}

/// The part of a block that has arrived. It grows with the bytes, not with the block's claim.
#[derive(Default)]
pub(crate) struct Inbox {
    buffer: Scratch<Buffer>,
    is_started: bool,
}

impl Inbox {
    /// Gathers `size` bytes over any number of calls, then gives them to `read`. A block that
    /// arrives whole is read in place.
    #[inline(always)]
    pub(crate) fn gather<R>(
        &mut self,
        input: &mut &[u8],
        size: usize,
        read: impl FnOnce(&[u8]) -> R,
    ) -> Option<R> {
        if !self.is_started {
            if let Some(block) = input.split_off(..size) {
                return Some(read(block));
            }
            if input.is_empty() {
                return None;
            }
            self.buffer.borrow().truncate(0);
            self.is_started = true;
        }
        let buffer = self.buffer.borrow();
        buffer.put(take_some(input, (size - buffer.len()) as u64));
        let result = (buffer.len() == size).then(|| read(buffer.filled()))?;
        self.clear();
        Some(result)
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        if self.is_started {
            self.is_started = false;
            self.buffer.release();
        }
    }

    pub(crate) fn shrink(&mut self) {
        if !self.is_started {
            self.buffer.free();
        }
    }

    pub(crate) fn rest(&mut self) {
        if self.is_started {
            Buffer::keep_exactly(&mut self.buffer, 0);
        }
    }
}

/// A value and the bytes that it took, or `None` if more bytes are needed.
pub(crate) type Parsed<T> = Option<(T, usize)>;

/// The part of a header that has arrived.
#[derive(Default)]
pub(crate) struct Stash {
    /// Long enough for any header: LZ4's longest has 19 bytes, and zstd's 18.
    bytes: [u8; 19],
    len: usize,
}

impl Stash {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Starts the next header with `bytes`.
    pub(crate) fn refill(&mut self, bytes: &[u8]) {
        self.len = bytes.len();
        self.bytes[..self.len].copy_from_slice(bytes);
    }

    /// Tries `parse` on all bytes so far. Takes from `input` only what belongs to the header.
    #[inline(always)]
    pub(crate) fn parse<T>(
        &mut self,
        input: &mut &[u8],
        parse: impl FnOnce(&[u8]) -> Result<Parsed<T>>,
    ) -> Result<Option<T>> {
        let held = self.len;
        let bytes = if held == 0 { *input } else { self.peek(input) };
        let Some((value, size)) = parse(bytes)? else {
            self.len = self.peek(input).len();
            *input = &input[self.len - held..];
            return Ok(None);
        };
        (*input, self.len) = (&input[size - held..], 0);
        Ok(Some(value))
    }

    /// Gathers a field of `N` bytes.
    #[inline(always)]
    pub(crate) fn field<const N: usize>(&mut self, input: &mut &[u8]) -> Option<[u8; N]> {
        self.parse(input, |bytes| Ok(bytes.first_chunk().map(|field| (*field, N)))).ok()?
    }

    /// The bytes that are held, and as many of `input` as fit after them.
    #[cold]
    fn peek(&mut self, input: &[u8]) -> &[u8] {
        let end = (self.len + input.len()).min(self.bytes.len());
        self.bytes[self.len..end].copy_from_slice(&input[..end - self.len]);
        &self.bytes[..end]
    }
}
