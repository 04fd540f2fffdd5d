//! Puts a codec to sleep once it has been left alone.

use alloc::boxed::Box;
use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll, ready};
use core::time::Duration;

use tokio::time::{Instant, Sleep, sleep_until};

use crate::pump::{Engine, Executor, Transform, Turns};

/// Hibernates one codec after a period without calls.
///
/// A call only moves a timestamp. The timer runs out at its old deadline and is then set to the
/// true one, so a busy stream sets it once in a period, and a sleeping one has none.
#[derive(Debug)]
pub(crate) struct IdleTimer {
    period: Duration,
    stage: Stage,
}

#[derive(Debug)]
enum Stage {
    /// The codec is unused or asleep.
    Resting,
    Waiting {
        used_at: Instant,
        sleep: Pin<Box<Sleep>>,
    },
    Packing(Turns),
}

impl IdleTimer {
    /// From the resolution of tokio's timers, to a time that `Instant` can always add.
    const SHORTEST: Duration = Duration::from_millis(1);
    const LONGEST: Duration = Duration::from_hours(365 * 24);

    /// This needs no runtime yet.
    pub(crate) fn new(period: Duration) -> Self {
        Self { period: period.clamp(Self::SHORTEST, Self::LONGEST), stage: Stage::Resting }
    }

    /// Call this after each poll of the engine's pump, or at least after each that is `Pending`.
    /// It is `Ready` once each time that the codec falls asleep.
    pub(crate) fn poll_hibernate(
        &mut self,
        engine: &mut Engine<impl Transform>,
        cx: &mut Context<'_>,
    ) -> Poll<()> {
        if mem::take(&mut engine.was_called) {
            self.restart();
        }
        loop {
            match &mut self.stage {
                Stage::Resting => return Poll::Pending,
                Stage::Waiting { used_at, sleep } => {
                    ready!(sleep.as_mut().poll(cx));
                    let deadline = *used_at + self.period;
                    if deadline > sleep.deadline() {
                        sleep.as_mut().reset(deadline);
                    } else if engine.is_mid_call() {
                        // The task is only late. Packing could undo each slice of waking for ever.
                        self.stage = Stage::Resting;
                    } else {
                        self.stage = Stage::Packing(Turns::default());
                    }
                }
                Stage::Packing(turns) => {
                    ready!(engine.poll_hibernate(turns, Executor::Tokio(cx.waker())));
                    self.stage = Stage::Resting;
                    return Poll::Ready(());
                }
            }
        }
    }

    fn restart(&mut self) {
        let now = Instant::now();
        if let Stage::Waiting { used_at, .. } = &mut self.stage {
            *used_at = now;
        } else {
            let sleep = Box::pin(sleep_until(now + self.period));
            self.stage = Stage::Waiting { used_at: now, sleep };
        }
    }
}
