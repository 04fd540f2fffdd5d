//! Bytes on their way between a codec and its I/O.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use bytes::BufMut;
use bytes::buf::Limit;

use crate::memory::{Pooled, pool, shelf};

/// Large enough to make system calls rare, and the most that a stalled peer can pin.
const CAPACITY: usize = 64 << 10;

/// A bounded queue of bytes that holds memory only while it holds bytes, so that a thread's idle
/// connections share one allocation.
#[derive(Default)]
pub(crate) struct Buffer {
    storage: Option<Box<Storage>>,
    consumed: usize,
}

/// Empty while it is in the pool.
#[derive(Default)]
struct Storage(Vec<u8>);

impl Pooled for Storage {
    /// One for each direction of a relay.
    const MAX_VALUES: usize = 2;

    fn footprint(&self) -> usize {
        self.0.capacity()
    }

    shelf!(Storage);
}

impl Buffer {
    pub(crate) fn bytes(&self) -> &[u8] {
        self.storage.as_ref().map_or(&[], |storage| &storage.0[self.consumed..])
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.storage.is_none()
    }

    /// Lets `write` append, up to the capacity.
    #[inline]
    pub(crate) fn fill<T>(&mut self, write: impl FnOnce(&mut Limit<&mut Vec<u8>>) -> T) -> T {
        let bytes = &mut self.storage.get_or_insert_with(|| pool::take().unwrap_or_default()).0;
        let room = CAPACITY - bytes.len();
        bytes.reserve_exact(room);
        let outcome = write(&mut bytes.limit(room));
        self.consume(0);
        outcome
    }

    /// Drops `count` bytes from the front, and gives the storage back after the last.
    #[inline]
    pub(crate) fn consume(&mut self, count: usize) {
        self.consumed += count;
        if let Some(mut storage) = self.storage.take_if(|storage| self.consumed >= storage.0.len())
        {
            storage.0.clear();
            self.consumed = 0;
            pool::put(storage);
        }
    }

    /// Keeps only the bytes that wait, for a long rest.
    #[cfg(feature = "tokio")]
    pub(crate) fn shrink(&mut self) {
        if let Some(storage) = &mut self.storage {
            storage.0 = storage.0[self.consumed..].to_vec();
            self.consumed = 0;
        }
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Buffer({} bytes)", self.bytes().len())
    }
}
