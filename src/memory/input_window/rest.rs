//! An encoder's window at rest. An encoder may forget, so only its newest history is kept.

use super::InputWindow;
use crate::contract::Work;
use crate::memory::{COPY_STEP, Packed, Packer};

/// The most history that is kept. Waking indexes all of it.
const MAX_HISTORY: usize = 128 << 10;
/// The most that the history may take when packed. With this much, the five messages after a sleep
/// take at most a tenth more bytes on the message sets; with none, up to three times as many.
const MAX_PACKED: usize = 10 << 10;
/// What the history is cut to when it passes that, so that the next sleeps can add to it.
const CUT_TO: usize = 8 << 10;
/// Room for the message that wakes the encoder.
const WAKING_ROOM: usize = 4 << 10;

/// What a window has packed. It outlasts a sleep, so that the next packs only what is new.
pub(crate) struct InputRest {
    packer: &'static Packer,
    history: Packed,
    /// Input that no block holds yet. None of it may be forgotten.
    pending: Packed,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Awake,
    /// The last `kept` bytes of history are being packed.
    Packing {
        kept: usize,
    },
    /// The window is empty, and stands at the end of the input.
    Asleep,
    /// The window is being filled.
    Waking,
}

impl InputRest {
    pub(crate) fn new(packer: &'static Packer) -> Self {
        let (history, pending) = (Packed::new(packer), Packed::new(packer));
        Self { packer, history, pending, stage: Stage::Awake }
    }

    /// The bytes that no block holds yet, or `None` while the window has them.
    pub(crate) fn pending(&self) -> Option<usize> {
        matches!(self.stage, Stage::Asleep | Stage::Waking).then(|| self.pending.content_size())
    }

    /// Notes a block of `size` bytes. Returns whether anything here can still be reused.
    pub(crate) fn advance(&mut self, size: usize) -> bool {
        self.history.advance(size, MAX_HISTORY)
    }

    /// Packs and empties `window`, whose blocks may refer to `reach` bytes. Returns false if the
    /// slice of work is used up first.
    pub(crate) fn sleep(
        &mut self,
        window: &mut InputWindow,
        reach: usize,
        work: &mut Work,
    ) -> bool {
        loop {
            match self.stage {
                Stage::Awake => {
                    let kept = window.pending_start().min(reach).min(MAX_HISTORY);
                    self.stage = Stage::Packing { kept };
                }
                Stage::Packing { kept } => {
                    let (history, pending) = window.bytes().split_at(window.pending_start());
                    if !self.history.pack([&[], &history[history.len() - kept..]], work) {
                        return false;
                    } else if self.history.footprint() > MAX_PACKED {
                        let kept = kept * CUT_TO / self.history.footprint();
                        self.history = Packed::new(self.packer);
                        self.stage = Stage::Packing { kept };
                    } else if self.pending.pack([&[], pending], work) {
                        *window = InputWindow::starting_at(window.end(), 0);
                        self.stage = Stage::Asleep;
                    } else {
                        return false;
                    }
                }
                Stage::Asleep => return true,
                Stage::Waking => {
                    *window = InputWindow::starting_at(window.origin() + self.size() as u64, 0);
                    self.history.rewind();
                    self.pending.rewind();
                    self.stage = Stage::Asleep;
                }
            }
        }
    }

    /// Fills `window` again. Returns false if the slice of work is used up first.
    pub(crate) fn wake(&mut self, window: &mut InputWindow, work: &mut Work) -> bool {
        // A sleep that has begun is completed, so that what is forgotten never depends on a yield.
        if matches!(self.stage, Stage::Packing { .. }) && !self.sleep(window, 0, work) {
            return false;
        }
        if self.stage == Stage::Asleep {
            let origin = window.end() - self.size() as u64;
            let room = if self.size() < COPY_STEP { WAKING_ROOM } else { COPY_STEP };
            *window = InputWindow::starting_at(origin, self.size() + room);
            self.stage = Stage::Waking;
        }
        if self.stage == Stage::Waking {
            if ![&mut self.history, &mut self.pending]
                .into_iter()
                .all(|packed| packed.unpack(work, |bytes| window.buffer.extend_from_slice(bytes)))
            {
                return false;
            }
            window.pending_start = self.history.content_size();
            (self.pending, self.stage) = (Packed::new(self.packer), Stage::Awake);
        }
        true
    }

    pub(crate) fn is_awake(&self) -> bool {
        self.stage == Stage::Awake
    }

    fn size(&self) -> usize {
        self.history.content_size() + self.pending.content_size()
    }
}
