//! Where a stream's bytes are kept. Memory grows with the bytes seen, never with a declared size.

mod cache;
mod input_window;
mod output_window;
pub(crate) mod pool;
mod scratch;
mod staging;

pub(crate) use cache::Cache;
pub(crate) use input_window::InputWindow;
pub(crate) use output_window::OutputWindow;
pub(crate) use pool::Pooled;
pub(crate) use scratch::Scratch;
pub(crate) use staging::{Buffer, Inbox, Outbox, Parsed, Stash, put_some, take_some};

use alloc::vec::Vec;

/// Makes room for `needed` bytes in all. Capacity doubles, but passes `ceiling` only by need.
fn grow(buffer: &mut Vec<u8>, needed: usize, ceiling: usize) {
    if needed > buffer.capacity() {
        let capacity = (buffer.capacity() * 2).min(ceiling).max(needed);
        buffer.reserve_exact(capacity - buffer.len());
    }
}
