//! Tells a source that has paused from one that only waits for its producer's turn.
//!
//! A producer behind a small channel is `Pending` after every chunk, and a flush for each would
//! undo the compression. On the same thread it needs one turn of the executor. On another thread
//! it needs the time that a thread takes to wake, which a source is given only once it has long
//! been that brisk. The clock is read, but no timer is set.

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
    /// Whether the source is `Pending`, has had its turn, and has not been flushed for.
    is_waiting: bool,
    turn: Yield,
    credit: u16,
    /// When the source's latest stall began, unless it has ended.
    began: Option<Instant>,
    /// When the first stall since the last flush began.
    delayed_since: Option<Instant>,
}

impl Stalls {
    /// The source is `Pending`, with input unflushed. `Ready` if it has paused; otherwise the task
    /// is woken, and asks the source again.
    pub(super) fn poll_pause(&mut self, executor: Executor<'_>) -> Poll<()> {
        if self.is_waiting {
            ready!(self.turn.poll(executor));
        }
        if self.is_pause() { Poll::Ready(()) } else { self.turn.begin_briefly(executor) }
    }

    fn is_pause(&mut self) -> bool {
        let now = now();
        let has_lasted = |start: Option<Instant>, time: Duration| {
            now.zip(start).is_some_and(|(now, start)| now - start >= time)
        };
        let is_pause = if self.is_waiting {
            self.credit < CREDIT_TO_WAIT || has_lasted(self.began, BRISK)
        } else {
            (self.began, self.delayed_since) = (now, self.delayed_since.or(now));
            has_lasted(self.delayed_since, MAX_DELAY)
        };
        if is_pause {
            if self.is_waiting && self.credit >= CREDIT_TO_WAIT {
                (self.credit, self.began) = (self.credit - CREDIT_TO_WAIT, None);
            }
            self.delayed_since = None;
        }
        self.is_waiting = !is_pause;
        is_pause
    }

    /// The source has given a chunk.
    #[inline]
    pub(super) fn resume(&mut self) {
        if let Some(began) = self.began.take() {
            let earned = if self.is_waiting { CREDIT_FOR_SAVED_FLUSH } else { 1 };
            self.credit = match began.elapsed() < BRISK {
                true => (self.credit + earned).min(MAX_CREDIT),
                false => self.credit.saturating_sub(CREDIT_FOR_SAVED_FLUSH),
            };
        }
        self.is_waiting = false;
    }
}

/// `None` where `Instant::now` would panic. A source then gets its one turn, and earns no more.
fn now() -> Option<Instant> {
    (!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now)
}
