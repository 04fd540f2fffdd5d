//! Stalls, yields and waits: how adapters share their executor.

use std::cell::Cell;
use std::io;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use bytes::{BufMut, Bytes};
use futures::{FutureExt, Stream, StreamExt, stream};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::runtime::{Builder, Runtime};
use tokio_util::io::StreamReader;
use zwire::tokio::{bufread, write};
use zwire::{Encode, Level, Status};

use crate::common::data::text;
use crate::script::{Api, Call, Event, Scripted, Task, apis, done, give};
use crate::{reference_content, reference_frame, single_frame_content};

type Chunks = Pin<Box<dyn Stream<Item = io::Result<Bytes>> + Send>>;
type Wire = Pin<Box<dyn AsyncRead + Send>>;

/// Each async encoder that is read from.
const ENCODERS: &[fn(Chunks) -> Wire] = &[
    |chunks| Box::pin(bufread::ZstdEncoder::new(StreamReader::new(chunks))),
    #[cfg(feature = "futures")]
    |chunks| Box::pin(StreamReader::new(zwire::futures::stream::ZstdEncoder::new(chunks))),
];

fn runtimes() -> [Runtime; 2] {
    [&mut Builder::new_current_thread(), Builder::new_multi_thread().worker_threads(2)]
        .map(|builder| builder.enable_time().build().unwrap())
}

fn one_slot() -> (tokio::sync::mpsc::Sender<Bytes>, Chunks) {
    let (sender, mut receiver) = tokio::sync::mpsc::channel(1);
    (sender, Box::pin(stream::poll_fn(move |cx| receiver.poll_recv(cx)).map(Ok)))
}

fn csv_rows() -> Vec<Bytes> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..60_000).map(|row| format!("{row},{},ok\n", rng.u32(..100_000)).into()).collect()
}

#[test]
fn rows_through_a_one_slot_channel_compress_as_they_do_from_memory() {
    let rows = csv_rows();
    let content = rows.concat();
    let from_memory = zwire::zstd::compress(&content, Level::Default).len();
    for (runtime, encoder) in runtimes().iter().flat_map(|r| ENCODERS.iter().map(move |e| (r, e))) {
        for is_spawned in [true, false] {
            let ((sender, chunks), rows) = (one_slot(), rows.clone());
            runtime.spawn(async move {
                for row in rows {
                    sender.send(row).await.unwrap();
                }
            });
            let (mut reader, mut wire) = (encoder(chunks), Vec::new());
            let read = async move { reader.read_to_end(&mut wire).await.map(|_| wire).unwrap() };
            let wire = match is_spawned {
                true => runtime.block_on(runtime.spawn(read)).unwrap(),
                false => runtime.block_on(read),
            };
            assert!(single_frame_content(&wire) == content);
            let ratio = wire.len() as f64 / from_memory as f64;
            let flavor = runtime.handle().runtime_flavor();
            println!(
                "{flavor:?}, reader spawned: {is_spawned}: {ratio:.3} of the size from memory"
            );
            assert!(ratio <= 1.25);
        }
    }
}

#[test]
fn each_message_of_a_conversation_leaves_without_a_timer() {
    for encoder in ENCODERS {
        let ((sender, chunks), mut wire) = (one_slot(), Vec::new());
        let mut reader = encoder(chunks);
        let runtime = Builder::new_current_thread().build().unwrap();
        let talk = runtime.spawn(async move {
            // Enough for the source to count as brisk, and to be waited for in vain.
            for count in 1..=600 {
                sender.send("line\n".into()).await.unwrap();
                wire.reserve(100);
                reader.read_buf(&mut wire).await.unwrap();
                assert_eq!(reference_content(&wire).0.len(), 5 * count);
            }
        });
        runtime.block_on(talk).unwrap();
    }
}

#[test]
fn a_slow_producer_that_always_has_its_turn_is_still_passed_on() {
    for encoder in ENCODERS {
        let (sender, chunks) = one_slot();
        let runtime = Builder::new_current_thread().build().unwrap();
        let producer = runtime.spawn(async move {
            for _ in 0..300 {
                std::thread::sleep(Duration::from_millis(5));
                sender.send("progress\n".into()).await.ok()?;
            }
            Some(())
        });
        let mut reader = encoder(chunks);
        runtime.block_on(runtime.spawn(async move { reader.read_u8().await })).unwrap().unwrap();
        assert_eq!(runtime.block_on(producer).unwrap(), None, "the first byte came at the end");
    }
}

#[test]
fn without_flushes_on_stalls_the_bytes_do_not_depend_on_timing() {
    let content = text(1, 3000);
    let source = || {
        let pieces = content.chunks(100).map(give);
        Scripted::new(pieces.flat_map(|piece| [piece, Event::Stall, Event::Stall, Event::Stall]))
    };
    let mut expected = Vec::new();
    io::copy(&mut zwire::blocking::read::ZstdEncoder::new(&content[..]), &mut expected).unwrap();
    for enabled in [false, true] {
        let mut wires = vec![Vec::new(); 2];
        let mut reader = bufread::ZstdEncoder::new(source()).flush_on_stall(enabled);
        futures::executor::block_on(reader.read_to_end(&mut wires[0])).unwrap();
        let mut reader =
            zwire::blocking::bufread::ZstdEncoder::new(source()).flush_on_stall(enabled);
        while io::Read::read_to_end(&mut reader, &mut wires[1]).is_err() {}
        #[cfg(feature = "futures")]
        {
            let chunks = zwire::futures::stream::ZstdEncoder::new(source()).flush_on_stall(enabled);
            wires.push(
                futures::executor::block_on_stream(chunks).flat_map(Result::unwrap).collect(),
            );
        }
        for wire in wires {
            assert_eq!((single_frame_content(&wire), wire != expected), (content.clone(), enabled));
        }
    }
}

#[test]
fn no_turn_takes_more_than_2048_chunks() {
    const COUNT: usize = 40_000;
    let wire = reference_frame(&crate::common::data::noise(1, 6 * COUNT));
    for api in apis![Tokio, Duplex; Futures, Stream] {
        for is_encoder in [false, api != Api::Duplex] {
            let source = Scripted::new(wire.chunks(6).map(give));
            let left = || source.log.borrow().script.len();
            let open = if is_encoder { Api::read_encoder } else { Api::read_decoder };
            let (mut reader, mut buf) = (open(api, source.clone()), vec![0; 1 << 20]);
            done(Task::default().run(|cx| {
                let before = left();
                let outcome = loop {
                    match reader(cx, &mut buf).map(Result::unwrap) {
                        Poll::Ready(1..) => {}
                        outcome => break outcome,
                    }
                };
                assert!(before - left() <= 2048, "{api:?}");
                outcome
            }));
        }
    }
    for api in apis![Tokio, Duplex; Futures] {
        for open in [Api::write_encoder, Api::write_decoder] {
            let (mut writer, mut task) = (open(api, &Scripted::default()), Task::default());
            for turn in wire.chunks_exact(6 * 2048) {
                task.yields = 0;
                turn.chunks(6)
                    .for_each(|chunk| task.call(&mut writer, Call::Write(chunk)).unwrap());
                assert!(task.yields > 0, "{api:?}");
            }
        }
    }
}

#[cfg(feature = "futures")]
#[test]
fn empty_chunks_count_with_the_others() {
    let taken = Cell::new(0);
    let chunks = (0..40_000).map(|index| Ok(Bytes::from(if index % 500 == 0 { "x" } else { "" })));
    let chunks = stream::iter(chunks.inspect(|_| taken.set(taken.get() + 1)));
    let mut whole = zwire::futures::stream::ZstdEncoder::new(chunks).count();
    done(Task::default().run(|cx| {
        let outcome = whole.poll_unpin(cx);
        assert!(taken.take() <= 2048);
        outcome
    }));
}

#[test]
fn another_executor_inside_a_tokio_task_finishes() {
    let nested = || async {
        let (content, mut found) = (text(2, 2 << 20), Vec::new());
        let encoder = bufread::ZstdEncoder::new(&content[..]);
        let mut decoder = bufread::ZstdDecoder::new(tokio::io::BufReader::new(encoder));
        let mut read = std::pin::pin!(decoder.read_to_end(&mut found));
        // This executor reports a lost wake-up, where `futures::executor::block_on` would hang.
        done(Task::default().run(|cx| read.as_mut().poll(cx))).unwrap();
        assert!(found == content);
    };
    for runtime in runtimes() {
        runtime.block_on(nested());
        runtime.block_on(runtime.spawn(nested())).unwrap();
    }
}

/// Yields at every call until it is `free`, as an encoder does whose workers are busy.
#[derive(Clone, Default)]
struct Waiting {
    is_free: Rc<Cell<bool>>,
    waker: Rc<Cell<Option<Waker>>>,
    calls: Rc<Cell<usize>>,
}

impl Waiting {
    fn status(&self, when_free: Status) -> zwire::Result<Status> {
        self.calls.update(|calls| calls + 1);
        Ok(if self.is_free.get() { when_free } else { Status::Yielded })
    }
}

impl Encode for Waiting {
    fn encode(&mut self, input: &mut &[u8], _: &mut dyn BufMut) -> zwire::Result<Status> {
        *input = &[];
        self.status(Status::NeedsInput)
    }

    fn flush(&mut self, _: &mut dyn BufMut) -> zwire::Result<Status> {
        self.status(Status::Done)
    }

    fn finish(&mut self, _: &mut dyn BufMut) -> zwire::Result<Status> {
        self.status(Status::Done)
    }

    fn reset(&mut self) {}

    fn poll_workers(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.waker.set(Some(cx.waker().clone()));
        if self.is_free.get() { Poll::Ready(()) } else { Poll::Pending }
    }
}

#[test]
fn an_adapter_sleeps_while_its_encoder_waits_for_workers() {
    type Job = fn(Waiting) -> Pin<Box<dyn Future<Output = ()>>>;
    let jobs: &[Job] = &[
        |codec| {
            let mut reader = bufread::Encoder::with_codec(&b"content"[..], codec);
            Box::pin(async move { _ = reader.read_to_end(&mut Vec::new()).await.unwrap() })
        },
        |codec| {
            let mut writer = write::Encoder::with_codec(Vec::new(), codec);
            Box::pin(async move { writer.shutdown().await.unwrap() })
        },
        |codec| {
            let decoder = zwire::zstd::Decoder::new();
            let mut stream = zwire::tokio::CompressedStream::with_codecs(vec![], codec, decoder);
            Box::pin(async move { stream.finish().await.unwrap() })
        },
        #[cfg(feature = "futures")]
        |codec| {
            let mut writer = zwire::futures::write::Encoder::with_codec(Vec::new(), codec);
            Box::pin(async move { writer.finish().await.unwrap() })
        },
        #[cfg(feature = "futures")]
        |codec| {
            let chunks = stream::iter([Ok(Bytes::from("content"))]);
            Box::pin(zwire::futures::stream::Encoder::with_codec(chunks, codec).count().map(drop))
        },
    ];
    for job in jobs {
        let (codec, mut task) = (Waiting::default(), Task::default());
        let mut future = job(codec.clone());
        assert!(task.run(|cx| future.as_mut().poll(cx)).is_pending());
        assert_eq!((codec.calls.get(), task.yields), (1, 1));
        assert!(codec.waker.take().is_some());
        codec.is_free.set(true);
        done(task.run(|cx| future.as_mut().poll(cx)));
    }
}
