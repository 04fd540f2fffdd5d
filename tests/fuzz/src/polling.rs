//! Runs futures that wait for nothing.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

/// Polls until `future` is done. It is pending only to yield.
pub fn run<T>(future: impl Future<Output = T>) -> T {
    let mut future = pin!(future);
    for _ in 0..1_000_000 {
        if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return value;
        }
    }
    panic!("the future makes no progress")
}
