//! How a caller waits for the pool.

use std::sync::Arc;
use std::task::{Context, Waker};
use std::time::Duration;

use bytes::BufMut;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use zwire::{Encode, Status};

use crate::common::drive::Chunking;
use crate::{builder, held_pool, long_text, pool, reference_decode};

async fn write_async(encoder: impl Encode + Unpin, content: &[u8]) -> Vec<u8> {
    let mut writer = zwire::tokio::write::Encoder::with_codec(Vec::new(), encoder);
    writer.write_all(content).await.unwrap();
    writer.shutdown().await.unwrap();
    writer.into_inner()
}

#[tokio::test]
async fn a_task_sleeps_until_a_worker_is_done() {
    let (content, (pool, hold)) = (long_text(12), held_pool());
    let encoder = builder(2).thread_pool(pool).build().unwrap();
    let mut write = std::pin::pin!(write_async(encoder, &content));
    let mut polls = 0;
    let mut counted = std::future::poll_fn(|cx| {
        polls += 1;
        write.as_mut().poll(cx)
    });
    // A task that blocked would go on to code the jobs itself, and one that spun would be polled
    // thousands of times.
    assert!(tokio::time::timeout(Duration::from_millis(500), &mut counted).await.is_err());
    assert!(polls < 300, "{polls}");
    drop(hold);
    assert!(reference_decode(&write.await, &[]) == content);
}

#[tokio::test]
async fn a_reading_adapter_writes_the_same_frame() {
    let (content, mut wire) = (long_text(7), Vec::new());
    let encoder = builder(2).build().unwrap();
    let mut reader = zwire::tokio::bufread::Encoder::with_codec(&content[..], encoder);
    reader.read_to_end(&mut wire).await.unwrap();
    assert!(wire == Chunking::WHOLE.frame(&mut builder(2).build().unwrap(), &content));
}

#[test]
fn short_input_never_waits_for_the_pool() {
    let (content, (pool, _hold)) = (long_text(6), held_pool());
    let mut encoder = builder(2).thread_pool(pool).build().unwrap();
    let mut wire = Vec::new();
    let mut input = &content[..1 << 20];
    for goal in [Status::NeedsInput, Status::Done] {
        while goal
            != match goal {
                Status::Done => encoder.finish(&mut wire).unwrap(),
                _ => encoder.encode(&mut input, &mut wire).unwrap(),
            }
        {
            assert!(encoder.poll_workers(&mut Context::from_waker(Waker::noop())).is_ready());
        }
    }
    assert!(reference_decode(&wire, &[]) == content[..1 << 20]);
}

#[test]
fn a_caller_that_only_loops_finishes_even_if_the_pool_never_runs() {
    let (content, (pool, _hold)) = (long_text(7), held_pool());
    let wire = Chunking::WHOLE.frame(&mut builder(2).thread_pool(pool).build().unwrap(), &content);
    assert!(reference_decode(&wire, &[]) == content);
}

#[test]
fn calls_from_every_thread_of_the_pool_itself_finish() {
    let content = long_text(7);
    for size in [1, 2] {
        let pool = pool(size);
        let encoder = || builder(2).thread_pool(Arc::clone(&pool)).build().unwrap();
        let wires = pool.broadcast(|_| {
            let blocking = Chunking::WHOLE.frame(&mut encoder(), &content);
            [blocking, futures::executor::block_on(write_async(encoder(), &content))]
        });
        assert!(wires.concat().iter().all(|wire| reference_decode(wire, &[]) == content));
    }
}

#[test]
fn a_stalled_sink_stops_the_input() {
    let content = long_text(20);
    let (mut encoder, mut input) = (builder(2).thread_pool(pool(2)).build().unwrap(), &content[..]);
    let mut stalls = 0;
    while stalls < 100 {
        let status = encoder.encode(&mut input, &mut Vec::new().limit(0)).unwrap();
        assert_ne!(status, Status::NeedsInput);
        stalls += usize::from(status == Status::NeedsOutput);
    }
    assert!(content.len() - input.len() <= 9 << 20, "four jobs, and a block");
}
