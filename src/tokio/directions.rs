//! A connection's two directions, and the timers that put each to sleep.
//!
//! Under `split`, a reading and a writing task share the stream, and either may be the only one
//! that still polls it. So both timers wake both tasks, and a poll by either serves both timers.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::task::Wake;
use core::mem;
use core::task::{Context, Waker};
use core::time::Duration;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::IdleTimer;
use crate::pump::{Buffer, Decoding, Encoding, ReadPump, WritePump};
use crate::{Decode, Encode};

#[derive(Debug)]
pub(super) struct Directions<E, D> {
    pub(super) sender: WritePump<Encoding<E>>,
    pub(super) receiver: ReadPump<Decoding<D>>,
    pub(super) inbox: Buffer,
    timers: Option<Box<Timers<E, D>>>,
}

#[derive(Debug)]
struct Timers<E, D> {
    sending: IdleTimer,
    receiving: IdleTimer,
    waiters: Arc<Waiters>,
    /// Wakes `waiters`.
    waker: Waker,
    /// [`Directions::poll_timers`], for callers that know only one of `E` and `D` to be a codec.
    poll: fn(&mut Directions<E, D>),
}

#[derive(Clone, Copy)]
pub(super) enum Caller {
    Reader,
    Writer,
}

impl<E, D> Directions<E, D> {
    pub(super) fn new(encoding: Encoding<E>, decoding: Decoding<D>) -> Self {
        let (sender, receiver) = (WritePump::new(encoding), ReadPump::new(decoding));
        Self { sender, receiver, inbox: Buffer::default(), timers: None }
    }

    /// Call this at the end of each poll.
    #[inline]
    pub(super) fn serve_timers(&mut self, caller: Caller, cx: &Context<'_>) {
        if let Some(timers) = &self.timers {
            timers.waiters.register(caller, cx.waker());
            (timers.poll)(self);
        }
    }
}

impl<E: Encode, D: Decode> Directions<E, D> {
    pub(super) fn hibernate_after(&mut self, period: Duration) {
        let waiters = Arc::<Waiters>::default();
        // Either codec may be awake already.
        (self.sender.engine.was_called, self.receiver.engine.was_called) = (true, true);
        self.timers = Some(Box::new(Timers {
            sending: IdleTimer::new(period),
            receiving: IdleTimer::new(period),
            waker: Arc::clone(&waiters).into(),
            waiters,
            poll: Self::poll_timers,
        }));
    }

    fn poll_timers(&mut self) {
        let Some(timers) = &mut self.timers else { return };
        let cx = &mut Context::from_waker(&timers.waker);
        if timers.sending.poll_hibernate(&mut self.sender.engine, cx).is_ready() {
            self.sender.outbox.shrink();
        }
        if timers.receiving.poll_hibernate(&mut self.receiver.engine, cx).is_ready() {
            self.inbox.shrink();
        }
    }
}

/// The last task of each [`Caller`].
#[derive(Debug, Default)]
struct Waiters(Mutex<[Option<Waker>; 2]>);

impl Waiters {
    fn register(&self, caller: Caller, waker: &Waker) {
        self.lock()[caller as usize].get_or_insert_with(|| waker.clone()).clone_from(waker);
    }

    fn lock(&self) -> MutexGuard<'_, [Option<Waker>; 2]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Wake for Waiters {
    fn wake(self: Arc<Self>) {
        // A task that still waits registers again when it is polled.
        let wakers = mem::take(&mut *self.lock());
        wakers.into_iter().flatten().for_each(Waker::wake);
    }
}
