//! Holds a block back until its checksum has come.

use xxhash_rust::xxh32::Xxh32;

use crate::contract::{Work, cost};
use crate::memory::Scratch;
use crate::memory::{Buffer, take_some};

/// The most bytes that one step copies and hashes.
const GATHER_STEP: usize = 128 << 10;

/// The part of a block that has arrived. It grows with the bytes, not with the block's claim.
#[derive(Default)]
pub(super) struct CheckedBlock {
    buffer: Scratch<Buffer>,
    /// `Some` from the block's start until it is decoded.
    hasher: Option<Xxh32>,
}

impl CheckedBlock {
    pub(super) fn begin(&mut self) {
        self.buffer.borrow().truncate(0);
        self.hasher = Some(Xxh32::new(0));
    }

    /// Takes more of a block of `size` bytes, and returns whether it is whole.
    pub(super) fn gather(&mut self, input: &mut &[u8], size: usize, work: &mut Work) -> bool {
        let buffer = self.buffer.borrow();
        let bytes = take_some(input, (size - buffer.len()).min(GATHER_STEP) as u64);
        buffer.put(bytes);
        if let Some(hasher) = &mut self.hasher {
            hasher.update(bytes);
        }
        work.spend(cost::touch(bytes.len()));
        buffer.len() == size
    }

    pub(super) fn checksum(&self) -> u32 {
        self.hasher.as_ref().map_or(0, Xxh32::digest)
    }

    /// The last `count` bytes of the block.
    pub(super) fn last(&mut self, count: usize) -> &[u8] {
        let bytes = self.buffer.borrow().filled();
        &bytes[bytes.len() - count..]
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        if self.hasher.is_some() {
            self.hasher = None;
            self.buffer.release();
        }
    }

    pub(super) fn shrink(&mut self) {
        if self.hasher.is_none() {
            self.buffer.free();
        }
    }

    pub(super) fn rest(&mut self) {
        if self.hasher.is_some() {
            Buffer::keep_exactly(&mut self.buffer, 0);
        }
    }
}
