//! A decoder's window at rest. The peer may refer to any of it, so all of it is kept, packed.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::{OutputWindow, Rest};
use crate::contract::Work;
use crate::memory::{Packed, Packer};

impl OutputWindow {
    /// Packs the window and frees its buffer. Returns false if the slice of work is used up first.
    ///
    /// Its positions then count in the packed bytes, which waking lays out as a first lap.
    pub(crate) fn sleep(&mut self, packer: &'static Packer, work: &mut Work) -> bool {
        self.relocation.cancel();
        let is_awake = self.is_awake();
        let new = || Box::new(Rest { packed: Packed::new(packer), told: 0 });
        let rest = self.rest.get_or_insert_with(new);
        if is_awake {
            rest.packed.advance(self.position - self.admitted.max(rest.told), usize::MAX);
            rest.told = self.position;
            // The byte beyond the window shows that the dictionary has gone out of reach.
            let kept = (self.size + 1).max(self.position - self.unsent);
            let older = &self.buffer[..self.lap_end];
            let older = &older[older.len().saturating_sub(kept.saturating_sub(self.position))..];
            let newer = &self.buffer[self.position.saturating_sub(kept)..self.position];
            if !rest.packed.pack([older, newer], work) {
                return false;
            }
            let end = rest.packed.content_size();
            self.unsent = end - (self.position - self.unsent);
            self.admitted = end - (self.position - self.admitted);
            (self.position, rest.told, self.lap_end) = (end, end, 0);
        }
        rest.packed.rewind();
        (self.buffer, self.reserved) = (Vec::new(), 0);
        true
    }

    /// Unpacks the window, if it sleeps. Returns false if the slice of work is used up first.
    #[inline]
    pub(crate) fn wake(&mut self, work: &mut Work) -> bool {
        self.is_awake() || self.unpack(work)
    }

    #[inline]
    pub(super) fn is_awake(&self) -> bool {
        self.position <= self.buffer.len()
    }

    /// Counts the block that is being admitted as not yet packed.
    #[inline]
    pub(super) fn age_rest(&mut self) {
        self.rest.take_if(|rest| {
            let told = self.admitted.max(core::mem::take(&mut rest.told));
            !rest.packed.advance(self.position - told, self.size)
        });
    }

    #[cold]
    fn unpack(&mut self, work: &mut Work) -> bool {
        let capacity = self.position + self.headroom();
        self.buffer.reserve_exact(capacity - self.buffer.len());
        let rest = self.rest.as_mut().expect("only a window that sleeps lacks its bytes");
        rest.packed.unpack(work, |bytes| self.buffer.extend_from_slice(bytes))
    }
}
