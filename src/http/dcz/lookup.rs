//! One request's search for its dictionary.
//!
//! The layer's future cannot hold a finished response, whose type it does not name. So any waiting
//! for the store is done before the handler is first polled, and none after.

use alloc::boxed::Box;
use core::fmt;
use core::pin::Pin;
use core::sync::atomic::Ordering::Relaxed;
use core::task::{Context, Poll, ready};
use std::sync::{Mutex, PoisonError};

use tokio::time::{Sleep, sleep};

use super::fetches::{Answered, BoxFuture};
use super::{Dictionaries, Dictionary, DictionaryHash};
use crate::pump::{Executor, Turns};

/// Enough for a store that answers from memory, through a lock or a channel.
const HEAD_START_TURNS: u8 = 8;

pub(super) enum Lookup {
    NotHeld(DictionaryHash),
    Fetching(Box<Fetching>),
    Done(Option<Dictionary>),
}

pub(super) struct Fetching {
    hash: DictionaryHash,
    /// The lock is never taken. It makes the future `Sync`.
    outcome: Mutex<BoxFuture<Option<Dictionary>>>,
    is_answered: Answered,
    head_start: HeadStart,
}

enum HeadStart {
    Turns { left: u8, turns: Turns },
    Timed(Pin<Box<Sleep>>),
    Over,
}

impl Lookup {
    /// Moves the search on. `Ready` if the handler may run: the store has had its head start.
    pub(super) fn poll(&mut self, dictionaries: &Dictionaries, cx: &mut Context<'_>) -> Poll<()> {
        if let Self::NotHeld(hash) = *self {
            *self = Self::ask(hash, dictionaries);
        }
        let Self::Fetching(fetching) = self else { return Poll::Ready(()) };
        let outcome = fetching.outcome.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Poll::Ready(dictionary) = outcome.as_mut().poll(cx) {
            *self = Self::Done(dictionary);
            return Poll::Ready(());
        }
        match &mut fetching.head_start {
            // What is left is bounded work.
            HeadStart::Turns { .. } if fetching.is_answered.load(Relaxed) => return Poll::Pending,
            HeadStart::Turns { left, turns } => {
                let executor = Executor::Tokio(cx.waker());
                ready!(turns.poll(executor));
                if *left > 0 {
                    *left -= 1;
                    turns.owe_yield();
                    ready!(turns.poll(executor));
                }
            }
            HeadStart::Timed(sleep) => ready!(sleep.as_mut().poll(cx)),
            HeadStart::Over => {}
        }
        fetching.head_start = HeadStart::Over;
        Poll::Ready(())
    }

    /// The dictionary, if it is there by now.
    pub(super) fn into_found(self, dictionaries: &Dictionaries) -> Option<Dictionary> {
        match self {
            Self::NotHeld(hash) => dictionaries.get(hash),
            Self::Fetching(fetching) => dictionaries.get(fetching.hash),
            Self::Done(dictionary) => dictionary,
        }
    }

    fn ask(hash: DictionaryHash, dictionaries: &Dictionaries) -> Self {
        let Some(fetch) = dictionaries.fetch(hash) else {
            return Self::Done(dictionaries.get(hash));
        };
        let head_start = match dictionaries.patience {
            Some(patience) => HeadStart::Timed(Box::pin(sleep(patience))),
            None => HeadStart::Turns { left: HEAD_START_TURNS, turns: Turns::default() },
        };
        let is_answered = fetch.is_answered.clone();
        let outcome = Mutex::new(Box::pin(fetch.outcome()) as BoxFuture<_>);
        Self::Fetching(Box::new(Fetching { hash, outcome, is_answered, head_start }))
    }
}

impl fmt::Debug for Lookup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotHeld(_) | Self::Fetching(_) => f.write_str("Fetching"),
            Self::Done(dictionary) => dictionary.fmt(f),
        }
    }
}
