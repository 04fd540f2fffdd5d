//! Connections at rest: hibernation, windows between frames, and the builders' defaults.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;
use std::time::Duration;

use allocation_counter::measure;
use bytes::{BufMut, Bytes, BytesMut};
use futures::executor::block_on;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec, LinesCodec};
use zwire::codec::{Compressed, FrameCodec};
use zwire::tokio::{CompressedStream, Lz4Stream, ZstdStream};
use zwire::{Decode, Encode, ErrorKind, Level, Limits, Result, Status};

use crate::common::data::text;
use crate::script::{Api, Call, Event, Scripted, Task, apis, give};
use crate::{kind, reference_content, reference_frame, single_frame_content};

const PERIOD: Duration = Duration::from_secs(10);

/// Copies bytes. It needs three slices to hibernate, and notes the second in which it did.
#[derive(Clone)]
struct Sleeper {
    born: Instant,
    slices: usize,
    slept_at: Rc<RefCell<Vec<u64>>>,
}

impl Sleeper {
    fn copy(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        output.put_slice(input.split_off(..input.len().min(output.remaining_mut())).unwrap());
        Ok(if input.is_empty() { Status::NeedsInput } else { Status::NeedsOutput })
    }

    fn pack(&mut self) -> Status {
        self.slices = (self.slices + 1) % 3;
        if self.slices != 0 {
            return Status::Yielded;
        }
        self.slept_at.borrow_mut().push(self.born.elapsed().as_secs());
        Status::Done
    }
}

impl Encode for Sleeper {
    fn encode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.copy(input, output)
    }

    fn flush(&mut self, _: &mut dyn BufMut) -> Result<Status> {
        Ok(Status::Done)
    }

    fn finish(&mut self, _: &mut dyn BufMut) -> Result<Status> {
        Ok(Status::Done)
    }

    fn reset(&mut self) {}

    fn hibernate(&mut self) -> Status {
        self.pack()
    }
}

impl Decode for Sleeper {
    fn decode(&mut self, input: &mut &[u8], output: &mut dyn BufMut) -> Result<Status> {
        self.copy(input, output)
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    fn reset(&mut self) {}

    fn hibernate(&mut self) -> Status {
        self.pack()
    }
}

type Watched = CompressedStream<DuplexStream, Sleeper, Sleeper>;

/// The seconds in which the encoder and the decoder fell asleep during `scene`.
fn naps(scene: impl AsyncFnOnce(Watched, DuplexStream)) -> [Vec<u64>; 2] {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    tokio::task::LocalSet::new().block_on(&runtime, async {
        let codecs =
            [(); 2].map(|()| Sleeper { born: Instant::now(), slices: 0, slept_at: Rc::default() });
        let ([encoder, decoder], (near, far)) = (codecs.clone(), tokio::io::duplex(100));
        scene(Watched::with_codecs(near, encoder, decoder).hibernate_after(PERIOD), far).await;
        codecs.map(|codec| codec.slept_at.take())
    })
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

#[test]
fn the_sender_of_a_stream_that_only_waits_to_read_sleeps_once() {
    let found = naps(async |mut stream, _peer| {
        stream.write_all(b"request").await.unwrap();
        for _ in 0..4 {
            // With nothing to flush, this is no activity.
            stream.flush().await.unwrap();
            timeout(seconds(25), stream.read_u8()).await.unwrap_err();
        }
    });
    assert_eq!(found, [[10], [10]]);
}

#[test]
fn each_direction_sleeps_on_its_own_under_split() {
    let found = naps(async |stream, mut peer| {
        let (mut reader, mut writer) = tokio::io::split(stream);
        tokio::task::spawn_local(async move { reader.read_to_end(&mut Vec::new()).await });
        for _ in 0..10 {
            peer.write_u8(1).await.unwrap();
            sleep(seconds(3)).await;
        }
        // The reader's task is parked, and this one never waits on the stream.
        for _ in 0..10 {
            writer.write_u8(2).await.unwrap();
            writer.flush().await.unwrap();
            sleep(seconds(3)).await;
        }
        sleep(seconds(20)).await;
        writer.write_u8(3).await.unwrap();
        sleep(seconds(20)).await;
    });
    assert_eq!(found, [vec![10, 57 + 10, 80 + 10], vec![27 + 10]]);
}

#[test]
fn a_writer_whose_peer_has_stalled_sleeps_and_loses_nothing() {
    let found = naps(async |mut stream, mut peer| {
        let (content, mut found) = (text(1, 5000), Vec::new());
        stream.write_all(&content).await.unwrap();
        timeout(seconds(15), stream.flush()).await.unwrap_err();
        tokio::try_join!(stream.shutdown(), peer.read_to_end(&mut found)).unwrap();
        assert!(found == content);
    });
    assert_eq!(found, [[10], [10]]);
}

/// The heap that `work` leaves allocated, and its result.
fn held_by<T>(work: impl FnOnce() -> T) -> (i64, T) {
    let mut result = None;
    (measure(|| result = Some(work())).bytes_current, result.unwrap())
}

/// What dropping `value` frees.
fn size_of_heap<T>(value: T) -> i64 {
    -held_by(|| drop(value)).0
}

/// The heap of a stream that has three times talked to itself and rested, by timer or by call.
fn size_at_rest<E: Encode, D: Decode>(
    open: impl Fn(Loop) -> CompressedStream<Loop, E, D>,
    is_timed: bool,
) -> i64 {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_time().start_paused(true).build().unwrap().block_on(async {
        let (reader, writer) = tokio::io::simplex(8 << 10);
        let mut stream = open(tokio::io::join(reader, writer));
        for round in 0..3 {
            for message in text(round, 200_000).chunks(1000) {
                let mut found = [0; 1000];
                stream.write_all(message).await.unwrap();
                stream.flush().await.unwrap();
                stream.read_exact(&mut found).await.unwrap();
                assert!(found == message);
            }
            match is_timed {
                true => drop(timeout(2 * PERIOD, stream.read_u8()).await.unwrap_err()),
                false => stream.hibernate().await,
            }
        }
        size_of_heap(stream)
    })
}

type Loop = tokio::io::Join<
    tokio::io::ReadHalf<tokio::io::SimplexStream>,
    tokio::io::WriteHalf<tokio::io::SimplexStream>,
>;

#[test]
fn streams_at_rest_hold_a_fraction_and_carry_on() {
    let (zstd, lz4) = (ZstdStream::builder(), Lz4Stream::builder());
    let awake = size_at_rest(|io| zstd.build(io), true);
    assert!(size_at_rest(|io| zstd.build(io), false) < awake / 4);
    let zstd = zstd.hibernate_after(PERIOD);
    assert!(size_at_rest(|io| zstd.build(io), true) < awake / 4);
    let awake = size_at_rest(|io| lz4.build(io), true);
    assert!(size_at_rest(|io| lz4.build(io).hibernate_after(PERIOD), true) < awake / 2);
}

#[test]
fn compressed_sleeps_by_halves_and_the_reference_reads_on() {
    let content = text(2, 600_000);
    let run = |rest: fn(&mut Compressed<LengthDelimitedCodec>)| {
        let (mut codec, mut all) = (Compressed::zstd(LengthDelimitedCodec::new()), Vec::new());
        for (index, message) in content.chunks(1000).enumerate() {
            let mut wire = BytesMut::new();
            codec.encode(Bytes::copy_from_slice(message), &mut wire).unwrap();
            all.extend(&wire);
            assert!(codec.decode(&mut wire).unwrap().unwrap() == message);
            assert!(codec.decode(&mut wire).unwrap().is_none());
            if index % 100 == 99 {
                rest(&mut codec);
            }
        }
        // This is how `Framed` asks again, and it must wake nothing.
        assert!(codec.decode(&mut BytesMut::new()).unwrap().is_none());
        let found = reference_content(&all).0;
        assert!(found.chunks(1004).map(|framed| &framed[4..]).eq(content.chunks(1000)));
        size_of_heap(codec)
    };
    let (awake, asleep) = (run(|_| {}), run(Compressed::hibernate));
    assert!(asleep < awake / 4, "{asleep} of {awake}");
    for half in [run(Compressed::hibernate_encoder), run(Compressed::hibernate_decoder)] {
        assert!((asleep + 100_000..awake - 100_000).contains(&half), "{half}");
    }
}

/// 262 bytes that fill an 8 MiB window, and end their frame.
fn full_window() -> Vec<u8> {
    [&b"\x28\xb5\x2f\xfd\x00\x68"[..], &[0x02, 0x00, 0x10, b'\n'].repeat(64), b"\x01\0\0"].concat()
}

const NO_WINDOW: i64 = 100 << 10;

#[test]
fn a_decoder_that_waits_between_frames_holds_no_window() {
    let quiet = apis![Tokio, Blocking, Duplex; Futures, Stream].map(|api| (api, true));
    for (api, is_open) in quiet.into_iter().chain([(Api::Duplex, false)]) {
        let script = [give(&full_window())].into_iter().chain(is_open.then_some(Event::Silence));
        let (mut reader, mut found) = (api.read_decoder(Scripted::new(script)), Vec::new());
        assert_eq!(Task::default().read(&mut reader, 1 << 16, &mut found).is_pending(), is_open);
        assert!(found.len() == 8 << 20 && size_of_heap(reader) < NO_WINDOW, "{api:?}");
    }
    for api in apis![Tokio, Blocking; Futures] {
        let sink = Scripted::default();
        let mut writer = api.write_decoder(&sink);
        Task::default().call(&mut writer, Call::Write(&full_window())).unwrap();
        assert!(size_of_heap(writer) < NO_WINDOW, "{api:?}");
    }
    fn drained<C: Decoder<Error = io::Error>>(mut codec: C, wire: &[u8]) -> C {
        let mut wire = BytesMut::from(wire);
        while codec.decode(&mut wire).unwrap().is_some() {}
        codec
    }
    let codec = Compressed::zstd(tokio_util::codec::BytesCodec::new());
    assert!(size_of_heap(drained(codec, &full_window())) < NO_WINDOW);
    let frame = reference_frame(&text(3, 900_000));
    assert!(size_of_heap(drained(FrameCodec::zstd(), &frame)) < NO_WINDOW);
}

#[test]
fn an_encoder_that_has_finished_holds_no_window() {
    let content = text(4, 900_000);
    for api in apis![Tokio, Blocking, Duplex; Futures] {
        let sink = Scripted::default();
        let mut writer = api.write_encoder(&sink);
        for call in [Call::Write(&content), Call::Finish] {
            Task::default().call(&mut writer, call).unwrap();
        }
        assert!(size_of_heap(writer) < NO_WINDOW, "{api:?}");
    }
    let (mut frames, wire) = (FrameCodec::zstd(), &mut BytesMut::new());
    frames.encode(Bytes::from(content.clone()), wire).unwrap();
    assert!(size_of_heap(frames) < NO_WINDOW);
    let mut codec = Compressed::zstd(LengthDelimitedCodec::new());
    codec.encode(Bytes::from(content), wire).unwrap();
    codec.finish(wire).unwrap();
    assert!(size_of_heap(codec) < NO_WINDOW);
}

#[test]
fn builders_keep_the_connections_window_with_every_option() {
    let (history, line) = (text(5, 20_000), "a line ".repeat(20));
    let dictionary = zwire::zstd::Dictionary::raw(history.clone());
    let (level, limits) = (Level::Precise(6), Limits::default().max_output(200));
    let streams = ZstdStream::builder().level(level).checksum(true).limits(limits);
    let mut stream = streams.clone().dictionary(dictionary.clone()).build(Vec::new());
    block_on(AsyncWriteExt::write_all(&mut stream, &history[..5000])).unwrap();
    block_on(AsyncWriteExt::flush(&mut stream)).unwrap();
    block_on(stream.shutdown()).unwrap();
    let (wire, mut found) = (stream.into_inner(), Vec::new());
    let header = zwire::zstd::FrameHeader::parse(&wire).unwrap();
    assert!(header.window_size() == 256 << 10 && header.has_checksum() && wire.len() < 100);
    let mut reference = zstd::Decoder::with_dictionary(&wire[..], &history).unwrap();
    reference.read_to_end(&mut found).unwrap();
    assert!(found == history[..5000]);
    let mut stream = streams.dictionary(dictionary).build(&wire[..]);
    let error = block_on(AsyncReadExt::read_to_end(&mut stream, &mut found)).unwrap_err();
    assert_eq!((kind(&error), &found[5000..]), (ErrorKind::OutputTooLarge, &history[..200]));

    // The limit is for each message, and the window is as set.
    let codecs = Compressed::builder().level(level).limits(limits).window_log(0);
    let (mut codec, mut wire) = (codecs.build(LinesCodec::new()), BytesMut::new());
    (0..5).for_each(|_| codec.encode(&line, &mut wire).unwrap());
    codec.finish(&mut wire).unwrap();
    assert_eq!(zwire::zstd::FrameHeader::parse(&wire).unwrap().window_size(), 1 << 10);
    assert_eq!(single_frame_content(&wire), format!("{line}\n").repeat(5).into_bytes());
    (0..5).for_each(|_| assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), line));
}

#[test]
fn the_lz4_builder_gives_both_directions_the_dictionary() {
    let line = "an unrepeated line that only the dictionary holds as well";
    let dictionary = zwire::lz4::Dictionary::raw(line.as_bytes().to_vec());
    let mut codec = Compressed::lz4_builder().dictionary(dictionary).build(LinesCodec::new());
    let mut wire = BytesMut::new();
    codec.encode(line, &mut wire).unwrap();
    assert!(wire.len() < line.len() / 2);
    assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), line);
}
