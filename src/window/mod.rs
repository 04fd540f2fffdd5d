//! The history that matches refer to. It grows with the bytes seen, never with a declared size.

mod input;
mod output;

pub(crate) use input::InputWindow;
pub(crate) use output::OutputWindow;

use alloc::vec::Vec;

/// Makes room for `needed` bytes in all. Capacity doubles, but passes `ceiling` only by need.
fn grow(buffer: &mut Vec<u8>, needed: usize, ceiling: usize) {
    if needed > buffer.capacity() {
        let capacity = (buffer.capacity() * 2).min(ceiling).max(needed);
        buffer.reserve_exact(capacity - buffer.len());
    }
}
