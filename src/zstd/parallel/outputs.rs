//! What finished jobs have written, until the output has room for it.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;

use bytes::BufMut;

use crate::Status;
use crate::contract::{Work, cost};
use crate::memory::put_some;

/// The most that one step copies.
const OUTPUT_STEP: usize = 128 << 10;

#[derive(Default)]
pub(crate) struct Outputs {
    /// More than one only after a hibernation, which cannot write.
    waiting: VecDeque<Vec<u8>>,
    /// How much of the first has gone out.
    sent: usize,
    spare: Vec<u8>,
    work: Work,
}

impl Outputs {
    /// Takes a job's bytes, and leaves it an empty buffer.
    pub(crate) fn take_from(&mut self, bytes: &mut Vec<u8>) {
        self.waiting.push_back(mem::replace(bytes, mem::take(&mut self.spare)));
    }

    /// Hands out all that waits. `Some` says why the call must return first.
    pub(crate) fn drain(&mut self, output: &mut dyn BufMut) -> Option<Status> {
        while let Some(bytes) = self.waiting.front() {
            if self.work.should_yield() {
                return Some(Status::Yielded);
            }
            let step = &bytes[self.sent..bytes.len().min(self.sent + OUTPUT_STEP)];
            let count = put_some(step, output);
            self.work.spend(cost::touch(count));
            self.sent += count;
            if count < step.len() {
                return Some(Status::NeedsOutput);
            } else if self.sent == bytes.len() {
                (self.spare, self.sent) = (self.waiting.pop_front()?, 0);
                self.spare.clear();
            }
        }
        None
    }

    pub(crate) fn clear(&mut self) {
        self.waiting.clear();
        self.sent = 0;
    }

    pub(crate) fn shrink(&mut self) {
        self.spare = Vec::new();
        self.waiting.iter_mut().for_each(Vec::shrink_to_fit);
    }
}
