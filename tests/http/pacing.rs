//! When a compressed body is flushed, and when it lets other tasks run.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

use axum::body::Body;
use axum::{Router, routing};
use bytes::Bytes;
use futures::{StreamExt, stream};
use http_body::Body as _;
use http_body_util::BodyExt;
use zwire::http::CompressionLayer;

use crate::loopback::{VERSIONS, client, to};
use crate::reference::{self, codings, ways};
use crate::support::*;

pub const IS_EVENT_STREAM: Fields = &[("content-type", "text/event-stream")];

fn csv_rows() -> impl Iterator<Item = Bytes> {
    (0..20_000_u32).map(|row| format!("{row},{},ok\n", row * 7 % 1000).into())
}

/// The rows from a task that runs at full speed, through a channel with one slot.
fn rows_from_a_task() -> Body {
    let (sender, mut receiver) = tokio::sync::mpsc::channel::<Result<Bytes, Infallible>>(1);
    tokio::spawn(async move {
        for row in csv_rows() {
            sender.send(Ok(row)).await.unwrap();
        }
    });
    Body::from_stream(stream::poll_fn(move |cx| receiver.poll_recv(cx)))
}

#[test]
fn a_stalled_body_is_flushed_once_and_then_waits() {
    for way in ways() {
        let script = Script::new([Step::Data(text(60)), Step::Data(text(70)), Step::Stall]);
        let polls = script.polls.clone();
        let drained = drain(way.encode(script));
        assert!(drained.stalled && drained.chunks.len() == 1 && polls.load(Relaxed) <= 5);
        let content = reference::decode_unfinished(way.coding, &drained.data());
        assert_eq!(content, [text(60), text(70)].concat());
    }
}

#[test]
fn without_flushes_on_stalls_the_bytes_do_not_depend_on_pauses() {
    let layer = CompressionLayer::new().flush_on_stall(false);
    for coding in codings() {
        let [steady, halting] = [0, 3].map(|pauses| {
            let rows = csv_rows().take(300).map(Step::Data);
            let steps = rows.flat_map(|row| [vec![row], vec![Step::Pause; pauses]].concat());
            let offer = get(&[("accept-encoding", coding.name())]);
            data_of(
                compress_with(&layer, offer, response(200, &[], Script::new(steps))).into_body(),
            )
        });
        assert_eq!(steady, halting, "{coding}");
    }
}

#[tokio::test]
async fn rows_through_a_one_slot_channel_compress_as_they_do_from_memory() {
    let route = routing::get(async || rows_from_a_task());
    let address = serve(Router::new().route("/", route).layer(CompressionLayer::new())).await;
    let content = Bytes::from_iter(csv_rows().flatten());
    for (coding, version) in codings().zip(VERSIONS.into_iter().cycle()) {
        let offer = || get(&[("accept-encoding", coding.name())]);
        let from_memory = compress(offer(), response(200, &[], content.clone())).into_body();
        let from_memory = from_memory.collect().await.unwrap().to_bytes();
        let answer = client(version).request(to(address, offer())).await.unwrap();
        let wire = answer.into_body().collect().await.unwrap().to_bytes();
        assert!(reference::decode(coding, &wire) == content);
        let sizes = (wire.len(), from_memory.len());
        assert!(sizes.0 * 4 <= sizes.1 * 5, "{coding} {version:?}: {sizes:?}");
    }
}

#[test]
fn each_event_is_out_and_the_task_has_yielded_before_the_next_is_made() {
    for way in ways() {
        let script = Script::new(csv_rows().take(5).map(Step::Data));
        let polls = script.polls.clone();
        let mut body = way.encode_with(IS_EVENT_STREAM, script);
        let mut wire = Vec::new();
        for made in 1..=5 {
            let cx = &mut Context::from_waker(Waker::noop());
            while let Poll::Ready(frame) = Pin::new(&mut body).poll_frame(cx) {
                wire.extend(frame.unwrap().unwrap().into_data().unwrap());
            }
            assert_eq!(polls.load(Relaxed), made, "{way:?}");
            let sent = Bytes::from_iter(csv_rows().take(made).flatten());
            assert_eq!(reference::decode_unfinished(way.coding, &wire), sent);
        }
    }
}

#[tokio::test]
async fn a_producer_that_is_never_pending_does_not_hold_its_events_back() {
    for (coding, version) in codings().flat_map(|coding| VERSIONS.map(|version| (coding, version)))
    {
        let made = Arc::new(AtomicUsize::new(0));
        let count = made.clone();
        let route = routing::get(async move || {
            let events = stream::iter(0..300).map(move |number| {
                count.fetch_add(1, Relaxed);
                Ok::<String, Infallible>(format!("data: {number}\n\n"))
            });
            response(200, IS_EVENT_STREAM, Body::from_stream(events))
        });
        let address = serve(Router::new().route("/", route).layer(CompressionLayer::new())).await;
        let offer = to(address, get(&[("accept-encoding", coding.name())]));
        let mut body = client(version).request(offer).await.unwrap().into_body();
        let first = body.frame().await.unwrap().unwrap().into_data().unwrap();
        assert!(reference::decode_unfinished(coding, &first).starts_with(b"data: 0\n\n"));
        // The client shares the thread, so it is a few turns behind.
        assert!(made.load(Relaxed) < 10, "{coding} {version:?}: {made:?}");
    }
}

#[test]
fn a_turn_takes_a_bounded_number_of_chunks() {
    for way in ways() {
        let coded = reference::encode(way.coding, &crate::common::data::noise(1, 60_000));
        let empty = || Script::new(vec![Step::Data(Bytes::new()); 10_000]);
        for (script, is_coded) in [
            (Script::in_pieces(&text(60_000), 6), false),
            (Script::in_pieces(&coded, 6), true),
            (empty(), false),
            (empty(), true),
        ] {
            let polls = script.polls.clone();
            let mut body = if is_coded { way.decode(script) } else { way.encode(script) };
            let cx = &mut Context::from_waker(Waker::noop());
            while let Poll::Ready(frame) = Pin::new(&mut body).poll_frame(cx) {
                frame.unwrap().unwrap();
            }
            assert!(polls.load(Relaxed) <= 2048, "{way:?}: {polls:?}");
        }
    }
}
