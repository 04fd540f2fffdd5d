//! Closes, keep-alives and limits: nothing is lost at a connection's edges.

use std::io::{self, Read, Write};
use std::panic::{self, AssertUnwindSafe};

use bytes::{Buf, BufMut, BytesMut};
use futures::executor::block_on;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::codec::{Decoder, Encoder, LinesCodec, LinesCodecError};
use zwire::blocking::{bufread, read, write};
use zwire::codec::{Compressed, FrameCodec};
use zwire::tokio::{Lz4Stream, ZstdStream};
use zwire::{Decode, ErrorKind, Limits, Status};

use crate::codecs::receive;
use crate::common::data::{noise, text};
use crate::connections::tcp_pair;
use crate::memory::bomb;
use crate::script::{Event, Scripted};
use crate::{facts, kind, reference_content, reference_frame, single_frame_content};

#[test]
fn a_direction_that_carried_nothing_sends_nothing() {
    let sink = Scripted::default();
    let mut stream = ZstdStream::new(sink.clone());
    block_on(stream.flush()).unwrap();
    block_on(stream.shutdown()).unwrap();
    block_on(stream.write_all(b"late")).unwrap_err();
    block_on(Lz4Stream::new(sink.clone()).shutdown()).unwrap();
    assert!(sink.log.borrow().shut_down && sink.written().is_empty());

    let mut wire = BytesMut::new();
    Compressed::zstd(LinesCodec::new()).finish(&mut wire).unwrap();
    assert!(wire.is_empty());
}

#[tokio::test]
async fn all_arrives_when_the_sender_closes_first() -> io::Result<()> {
    // A receiver that has spoken leaves its frame's end unread, unless the sender drains it.
    for greeting in [&b""[..], b"hello"] {
        let ((near, far), content) = (tcp_pair().await?, noise(1, 1 << 20));
        let (mut sender, mut receiver) = (ZstdStream::new(near), ZstdStream::new(far));
        receiver.write_all(greeting).await?;
        receiver.shutdown().await?;
        let send = async {
            sender.write_all(&content).await?;
            match greeting {
                [] => sender.shutdown().await.map(|()| drop(sender)),
                _ => sender.close_gracefully().await,
            }
        };
        let mut found = Vec::new();
        tokio::try_join!(send, receiver.read_to_end(&mut found))?;
        assert!(found == content);
    }
    Ok(())
}

#[test]
fn two_peers_with_full_buffers_can_both_close_gracefully() {
    let close = async |socket| {
        let mut stream = ZstdStream::new(socket);
        stream.write_all(&noise(2, 5000)).await?;
        stream.close_gracefully().await
    };
    let (near, far) = tokio::io::duplex(16);
    let mut both = std::pin::pin!(futures::future::try_join(close(near), close(far)));
    crate::script::done(crate::script::Task::default().run(|cx| both.as_mut().poll(cx))).unwrap();
}

/// Lines, without those that are blank or start with a colon. It swallows one at a call.
struct WithKeepAlives(LinesCodec);

impl Decoder for WithKeepAlives {
    type Item = String;
    type Error = LinesCodecError;

    fn decode(&mut self, content: &mut BytesMut) -> Result<Option<String>, LinesCodecError> {
        Ok(self.0.decode(content)?.filter(|line| !line.is_empty() && !line.starts_with(':')))
    }
}

#[test]
fn keep_alives_neither_break_the_limit_nor_spoil_the_close() {
    fn check<E: zwire::Encode, D: Decode>(
        mut sender: Compressed<LinesCodec, E, D>,
        receiver: impl Fn() -> Compressed<WithKeepAlives, E, D>,
        keep_alive: &str,
    ) {
        let (mut wire, longest) = (BytesMut::new(), "x".repeat(1023));
        for line in ["first", &longest] {
            sender.encode(line, &mut wire).unwrap();
            (0..2000).for_each(|_| sender.encode(keep_alive, &mut wire).unwrap());
        }
        for size in [1, 7, 4096, usize::MAX] {
            let limited = receiver().limits(Limits::default().max_output(1024));
            let (found, outcome) = receive(limited, &wire, size);
            outcome.unwrap_or_else(|error| panic!("{keep_alive:?} in pieces of {size}: {error}"));
            assert_eq!(found, ["first", &longest]);
        }
    }
    let inner = || WithKeepAlives(LinesCodec::new());
    for keep_alive in ["", ": ping", &": a long keep-alive".repeat(10)] {
        check(Compressed::zstd(LinesCodec::new()), || Compressed::zstd(inner()), keep_alive);
        check(Compressed::lz4(LinesCodec::new()), || Compressed::lz4(inner()), keep_alive);
    }
}

/// Takes every byte, and never has a message.
struct Hoarder(usize);

impl Decoder for Hoarder {
    type Item = ();
    type Error = io::Error;

    fn decode(&mut self, content: &mut BytesMut) -> io::Result<Option<()>> {
        self.0 += content.split().len();
        Ok(None)
    }
}

#[test]
fn swallowed_content_that_has_shrunk_meets_the_limit() {
    let prose = BytesMut::from(&reference_frame(&text(3, 4 << 20))[..]);
    for (mut wire, most) in [(bomb(b'\n'), 70_000), (prose, 200_000)] {
        let mut codec = Compressed::zstd(Hoarder(0)).limits(Limits::default().max_output(65_536));
        let error = facts(&codec.decode(&mut wire).unwrap_err());
        assert_eq!((error.kind(), error.limit()), (ErrorKind::OutputTooLarge, Some(65_536)));
        assert_eq!(error.offset(), Some(codec.received().compressed));
        assert!(codec.get_ref().0 < most, "{}", codec.get_ref().0);
    }
}

/// Makes 100 bytes of each byte, and has only the required methods.
#[derive(Default)]
struct Inflating(usize);

impl Decode for Inflating {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> zwire::Result<Status> {
        self.0 += 100 * input.len();
        input.advance(input.len());
        let count = self.0.min(output.remaining_mut());
        output.put_bytes(b'x', count);
        self.0 -= count;
        Ok(if self.0 == 0 { Status::NeedsInput } else { Status::NeedsOutput })
    }

    fn finish(&mut self) -> zwire::Result<()> {
        Ok(())
    }

    fn reset(&mut self) {}
}

#[test]
fn every_adapter_enforces_its_limit_over_any_decoder() {
    type Run = fn(&'static [u8], Limits, &mut Vec<u8>) -> io::Result<()>;
    let adapters: &[Run] = &[
        |wire, limits, found| {
            bufread::Decoder::<_, Inflating>::with_limits(wire, limits).read_to_end(found).map(drop)
        },
        |wire, limits, found| {
            read::Decoder::<_, Inflating>::with_limits(wire, limits).read_to_end(found).map(drop)
        },
        |wire, limits, found| {
            let mut writer = write::Decoder::<_, Inflating>::with_limits(found, limits);
            writer.write_all(wire).and_then(|()| writer.finish()).or_else(|_| writer.finish())
        },
        |wire, limits, found| {
            let mut reader =
                zwire::tokio::bufread::Decoder::<_, Inflating>::with_limits(wire, limits);
            block_on(reader.read_to_end(found)).map(drop)
        },
        |wire, limits, found| {
            let mut writer =
                zwire::tokio::write::Decoder::<_, Inflating>::with_limits(found, limits);
            block_on(writer.write_all(wire)).and_then(|()| block_on(writer.shutdown()))
        },
        #[cfg(feature = "futures")]
        |wire, limits, found| {
            let chunks = futures::stream::iter([Ok(wire.into())]);
            let chunks =
                zwire::futures::stream::Decoder::<_, Inflating>::with_limits(chunks, limits);
            futures::executor::block_on_stream(chunks).try_for_each(|c| c.map(|c| found.extend(c)))
        },
    ];
    for (run, (limit, fits)) in adapters
        .iter()
        .flat_map(|run| [(0, false), (999, false), (1000, true)].map(|case| (run, case)))
    {
        let mut found = Vec::new();
        let outcome = run(&[0; 10], Limits::default().max_output(limit), &mut found);
        let error = outcome.err().map(|error| facts(&error));
        let expected = (!fits).then_some((ErrorKind::OutputTooLarge, Some(limit), Some(10)));
        assert_eq!(error.map(|error| (error.kind(), error.limit(), error.offset())), expected);
        assert_eq!(found.len() as u64, limit);
    }
    let codec = FrameCodec::with_codecs(zwire::zstd::Encoder::default(), Inflating(0));
    let outcome = receive(codec.limits(Limits::default().max_output(999)), &[0; 10], 3).1;
    assert_eq!(kind(&outcome.unwrap_err()), ErrorKind::OutputTooLarge);
}

#[test]
fn resetting_the_decoder_restarts_the_count_of_output() {
    let frame = reference_frame(&[7; 600]);
    let mut writer = write::ZstdDecoder::with_limits(vec![], Limits::default().max_output(1000));
    for _ in 0..3 {
        writer.codec_mut().reset();
        writer.write_all(&frame).unwrap();
    }
    writer.codec_mut().shrink();
    assert_eq!(kind(&writer.write_all(&frame).unwrap_err()), ErrorKind::OutputTooLarge);
    assert_eq!(writer.get_ref().len(), 2200);
}

#[test]
fn a_boxed_writer_finishes_on_drop_unless_its_work_was_cut_short() {
    let boxed = |sink: &Scripted| -> Box<dyn Write> {
        let mut writer = Box::new(write::ZstdEncoder::new(sink.clone()).finish_on_drop());
        writer.write_all(b"content").and_then(|()| writer.flush()).unwrap();
        writer
    };
    let [whole, panicked, failed] = [(); 3].map(|()| Scripted::default());
    drop(boxed(&whole));
    assert_eq!(single_frame_content(&whole.written()), b"content");

    let work = AssertUnwindSafe(|| {
        let _writer = boxed(&panicked);
        panic::resume_unwind(Box::new(()))
    });
    panic::catch_unwind::<_, ()>(work).unwrap_err();
    assert_eq!(reference_content(&panicked.written()), (b"content".to_vec(), false));

    let mut writer = boxed(&failed);
    failed.log.borrow_mut().script.push_back(Event::Fail(io::ErrorKind::StorageFull));
    writer.write_all(&noise(4, 1 << 20)).unwrap_err();
    drop(writer);
    assert_eq!(reference_content(&failed.written()), (b"content".to_vec(), false));

    let mut found = Vec::new();
    write::ZstdDecoder::new(&mut found).finish_on_drop().write_all(&whole.written()).unwrap();
    assert_eq!(found, b"content");
}
