//! Streams over in-memory pipes. The clock is paused, so a rest takes no time.

use std::collections::HashMap;
use std::io::Read;
use std::pin::Pin;
use std::sync::Arc;

use async_compression::tokio::{bufread::ZstdDecoder, write::ZstdEncoder};
use async_compression::{Level, zstd::CParameter};
use futures::future::join_all;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, DuplexStream};
use tokio::time::{sleep, timeout};
use zwire::tokio::ZstdStream;

use crate::traffic::Traffic;
use crate::{BATCH, PERIOD, Subject, resident_kib};

/// Small, because a pipe's buffer counts toward its stream.
const PIPE: usize = 512;

trait Socket: AsyncRead + AsyncWrite + Send {}

impl<S: AsyncRead + AsyncWrite + Send> Socket for S {}

fn open(subject: Subject, io: DuplexStream, is_sender: bool) -> Pin<Box<dyn Socket>> {
    match subject {
        Subject::Plain => Box::pin(io),
        Subject::Resting => Box::pin(ZstdStream::new(io).hibernate_after(PERIOD)),
        Subject::Awake => Box::pin(ZstdStream::new(io)),
        // With the same window, and only the direction that is used.
        Subject::Peer if is_sender => {
            let window = [CParameter::window_log(18)];
            Box::pin(ZstdEncoder::with_quality_and_params(io, Level::Default, &window))
        }
        Subject::Peer => Box::pin(ZstdDecoder::new(BufReader::with_capacity(PIPE, io))),
    }
}

/// Starts a task that sends a round of messages, and waits for a byte before the next.
fn spawn_sender(subject: Subject, index: usize, traffic: Traffic) -> DuplexStream {
    let (near, far) = tokio::io::duplex(PIPE);
    let mut stream = open(subject, near, true);
    tokio::spawn(async move {
        for round in 0..2 {
            for message in traffic.messages(index, round) {
                stream.write_all(message).await.unwrap();
                stream.flush().await.unwrap();
            }
            // After the last round, only the far end's close ends the wait.
            while stream.read_u8().await.is_ok() && round > 0 {}
        }
    });
    far
}

/// Runs both rounds batch by batch, and gives the resident KiB for each stream after each.
fn measure<End>(
    count: usize,
    connect: impl Fn(usize) -> End,
    mut carry: impl AsyncFnMut(&mut [End], usize),
) -> [f64; 2] {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    let (before, mut ends) = (resident_kib(std::process::id()), Vec::with_capacity(count));
    [0, 1].map(|round| {
        runtime.block_on(async {
            for batch in (0..count).step_by(BATCH).map(|start| start..count.min(start + BATCH)) {
                ends.extend((ends.len()..batch.end).map(&connect));
                carry(&mut ends[batch], round).await;
                sleep(2 * PERIOD).await;
            }
        });
        (resident_kib(std::process::id()) - before) / count as f64
    })
}

/// The memory of senders alone, as a server with many subscribers has it.
///
/// Decoders would outweigh them. So the far ends share each wire that libzstd has checked, and a
/// later stream with the same script is compared with that.
pub fn senders(subject: Subject, count: usize, traffic: Traffic) -> [f64; 2] {
    // A header and one raw byte, which a `ZstdStream` reads as such.
    const WAKE: &[u8] = b"\x28\xb5\x2f\xfd\0\0\x08\0\0!";
    let mut checked = HashMap::<Arc<[u8]>, (usize, usize)>::new();
    let connect =
        |index: usize| (index, spawn_sender(subject, index, traffic), Arc::<[u8]>::from([]));
    let figures = measure(count, connect, async |ends, round| {
        let wires = ends.iter_mut().map(async |(_, pipe, earlier)| {
            if round > 0 {
                pipe.write_all(WAKE).await.unwrap();
            }
            // The paused clock moves on only once every sender is done.
            let mut wire = earlier.to_vec();
            timeout(PERIOD / 2, pipe.read_to_end(&mut wire)).await.unwrap_err();
            wire
        });
        for (wire, (index, _, earlier)) in join_all(wires).await.into_iter().zip(ends) {
            let script = (Traffic::script(*index), round);
            if checked.get(&wire[..]) != Some(&script) {
                let mut found = wire.clone();
                if subject != Subject::Plain {
                    found.clear();
                    let outcome = zstd::Decoder::new(&wire[..]).unwrap().read_to_end(&mut found);
                    assert_eq!(outcome.unwrap_err().kind(), std::io::ErrorKind::UnexpectedEof);
                }
                assert!(found == traffic.content(*index, round));
                checked.insert(wire[..].into(), script);
            }
            *earlier = Arc::clone(checked.get_key_value(&wire[..]).unwrap().0);
        }
    });
    // The checked wires are no part of a sender.
    [0, 1].map(|round| {
        let kept = checked.iter().filter(|(_, (_, since))| *since <= round);
        let bytes: usize = kept.map(|(wire, _)| wire.len()).sum();
        figures[round] - bytes as f64 / 1024.0 / count as f64
    })
}

/// The memory of a sender and its receiver together. They carry their traffic one pair at a time.
pub fn pairs(subject: Subject, count: usize, traffic: Traffic) -> [f64; 2] {
    let connect = |index: usize| {
        let (near, far) = tokio::io::duplex(PIPE);
        (index, open(subject, near, true), open(subject, far, false))
    };
    measure(count, connect, async |ends, round| {
        for (index, sender, receiver) in ends {
            for message in traffic.messages(*index, round) {
                let mut found = vec![0; message.len()];
                let send = async { sender.write_all(message).await.and(sender.flush().await) };
                tokio::try_join!(send, receiver.read_exact(&mut found)).unwrap();
                assert!(found == message);
            }
            let wait = futures::future::join(sender.read_u8(), receiver.read_u8());
            timeout(2 * PERIOD, wait).await.unwrap_err();
        }
    })
}
