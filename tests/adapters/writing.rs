//! Adapters that are written to.

use std::io;
use std::iter::repeat_n;
use std::panic::{self, AssertUnwindSafe};
use std::task::{Context, Poll, Waker};

use zwire::{ErrorKind, Level};

use crate::common::data::{any_size, mixed, noise, text};
use crate::common::drive::Chunking;
use crate::script::{Api, Call, Event, Scripted, Task, apis};
use crate::{kind, reference_content, reference_frame, single_frame_content};

const ENCODERS: &[Api] = &apis![Tokio, Blocking, Duplex; Futures];
const ASYNC_ENCODERS: &[Api] = &apis![Tokio, Duplex; Futures];
const DECODERS: &[Api] = &apis![Tokio, Blocking; Futures];

fn encode(api: Api, calls: &[Call<'_>]) -> Vec<u8> {
    let sink = Scripted::default();
    let mut writer = api.write_encoder(&sink);
    calls.iter().for_each(|&call| Task::default().call(&mut writer, call).unwrap());
    assert_eq!(sink.log.borrow().flushed, sink.written().len());
    sink.written()
}

fn noop() -> Context<'static> {
    Context::from_waker(Waker::noop())
}

#[test]
fn no_input_makes_one_empty_frame() {
    for &api in ENCODERS {
        let wire = encode(api, &[Call::Write(b""), Call::Flush, Call::Finish, Call::Shutdown]);
        assert_eq!(single_frame_content(&wire), b"", "{api:?}");
    }
}

#[test]
fn output_that_exactly_fills_the_buffer_adds_no_frame() {
    // Noise grows by its headers only, so some of these make exactly 64 KiB.
    for content in ((64 << 10) - 20..=64 << 10).map(|length| noise(1, length)) {
        let wire = encode(Api::Tokio, &[Call::Write(&content), Call::Finish, Call::Shutdown]);
        assert!(single_frame_content(&wire) == content);
    }
    let frame = encode(Api::Tokio, &[Call::Write(b"content"), Call::Finish]);
    let mut reader = Api::Tokio.read_encoder(Scripted::new([crate::script::give(b"content")]));
    let mut wire = Vec::new();
    assert!(Task::default().read(&mut reader, frame.len(), &mut wire).is_ready());
    assert_eq!(wire, frame);
}

#[test]
fn flushed_bytes_decode_and_a_write_after_finish_starts_a_frame() {
    for &api in ENCODERS {
        let flushed = encode(api, &[Call::Write(b"one"), Call::Flush]);
        assert_eq!(reference_content(&flushed), (b"one".to_vec(), false));
        assert_eq!(encode(api, &[Call::Write(b"one"), Call::Flush, Call::Flush]), flushed);

        let first = encode(api, &[Call::Write(b"one"), Call::Finish]);
        let both =
            encode(api, &[Call::Write(b"one"), Call::Finish, Call::Write(b"two"), Call::Finish]);
        assert_eq!(single_frame_content(both.strip_prefix(&first[..]).unwrap()), b"two");
    }
}

#[test]
fn a_slow_sink_changes_no_byte() {
    let content = text(2, 700_000);
    let mut encoder = zwire::zstd::Encoder::new(Level::Default);
    let expected = Chunking::WHOLE.frame(&mut encoder, &content);
    for &api in DECODERS {
        let sink = Scripted::new(repeat_n([Event::Take(999), Event::Stall], 500).flatten());
        let (mut writer, mut task) = (api.write_encoder(&sink), Task::default());
        content
            .chunks(50_001)
            .for_each(|piece| task.call(&mut writer, Call::Write(piece)).unwrap());
        task.call(&mut writer, Call::Shutdown).unwrap();
        assert!(sink.written() == expected, "{api:?}");
    }
}

#[test]
fn a_flush_within_a_pending_shutdown_ends_the_frame_once() {
    for &api in ASYNC_ENCODERS {
        for polls in 1..50 {
            let sink = Scripted::new(repeat_n([Event::Stall, Event::Take(1)], 40).flatten());
            let (mut writer, mut task) = (api.write_encoder(&sink), Task::default());
            task.call(&mut writer, Call::Write(b"content")).unwrap();
            (0..polls).for_each(|_| drop(writer(&mut noop(), Call::Shutdown)));

            let refused = task.call(&mut writer, Call::Write(b"late")).unwrap_err();
            assert_eq!(refused.kind(), io::ErrorKind::BrokenPipe);
            task.call(&mut writer, Call::Flush).unwrap();
            task.call(&mut writer, Call::Shutdown).unwrap();
            assert_eq!(single_frame_content(&sink.written()), b"content", "{api:?}");
            assert!(sink.log.borrow().shut_down);
            assert!(task.call(&mut writer, Call::Write(b"later")).is_err());
        }
    }
}

/// A sink that often takes one byte, stalls or fails.
fn unreliable(rng: &mut fastrand::Rng) -> Scripted {
    Scripted::new((0..600).map(|_| match rng.u8(..5) {
        0 => Event::Stall,
        1 => Event::Fail(io::ErrorKind::TimedOut),
        2 => Event::Take(1),
        _ => Event::Take(any_size(rng, 100_000) + 1),
    }))
}

#[test]
fn abandoned_calls_lose_and_double_nothing() {
    for (seed, api) in (0..24).zip(ENCODERS.iter().copied().cycle()) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sink = unreliable(&mut rng);
        let (mut writer, mut accepted) = (api.write_encoder(&sink), Vec::new());
        for _ in 0..100 {
            let length = any_size(&mut rng, 150_000);
            let bytes = mixed(&mut rng, length);
            let call = match rng.u8(..10) {
                0 => Call::Finish,
                1 | 2 => Call::Flush,
                _ => Call::Write(&bytes),
            };
            // Each call is polled once. Only a count says that input was taken.
            if let Poll::Ready(Ok(count)) = writer(&mut noop(), call) {
                accepted.extend(&bytes[..count]);
            }
        }
        sink.log.borrow_mut().script.clear();
        Task::default().call(&mut writer, Call::Shutdown).unwrap();
        assert!(reference_content(&sink.written()) == (accepted, true), "{api:?}, seed {seed}");
    }
}

#[test]
fn a_decoder_resumes_after_its_sink_stalls_or_fails() {
    for (seed, api) in (0..12).zip(DECODERS.iter().copied().cycle()) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (content, sink) = (mixed(&mut rng, 400_000), unreliable(&mut rng));
        let wire = [reference_frame(&content[..1000]), reference_frame(&content[1000..])].concat();
        let (mut writer, mut rest) = (api.write_decoder(&sink), &wire[..]);
        while !rest.is_empty() {
            match writer(&mut noop(), Call::Write(&rest[..=any_size(&mut rng, rest.len() - 1)])) {
                Poll::Ready(Ok(count)) => rest = &rest[count..],
                Poll::Ready(Err(error)) => assert_eq!(error.kind(), io::ErrorKind::TimedOut),
                Poll::Pending => {}
            }
        }
        sink.log.borrow_mut().script.clear();
        Task::default().call(&mut writer, Call::Shutdown).unwrap();
        assert!(sink.written() == content, "{api:?}, seed {seed}");
    }
}

#[test]
fn a_sink_that_takes_nothing_is_write_zero() {
    for &api in ENCODERS {
        let mut writer = api.write_encoder(&Scripted::new([Event::Take(0)]));
        Task::default().call(&mut writer, Call::Write(b"content")).unwrap();
        let error = Task::default().call(&mut writer, Call::Flush).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero, "{api:?}");
    }
}

#[test]
fn a_blocking_finish_outlasts_a_signal() {
    let sink = Scripted::new([Event::Fail(io::ErrorKind::Interrupted)]);
    Task::default().call(&mut Api::Blocking.write_encoder(&sink), Call::Finish).unwrap();
    assert_eq!(single_frame_content(&sink.written()), b"");
}

#[test]
fn a_stalled_sink_stops_the_writer() {
    let content = noise(3, 4 << 20);
    for &api in ENCODERS {
        let (mut writer, mut taken) = (api.write_encoder(&Scripted::new([Event::Silence])), 0);
        for _ in 0..100 {
            let poll = Task::default().run(|cx| writer(cx, Call::Write(&content[taken..])));
            taken += if let Poll::Ready(count) = poll { count.unwrap() } else { 0 };
        }
        assert!((1..=384 << 10).contains(&taken), "{api:?} took {taken}");
    }
}

#[test]
fn a_writer_dropped_in_a_panic_leaves_a_truncated_frame() {
    for &api in ENCODERS {
        let sink = Scripted::default();
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            let mut writer = api.write_encoder(&sink);
            for call in [Call::Write(b"flushed"), Call::Flush, Call::Write(b" and not")] {
                Task::default().call(&mut writer, call).unwrap();
            }
            panic::resume_unwind(Box::new("expected"));
        }));
        assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&"expected"));
        let error = zwire::zstd::decompress(&sink.written(), Default::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Truncated);
        assert_eq!(reference_content(&sink.written()), (b"flushed".to_vec(), false));
    }
}

#[test]
fn a_decoder_delivers_good_content_before_it_fails() {
    let content = text(4, 200_000);
    let frame = reference_frame(&content);
    let stray = [&frame[..], b"stray"].concat();
    let cut = &frame[..frame.len() - 1];
    for &api in DECODERS {
        for (wire, expected) in
            [(&stray[..], ErrorKind::UnknownFormat), (cut, ErrorKind::Truncated)]
        {
            let sink = Scripted::new(repeat_n([Event::Stall, Event::Take(30_000)], 20).flatten());
            let (mut writer, mut task) = (api.write_decoder(&sink), Task::default());
            let outcome = task.call(&mut writer, Call::Write(wire));
            let error = outcome.and_then(|()| task.call(&mut writer, Call::Shutdown)).unwrap_err();
            assert_eq!(kind(&error), expected, "{api:?}");
            assert_eq!(kind(&task.call(&mut writer, Call::Shutdown).unwrap_err()), expected);
            let log = sink.log.borrow();
            assert!(log.written == content && log.flushed == content.len() && !log.shut_down);
        }
    }
}

#[test]
fn long_writes_yield_in_both_directions() {
    let content = text(5, 4 << 20);
    for api in apis![Tokio; Futures] {
        let (wire, found) = (Scripted::default(), Scripted::default());
        let (mut writer, mut task) = (api.write_encoder(&wire), Task::default());
        content.chunks(1000).for_each(|piece| task.call(&mut writer, Call::Write(piece)).unwrap());
        task.call(&mut writer, Call::Shutdown).unwrap();
        assert!(task.yields >= 16, "{api:?} yields {} times in encoding", task.yields);

        let (mut writer, mut task) = (api.write_decoder(&found), Task::default());
        task.call(&mut writer, Call::Write(&wire.written())).unwrap();
        task.call(&mut writer, Call::Flush).unwrap();
        assert!(found.written() == content);
        assert!(task.yields >= 4, "{api:?} yields {} times in decoding", task.yields);
    }
}
