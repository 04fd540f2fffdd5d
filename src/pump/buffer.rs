//! Bytes on their way between a codec and its I/O.

use alloc::vec::Vec;
use core::cell::Cell;
use core::{fmt, mem};

use bytes::BufMut;
use bytes::buf::Limit;

/// Large enough to make system calls rare, and the most that a stalled peer can pin.
const CAPACITY: usize = 64 << 10;

std::thread_local! {
    /// The thread's unused storage: empty, and either unallocated or of `CAPACITY`.
    static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// A bounded queue of bytes that holds memory only while it holds bytes, so that a thread's idle
/// connections share one allocation.
#[derive(Default)]
pub(crate) struct Buffer {
    storage: Vec<u8>,
    consumed: usize,
}

impl Buffer {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.storage[self.consumed..]
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.storage.is_empty()
    }

    /// Lets `write` append, up to the capacity.
    #[inline]
    pub(crate) fn fill<T>(&mut self, write: impl FnOnce(&mut Limit<&mut Vec<u8>>) -> T) -> T {
        if self.storage.capacity() == 0 {
            self.storage = SPARE.try_with(Cell::take).unwrap_or_default();
            self.storage.reserve_exact(CAPACITY);
        }
        let room = CAPACITY - self.storage.len();
        let outcome = write(&mut (&mut self.storage).limit(room));
        self.consume(0);
        outcome
    }

    /// Drops `count` bytes from the front, and gives the storage back after the last.
    #[inline]
    pub(crate) fn consume(&mut self, count: usize) {
        self.consumed += count;
        if self.consumed >= self.storage.len() && self.storage.capacity() != 0 {
            let mut storage = mem::take(self).storage;
            storage.clear();
            // This fails only while the thread exits, and then the storage is freed.
            let _ = SPARE.try_with(|spare| spare.set(storage));
        }
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Buffer({} bytes)", self.bytes().len())
    }
}
