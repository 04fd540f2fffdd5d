//! Adapters that are read from.

use std::io;

use zwire::ErrorKind;

use crate::common::data::{mixed, text};
use crate::script::{Api, Event, Scripted, Task, apis, done, give};
use crate::{kind, reference_content, reference_frame, single_frame_content};

const ENCODERS: &[Api] = &apis![Tokio, Blocking, PlainRead; Futures, Stream];
const DECODERS: &[Api] = &apis![Tokio, Blocking, PlainRead, Duplex; Futures, Stream];

fn decode(api: Api, script: impl IntoIterator<Item = Event>) -> (Vec<u8>, io::Result<()>) {
    let (mut reader, mut content) = (api.read_decoder(Scripted::new(script)), Vec::new());
    let outcome = done(Task::default().read(&mut reader, 4096, &mut content));
    (content, outcome)
}

/// `bytes` in random pieces, with stalls between some.
fn ragged(rng: &mut fastrand::Rng, mut bytes: &[u8]) -> Scripted {
    let mut script = Vec::new();
    while !bytes.is_empty() {
        let count = crate::common::data::any_size(rng, bytes.len() - 1) + 1;
        script.push(give(bytes.split_off(..count).unwrap()));
        script.extend(rng.bool().then_some(Event::Stall));
    }
    Scripted::new(script)
}

#[test]
fn any_chunking_agrees_with_the_reference() {
    for seed in 0..24 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let length = crate::common::data::any_size(&mut rng, 400_000);
        let content = mixed(&mut rng, length);
        let size = [1, 7, 4096, 1 << 20][seed as usize % 4].max(length / 5000);
        for &api in ENCODERS {
            let (mut reader, mut wire) = (api.read_encoder(ragged(&mut rng, &content)), Vec::new());
            done(Task::default().read(&mut reader, size, &mut wire)).unwrap();
            assert!(single_frame_content(&wire) == content, "{api:?}, seed {seed}");
        }
        for &api in DECODERS {
            let source = ragged(&mut rng, &reference_frame(&content));
            let mut found = Vec::new();
            done(Task::default().read(&mut api.read_decoder(source), size, &mut found)).unwrap();
            assert!(found == content, "{api:?}, seed {seed}");
        }
    }
}

#[test]
fn good_content_comes_before_the_error_and_the_error_repeats() {
    let content = text(1, 10_000);
    // The second frame's first block has the reserved type.
    let wire = [&reference_frame(&content)[..], b"\x28\xb5\x2f\xfd\x00\x00\x07\x00\x00"].concat();
    for &api in DECODERS {
        let (mut reader, mut found) = (api.read_decoder(Scripted::new([give(&wire)])), Vec::new());
        for _ in 0..if api.is_stream() { 1 } else { 3 } {
            let error = done(Task::default().read(&mut reader, 1 << 20, &mut found)).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::InvalidData);
            assert_eq!((kind(&error), &found), (ErrorKind::Corrupt, &content), "{api:?}");
        }
    }
}

#[test]
fn an_empty_frame_or_an_empty_buffer_is_not_the_end() {
    for &api in DECODERS {
        let frames = [&b"one"[..], b"", b"two"].map(|content| give(&reference_frame(content)));
        let (mut reader, mut task) = (api.read_decoder(Scripted::new(frames)), Task::default());
        assert_eq!(done(task.run(|cx| reader(cx, &mut []))).unwrap(), 0);
        let mut found = Vec::new();
        done(task.read(&mut reader, 3, &mut found)).unwrap();
        assert_eq!(found, b"onetwo", "{api:?}");
    }
}

#[test]
fn a_source_failure_at_any_byte_reaches_the_caller_and_loses_nothing() {
    let (first, second) = (text(2, 300), text(3, 200));
    let wire = [reference_frame(&first), reference_frame(&second)].concat();
    let content = [first, second].concat();
    for (api, at) in
        DECODERS.iter().copied().flat_map(|api| (0..=wire.len()).map(move |at| (api, at)))
    {
        let failure = Event::Fail(io::ErrorKind::UnexpectedEof);
        let script = [give(&wire[..at]), Event::Stall, failure, give(&wire[at..])];
        let (mut reader, mut found) = (api.read_decoder(Scripted::new(script)), Vec::new());
        let error = done(Task::default().read(&mut reader, 64, &mut found)).unwrap_err();
        assert_eq!(error.to_string(), "scripted", "{api:?} at {at}");
        if !api.is_stream() {
            done(Task::default().read(&mut reader, 64, &mut found)).unwrap();
            assert_eq!(found, content, "{api:?} at {at}");
        }
    }
}

#[test]
fn an_encoder_hands_on_what_came_before_a_failure_but_does_not_end_the_frame() {
    for &api in ENCODERS {
        let script = [give(b"so far"), Event::Fail(io::ErrorKind::ConnectionReset)];
        let (mut reader, mut wire) = (api.read_encoder(Scripted::new(script)), Vec::new());
        let error = done(Task::default().read(&mut reader, 5, &mut wire)).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::ConnectionReset);
        if api.is_stream() {
            done(Task::default().read(&mut reader, 5, &mut wire)).unwrap();
        }
        assert_eq!(reference_content(&wire), (b"so far".to_vec(), false), "{api:?}");
    }
}

#[test]
fn a_cut_at_any_byte_is_unexpected_eof() {
    let wire = reference_frame(&text(4, 400));
    for &api in DECODERS {
        for at in usize::from(api == Api::Duplex)..wire.len() {
            let error = decode(api, [give(&wire[..at])]).1.unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::UnexpectedEof, "{api:?} at {at}");
            assert_eq!(kind(&error), ErrorKind::Truncated);
        }
    }
    assert!(matches!(decode(Api::Duplex, []), (content, Ok(())) if content.is_empty()));
}

#[test]
fn a_byte_that_cannot_start_a_frame_fails_without_waiting() {
    for &api in DECODERS {
        for before in [Vec::new(), reference_frame(b"good")] {
            let (_, outcome) = decode(api, [give(&before), give(b"G"), Event::Silence]);
            assert_eq!(kind(&outcome.unwrap_err()), ErrorKind::UnknownFormat, "{api:?}");
        }
    }
}

#[test]
fn flushed_content_arrives_in_small_reads_without_more_input() {
    let content = text(5, 100 << 10);
    let mut encoder = zstd::Encoder::new(Vec::new(), 3).unwrap();
    io::Write::write_all(&mut encoder, &content).unwrap();
    io::Write::flush(&mut encoder).unwrap();
    for &api in DECODERS {
        let source = Scripted::new([give(encoder.get_ref()), Event::Silence]);
        let mut found = Vec::new();
        assert!(Task::default().read(&mut api.read_decoder(source), 10, &mut found).is_pending());
        assert!(found == content, "{api:?}");
    }
}

#[test]
fn an_encoder_flushes_once_when_its_source_stalls() {
    for &api in ENCODERS {
        let mut reader = api.read_encoder(Scripted::new([give(b"one line\n"), Event::Silence]));
        let (mut task, mut wire) = (Task::default(), Vec::new());
        assert!(task.read(&mut reader, 4, &mut wire).is_pending());
        assert_eq!(reference_content(&wire), (b"one line\n".to_vec(), false), "{api:?}");
        let length = wire.len();
        assert!(task.read(&mut reader, 4, &mut wire).is_pending());
        assert_eq!((wire.len(), task.yields), (length, usize::from(!api.is_blocking())), "{api:?}");
    }
}

#[test]
fn floods_without_content_yield() {
    const COUNT: usize = 200_000;
    let frames = reference_frame(b"").repeat(COUNT);
    let blocks = [&b"\x28\xb5\x2f\xfd\0\0"[..], &[0; 3].repeat(COUNT), b"\x01\0\0"].concat();
    let skippable = b"\x50\x2a\x4d\x18\0\0\0\0".repeat(COUNT);
    for (index, flood) in [frames, blocks, skippable].iter().enumerate() {
        for (api, piece) in
            DECODERS.iter().copied().zip([usize::MAX, 4096, 99, usize::MAX, 13, 8192])
        {
            let script = flood.chunks(piece).map(give).chain([give(&reference_frame(b"end"))]);
            let (mut task, mut found) = (Task::default(), Vec::new());
            done(task.read(&mut api.read_decoder(Scripted::new(script)), 64, &mut found)).unwrap();
            assert_eq!(found, b"end");
            assert!(api.is_blocking() || task.yields >= 3, "{api:?}, flood {index}");
        }
    }
}

#[cfg(feature = "futures")]
#[test]
fn a_flood_of_empty_chunks_yields() {
    use futures::{StreamExt, stream};

    let chunks = std::iter::repeat_n(Vec::new(), 200_000).chain([reference_frame(b"end")]);
    let chunks = stream::iter(chunks.map(|chunk| Ok(chunk.into())));
    let (mut decoder, mut task) =
        (zwire::futures::stream::ZstdDecoder::new(chunks), Task::default());
    assert_eq!(done(task.run(|cx| decoder.poll_next_unpin(cx))).unwrap().unwrap(), "end");
    assert!(task.yields >= 100);
}

#[test]
fn long_work_yields_in_both_directions() {
    let content = text(6, 4 << 20);
    for api in apis![Tokio; Futures, Stream] {
        let (mut task, mut wire) = (Task::default(), Vec::new());
        let mut reader = api.read_encoder(Scripted::new([give(&content)]));
        done(task.read(&mut reader, 8 << 20, &mut wire)).unwrap();
        assert!(task.yields >= 16, "{api:?} yields {} times in encoding", task.yields);

        let (mut task, mut found) = (Task::default(), Vec::new());
        let mut reader = api.read_decoder(Scripted::new([give(&wire)]));
        done(task.read(&mut reader, 8 << 20, &mut found)).unwrap();
        assert!(found == content);
        assert!(task.yields >= 4, "{api:?} yields {} times in decoding", task.yields);
    }
}

#[tokio::test]
async fn spare_room_is_never_initialised() {
    use tokio::io::{AsyncRead, BufReader, ReadBuf};

    let (content, mut room) = (text(7, 3000), Vec::<u8>::with_capacity(64 << 20));
    let wire = reference_frame(&content);
    let source = BufReader::with_capacity(1, &wire[..]);
    let mut decoder = Box::pin(zwire::tokio::bufread::ZstdDecoder::new(source));
    let mut buf = ReadBuf::uninit(room.spare_capacity_mut());
    while buf.filled() != content {
        std::future::poll_fn(|cx| decoder.as_mut().poll_read(cx, &mut buf)).await.unwrap();
        assert_eq!(buf.initialized().len(), buf.filled().len());
    }
}
