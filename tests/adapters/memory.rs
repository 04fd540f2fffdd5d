//! What adapters hold, as counted by the allocator.

use allocation_counter::measure;
use bytes::{Bytes, BytesMut};
use futures::executor::block_on;
#[cfg(feature = "futures")]
use futures::executor::block_on_stream;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_util::codec::{Decoder, Encoder, LengthDelimitedCodec, LinesCodec, LinesCodecError};
use zwire::codec::{Compressed, FrameCodec};
use zwire::tokio::ZstdStream;
use zwire::{ErrorKind, Limits};

use crate::common::data::event;
use crate::{kind, reference_frame};

/// 32 KiB of RLE blocks that decode to 1 GiB of `byte`, with a 128 KiB window.
pub fn bomb(byte: u8) -> BytesMut {
    let blocks = [0x02, 0x00, 0x10, byte].repeat(8192);
    BytesMut::from(&[&b"\x28\xb5\x2f\xfd\x00\x38"[..], &blocks, b"\x01\0\0"].concat()[..])
}

#[test]
fn a_bomb_is_decoded_only_as_far_as_it_is_read() {
    let usage = measure(|| {
        let (mut codec, mut wire) = (Compressed::zstd(LinesCodec::new()), bomb(b'\n'));
        for _ in 0..1000 {
            assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), "");
        }
        assert!(codec.received().content <= 16 << 10);
    });
    assert!(usage.bytes_max < 3 << 20, "{usage:?}");
}

#[cfg(feature = "futures")]
#[test]
fn a_stream_hands_out_a_bomb_in_bounded_chunks() {
    let usage = measure(|| {
        let chunks = futures::stream::iter([Ok(bomb(0).freeze())]);
        for chunk in block_on_stream(zwire::futures::stream::ZstdDecoder::new(chunks)).take(100) {
            assert!((1..=64 << 10).contains(&chunk.unwrap().len()));
        }
    });
    assert!(usage.bytes_max < 3 << 20, "{usage:?}");
}

#[test]
fn a_bomb_without_a_message_end_stops_at_the_limit() {
    let usage = measure(|| {
        let limits = Limits::default().max_output(1 << 20);
        let outcome = Compressed::zstd(LinesCodec::new()).limits(limits).decode(&mut bomb(b'x'));
        let Err(LinesCodecError::Io(error)) = outcome else { panic!("{outcome:?}") };
        assert_eq!(kind(&error), ErrorKind::OutputTooLarge);
    });
    assert!(usage.bytes_max < 5 << 20, "{usage:?}");

    let mut codec = FrameCodec::zstd();
    assert_eq!(kind(&codec.decode(&mut bomb(0)).unwrap_err()), ErrorKind::OutputTooLarge);
    assert_eq!(codec.received().content, (64 << 20) + 1);
}

/// The bytes that `codec` and its small messages hold after a large message.
fn held_after_a_large_message<C>(mut codec: C) -> i64
where
    C: Encoder<Bytes, Error = std::io::Error> + Decoder<Error = std::io::Error, Item: AsRef<[u8]>>,
{
    let mut small = Vec::new();
    let usage = measure(|| {
        let mut wire = BytesMut::new();
        codec.encode(vec![7; 50 << 20].into(), &mut wire).unwrap();
        (0..10).for_each(|_| codec.encode("twelve bytes".into(), &mut wire).unwrap());
        assert_eq!(codec.decode(&mut wire).unwrap().unwrap().as_ref().len(), 50 << 20);
        small.extend((0..10).map(|_| codec.decode(&mut wire).unwrap().unwrap()));
    });
    assert!(small.iter().all(|message| message.as_ref() == b"twelve bytes"));
    usage.bytes_current
}

#[test]
fn a_large_message_leaves_no_large_buffer() {
    // The bounds leave room for the history and for this thread's pools.
    let inner = LengthDelimitedCodec::builder().max_frame_length(64 << 20).new_codec();
    let held = held_after_a_large_message(Compressed::zstd(inner));
    assert!(held < 3 << 20, "{held}");
    let held = held_after_a_large_message(FrameCodec::zstd());
    assert!(held < 2 << 20, "{held}");
}

#[cfg(feature = "futures")]
#[test]
fn small_chunks_of_a_stream_are_small_allocations() {
    let frames = vec![Bytes::from(reference_frame(b"twelve bytes")); 1000];
    let decoder =
        zwire::futures::stream::ZstdDecoder::new(futures::stream::iter(frames.into_iter().map(Ok)));
    let mut chunks = Vec::new();
    let usage = measure(|| chunks.extend(block_on_stream(decoder).map(Result::unwrap)));
    assert_eq!(chunks.concat(), b"twelve bytes".repeat(1000));
    assert!(usage.bytes_current < 1 << 20, "{usage:?}");
}

#[test]
fn an_idle_connection_holds_under_64_kib() {
    let (mut rng, mut streams) = (fastrand::Rng::with_seed(1), Vec::new());
    let usage = measure(|| {
        for _ in 0..100 {
            let (reader, writer) = tokio::io::simplex(1024);
            let mut stream = ZstdStream::new(tokio::io::join(reader, writer));
            for message in (0..10).map(|_| event(&mut rng)) {
                let mut found = vec![0; message.len()];
                block_on(stream.write_all(message.as_bytes())).unwrap();
                block_on(stream.flush()).unwrap();
                block_on(stream.read_exact(&mut found)).unwrap();
                assert_eq!(found, message.as_bytes());
            }
            streams.push(stream);
        }
    });
    assert!(usage.bytes_current / 100 < 64 << 10, "{usage:?}");
}

/// The most heap that `work` holds at once, in KiB, on a thread whose pools are empty.
fn peak_kib(work: impl FnOnce() + Send) -> u64 {
    std::thread::scope(|scope| scope.spawn(|| measure(work).bytes_max >> 10).join().unwrap())
}

/// The table in `docs/security.md`.
#[test]
fn the_worst_case_is_twice_the_window_and_three_times_the_message() {
    // A window's descriptor and size, and a limit just past a doubling of the message's buffer.
    for (descriptor, window, message) in [(0x40, 256, 65), (0x68, 8 << 10, (16 << 10) + 1)] {
        let mut wire = bomb(b'x');
        wire[5] = descriptor;
        let limits = Limits::default().max_window(window << 10).max_output(message << 10);
        let stream = peak_kib(|| {
            let mut stream = ZstdStream::with_limits(&wire[..], limits.max_output(32 << 20));
            block_on(tokio::io::copy(&mut stream, &mut tokio::io::sink())).unwrap_err();
        });
        let (mut first, mut second) = (wire.clone(), wire.clone());
        let lines = peak_kib(|| {
            Compressed::zstd(LinesCodec::new()).limits(limits).decode(&mut first).unwrap_err();
        });
        let frames =
            peak_kib(|| drop(FrameCodec::zstd().limits(limits).decode(&mut second).unwrap_err()));
        assert!((window..2 * window + 512).contains(&stream));
        for peak in [lines, frames] {
            assert!((message..2 * window + 512 + 3 * message).contains(&peak));
        }
    }
}

/// The table in `docs/security.md`: a block with a checksum is held until that has been checked.
#[test]
fn the_worst_case_of_lz4_is_its_block_whatever_the_window_limit() {
    use zwire::lz4::{BlockSize, Encoder};

    for (is_checked, expected) in [(false, 64..512), (true, 4096..3 * 4096 + 512)] {
        // Noise that only just compresses, and so is not stored as it is.
        let mut content = crate::common::data::noise(1, 4 << 20);
        content[..30_000].fill(0);
        let builder = Encoder::builder().block_size(BlockSize::Max4MiB).block_checksums(is_checked);
        let mut wire = Vec::new();
        builder.build().unwrap().compress_into(&content, &mut wire);
        let peak = peak_kib(|| {
            let limits = Limits::default().max_window(64 << 10);
            let mut stream = zwire::tokio::Lz4Stream::with_limits(&wire[..], limits);
            block_on(tokio::io::copy(&mut stream, &mut tokio::io::sink())).unwrap();
        });
        assert!(expected.contains(&peak), "{peak}");
    }
}
