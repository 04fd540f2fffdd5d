//! Tells a source that has paused from one that only waits for its producer's turn.
//!
//! A producer behind a small channel is `Pending` after every chunk, and a flush for each would
//! undo the compression. On the same thread it needs one turn of the executor. On another thread
//! it needs the time that a thread takes to wake, which a source is given only once it has long
//! been that brisk. The clock is read, but no timer is set.

use core::mem;
use core::task::{Poll, ready};
use core::time::Duration;
use std::time::Instant;

use super::turns::{Executor, Yield};

/// A source that is back this soon has not paused. Waking a thread takes 5 to 60 µs.
const BRISK: Duration = Duration::from_micros(100);
/// How long a flush may be put off in all, by a producer that is slow but always has its turn.
const MAX_DELAY: Duration = Duration::from_millis(20);
/// The brisk returns that earn a wait of [`BRISK`], and the price of a wait in vain. So a peer
/// that answers each flush at once loses under 1 µs a message.
const CREDIT_TO_WAIT: u16 = 256;
/// What a return earns if it saved a flush. Bursts of under 16 chunks thus stop being waited for.
const CREDIT_FOR_SAVED_FLUSH: u16 = 16;
/// Enough to outlast a producer that loses its CPU a few times in a row.
const MAX_CREDIT: u16 = 8 * CREDIT_TO_WAIT;

/// What is known of one source's stalls.
#[derive(Debug, Default)]
pub(super) struct Stalls {
    stage: Stage,
    turn: Yield,
    credit: u16,
    /// When the source's latest stall began.
    began: Option<Instant>,
    /// When the first stall since the last flush began.
    delayed_since: Option<Instant>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stage {
    /// No stall is being judged.
    #[default]
    Flowing,
    /// The source has its one turn.
    Turn,
    /// The source has earned further turns.
    Waiting,
    /// The turn was not enough. The source may yet prove brisk.
    Flushed,
}

impl Stalls {
    /// The source is `Pending`, with input unflushed. `Ready` if it has paused; otherwise the task
    /// is woken, and asks the source again.
    pub(super) fn poll_pause(&mut self, executor: Executor<'_>) -> Poll<()> {
        if matches!(self.stage, Stage::Turn | Stage::Waiting) {
            ready!(self.turn.poll(executor));
        }
        self.stage = match self.stage {
            Stage::Flowing | Stage::Flushed => {
                self.began = now();
                self.delayed_since = self.delayed_since.or(self.began);
                if has_lasted(self.delayed_since, MAX_DELAY) { Stage::Flushed } else { Stage::Turn }
            }
            Stage::Turn if self.credit < CREDIT_TO_WAIT => Stage::Flushed,
            Stage::Waiting if has_lasted(self.began, BRISK) => {
                self.credit -= CREDIT_TO_WAIT;
                Stage::Flowing
            }
            Stage::Turn | Stage::Waiting => {
                // The producer's thread may be waiting for this very core.
                std::thread::yield_now();
                Stage::Waiting
            }
        };
        if matches!(self.stage, Stage::Turn | Stage::Waiting) {
            return self.turn.begin_briefly(executor);
        }
        self.delayed_since = None;
        Poll::Ready(())
    }

    /// The source has given a chunk.
    #[inline]
    pub(super) fn resume(&mut self) {
        let earned = match mem::take(&mut self.stage) {
            Stage::Flowing | Stage::Turn => return,
            Stage::Waiting => CREDIT_FOR_SAVED_FLUSH,
            Stage::Flushed => self.began.is_some_and(|began| began.elapsed() < BRISK).into(),
        };
        self.credit = (self.credit + earned).min(MAX_CREDIT);
    }
}

fn has_lasted(start: Option<Instant>, time: Duration) -> bool {
    start.is_some_and(|start| start.elapsed() >= time)
}

/// `None` where `Instant::now` would panic. A source then gets its one turn, and earns no more.
fn now() -> Option<Instant> {
    (!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now)
}
