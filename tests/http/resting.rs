//! What a quiet body holds, and that its peer reads on after it has slept.

use std::convert::Infallible;
use std::time::Duration;

use axum::body::Body;
use bytes::Bytes;
use futures::channel::mpsc::{UnboundedSender, unbounded};
use http_body_util::BodyExt;
use tokio::runtime::{Builder, Runtime};
use tokio::time::timeout;
use zwire::http::{Coding, CompressionLayer};

use crate::common::data;
use crate::pacing::IS_EVENT_STREAM;
use crate::reference::{self, Way, codings};
use crate::support::*;

const PERIOD: Duration = Duration::from_secs(5);

fn paused_runtime() -> Runtime {
    Builder::new_current_thread().enable_time().start_paused(true).build().unwrap()
}

struct Subscriber {
    events: UnboundedSender<Result<Bytes, Infallible>>,
    body: Body,
}

impl Subscriber {
    fn new(layer: &CompressionLayer, coding: Coding) -> Self {
        let (events, receiver) = unbounded();
        let plain = response(200, IS_EVENT_STREAM, Body::from_stream(receiver));
        let offer = get(&[("accept-encoding", coding.name())]);
        Self { events, body: compress_with(layer, offer, plain).into_body() }
    }

    /// Sends `content` in events of 300 bytes, and reads until the body has been quiet for `pause`.
    async fn carry(&mut self, content: Bytes, pause: Duration) -> Vec<u8> {
        for event in content.chunks(300) {
            self.events.unbounded_send(Ok(content.slice_ref(event))).unwrap();
        }
        let mut wire = Vec::new();
        while let Ok(frame) = timeout(pause, self.body.frame()).await {
            wire.extend(frame.unwrap().unwrap().into_data().unwrap());
        }
        wire
    }
}

/// The live heap of a zstd event stream that has carried `len` bytes and been quiet for `pause`.
fn heap_of_a_quiet_stream(len: usize, pause: Duration) -> i64 {
    const COUNT: u64 = 4;
    let (runtime, layer) = (paused_runtime(), CompressionLayer::new().hibernate_after(PERIOD));
    let mut subscribers = Vec::with_capacity(2 * COUNT as usize);
    // The first round fills the thread's pools, which all streams share.
    let [_, heap] = [(); 2].map(|()| {
        allocation_counter::measure(|| {
            for seed in 0..COUNT {
                let mut subscriber = Subscriber::new(&layer, Coding::Zstd);
                runtime.block_on(subscriber.carry(data::text(seed, len).into(), pause));
                subscribers.push(subscriber);
            }
        })
    });
    heap.bytes_current / COUNT as i64
}

#[test]
fn a_quiet_event_stream_holds_kilobytes() {
    let awake = heap_of_a_quiet_stream(600_000, PERIOD / 2);
    let at_rest = heap_of_a_quiet_stream(600_000, PERIOD * 2);
    let unused = heap_of_a_quiet_stream(0, PERIOD / 2);
    println!("live heap of an event stream: {awake} awake, {at_rest} at rest, {unused} unused");
    assert!(awake > 256 << 10 && at_rest <= 20 << 10 && unused <= 2 << 10);
}

#[test]
fn a_stream_that_sleeps_between_bursts_is_read_by_the_reference() {
    let layer = CompressionLayer::new().hibernate_after(PERIOD);
    for coding in codings() {
        let mut subscriber = Subscriber::new(&layer, coding);
        let (mut sent, mut wire) = (Vec::new(), Vec::new());
        paused_runtime().block_on(async {
            for len in [0, 10, 300_000, 1500, 1500, 40_000] {
                sent.extend(text(len));
                wire.extend(subscriber.carry(text(len), PERIOD * 2).await);
                assert!(len == 0 || reference::decode_unfinished(coding, &wire) == sent);
            }
            drop(subscriber.events);
            wire.extend(subscriber.body.collect().await.unwrap().to_bytes());
        });
        assert!(reference::decode(coding, &wire) == sent, "{coding}");
    }
}

#[test]
fn a_decoding_body_that_waits_between_frames_frees_the_window() {
    let frame = reference_encode_with_window(&vec![0; 8 << 20], 23);
    for is_request in [false, true] {
        let mut bodies = Vec::with_capacity(2);
        let [_, heap] = [(); 2].map(|()| {
            allocation_counter::measure(|| {
                let script = Script::new([Step::Data(frame.clone()), Step::Stall]);
                let mut body = Way { coding: Coding::Zstd, is_request }.decode(script);
                let mut len = 0;
                paused_runtime().block_on(async {
                    while let Ok(frame) = timeout(PERIOD, body.frame()).await {
                        len += frame.unwrap().unwrap().into_data().unwrap().len();
                    }
                });
                assert_eq!(len, 8 << 20);
                bodies.push(body);
            })
        });
        assert!(heap.bytes_current < 8 << 10, "{heap:?}");
    }
}
