//! `Compressed` and `FrameCodec`.

use std::io::{self, Write};

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, StreamExt};
use tokio_util::codec::{
    BytesCodec, Decoder, Encoder, FramedRead, FramedWrite, LengthDelimitedCodec, LinesCodec,
    LinesCodecError,
};
use zwire::codec::{Compressed, FrameCodec};
use zwire::{ErrorKind, Limits};

use crate::common::data::{event, text};
use crate::{kind, reference_content, reference_frame, single_frame_content};

/// Every message in `wire`, fed in pieces of `size`, and how the stream ended.
pub fn receive<C: Decoder>(
    mut codec: C,
    wire: &[u8],
    size: usize,
) -> (Vec<C::Item>, Result<(), C::Error>) {
    let (mut buffer, mut messages) = (BytesMut::new(), Vec::new());
    let mut run = || {
        for piece in wire.chunks(size) {
            buffer.extend_from_slice(piece);
            while let Some(message) = codec.decode(&mut buffer)? {
                messages.push(message);
            }
        }
        while let Some(message) = codec.decode_eof(&mut buffer)? {
            messages.push(message);
        }
        Ok(())
    };
    let outcome = run();
    (messages, outcome)
}

fn lines() -> Compressed<LinesCodec> {
    Compressed::zstd(LinesCodec::new())
}

fn line_error(outcome: Result<(), LinesCodecError>) -> ErrorKind {
    match outcome {
        Err(LinesCodecError::Io(error)) => kind(&error),
        other => panic!("expected an I/O error: {other:?}"),
    }
}

/// What libzstd writes for `pieces` with a flush after each, and no end.
fn reference_flushes(pieces: &[&[u8]]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 3).unwrap();
    for piece in pieces {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.get_ref().clone()
}

#[test]
fn the_reference_reads_each_message_as_it_is_sent() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut codec, mut wire, mut sent) = (lines(), BytesMut::new(), Vec::new());
    for _ in 0..200 {
        let line = event(&mut rng);
        codec.encode(&line, &mut wire).unwrap();
        writeln!(sent, "{line}").unwrap();
        assert!(reference_content(&wire) == (sent.clone(), false));
    }
    assert!(wire.len() < sent.len() / 2, "later messages must match earlier ones");
    codec.finish(&mut wire).unwrap();
    codec.finish(&mut wire).unwrap();
    assert_eq!(single_frame_content(&wire), sent);
    assert_eq!(
        (codec.sent().content, codec.sent().compressed),
        (sent.len() as u64, wire.len() as u64)
    );
    assert_eq!(zwire::zstd::FrameHeader::parse(&wire).unwrap().window_size(), 256 << 10);
}

#[test]
fn a_close_is_clean_only_between_messages() {
    let (mut codec, mut wire, mut ends) = (lines(), BytesMut::new(), vec![(0, 0)]);
    let sent = ["first", "", "third third third", "in a second frame"];
    for (index, line) in sent.into_iter().enumerate() {
        codec.encode(line, &mut wire).unwrap();
        ends.push((wire.len(), index + 1));
        if index >= 2 {
            codec.finish(&mut wire).unwrap();
            ends.push((wire.len(), index + 1));
        }
    }
    for (cut, size) in (0..=wire.len()).flat_map(|cut| [(cut, 1), (cut, 1000)]) {
        let (found, outcome) = receive(lines(), &wire[..cut], size);
        let &(end, count) = ends.iter().rfind(|(end, _)| *end <= cut).unwrap();
        assert_eq!(found, sent[..count], "cut at {cut}");
        if cut == end {
            outcome.unwrap();
        } else {
            assert_eq!(line_error(outcome), ErrorKind::Truncated, "cut at {cut}");
        }
    }
}

#[test]
fn a_flush_point_inside_a_message_is_no_clean_close() {
    let (found, outcome) = receive(lines(), &reference_flushes(&[b"whole\nhal"]), 100);
    assert_eq!((found, line_error(outcome)), (vec!["whole".into()], ErrorKind::Truncated));

    // This codec takes its header at once, but the body's first byte is left waiting.
    let codec = Compressed::zstd(LengthDelimitedCodec::new());
    let (found, outcome) = receive(codec, &reference_flushes(&[b"\0\0\0\x01x\0\0\0\x05y"]), 1);
    let error = crate::facts(&outcome.unwrap_err());
    assert_eq!((found.len(), error.kind()), (1, ErrorKind::Truncated));
    assert!(error.offset() > Some(6));
}

#[test]
fn a_finished_frame_leaves_the_last_word_to_the_inner_codec() {
    let (found, outcome) = receive(lines(), &reference_frame(b"one\nno newline"), 5);
    outcome.unwrap();
    assert_eq!(found, ["one", "no newline"]);
}

#[test]
fn good_messages_come_before_the_error() {
    let wire = [&reference_frame(b"one\ntwo\n")[..], b"G"].concat();
    let (found, outcome) = receive(lines(), &wire, 1000);
    assert_eq!((found.len(), line_error(outcome)), (2, ErrorKind::UnknownFormat));
    let (found, outcome) = receive(FrameCodec::zstd(), &wire, 1000);
    assert_eq!((found.len(), kind(&outcome.unwrap_err())), (1, ErrorKind::UnknownFormat));
}

#[test]
fn a_whole_message_is_decoded_in_one_call_however_long() {
    let message = Bytes::from(text(2, 4 << 20));
    let mut wire = BytesMut::new();
    let mut codec = Compressed::zstd(LengthDelimitedCodec::new());
    codec.encode(message.clone(), &mut wire).unwrap();
    assert!(codec.decode(&mut wire).unwrap().unwrap() == message);
    let mut codec = FrameCodec::zstd();
    codec.encode(message.clone(), &mut wire).unwrap();
    assert!(codec.decode(&mut wire).unwrap().unwrap() == message);
    assert_eq!(codec.received(), codec.sent());
}

#[test]
fn frames_and_messages_are_one_to_one() {
    let sent = [text(3, 100), Vec::new(), text(4, 300_000), text(3, 100)].map(Bytes::from);
    let (mut codec, mut theirs) = (FrameCodec::zstd(), Vec::new());
    for message in &sent {
        let mut wire = BytesMut::new();
        codec.encode(message.clone(), &mut wire).unwrap();
        let size = zstd::zstd_safe::get_frame_content_size(&wire).unwrap();
        assert_eq!(size, Some(message.len() as u64));
        assert!(single_frame_content(&wire) == *message);
        theirs.extend(reference_frame(message));
        theirs.extend(b"\x50\x2a\x4d\x18\x02\0\0\0ok");
    }
    for size in [1, 1021, usize::MAX] {
        let (found, outcome) = receive(FrameCodec::zstd(), &theirs, size);
        outcome.unwrap();
        assert!(found == sent);
    }
}

#[test]
fn a_frame_cannot_match_an_earlier_message() {
    let earlier = text(6, 2000);
    let mut compressor = zstd::bulk::Compressor::with_dictionary(3, &earlier).unwrap();
    let wire = [reference_frame(&earlier), compressor.compress(&earlier).unwrap()].concat();
    let (found, outcome) = receive(FrameCodec::zstd(), &wire, 1000);
    assert_eq!((found.len(), kind(&outcome.unwrap_err())), (1, ErrorKind::Corrupt));
    let (found, outcome) = receive(Compressed::zstd(BytesCodec::new()), &wire, 1000);
    assert_eq!((found.concat(), kind(&outcome.unwrap_err())), (earlier, ErrorKind::Corrupt));
}

#[test]
fn a_cut_frame_is_no_message() {
    let frame = reference_frame(&text(5, 200));
    let wire = frame.repeat(2);
    for cut in 0..=wire.len() {
        let (found, outcome) = receive(FrameCodec::zstd(), &wire[..cut], 9);
        assert_eq!(found.len(), cut / frame.len());
        let expected = (cut % frame.len() != 0).then_some(ErrorKind::Truncated);
        assert_eq!(outcome.err().as_ref().map(kind), expected, "cut at {cut}");
    }
}

#[test]
fn the_output_limit_is_exact_and_per_message() {
    let limits = Limits::default().max_output(1 << 20);
    let (fits, too_long) =
        (reference_frame(&vec![7; 1 << 20]), reference_frame(&vec![7; (1 << 20) + 1]));
    let decoder = zwire::zstd::Decoder::builder().limits(limits).build();
    let configured =
        FrameCodec::with_codecs(zwire::zstd::Encoder::new(Default::default()), decoder);
    for (mut codec, count) in [(FrameCodec::zstd().limits(limits), 1000), (configured, 3)] {
        let mut wire =
            BytesMut::from(&[fits.repeat(count), too_long.clone(), fits.clone()].concat()[..]);
        for _ in 0..count {
            assert_eq!(codec.decode(&mut wire).unwrap().unwrap().len(), 1 << 20);
        }
        for _ in 0..2 {
            assert_eq!(kind(&codec.decode(&mut wire).unwrap_err()), ErrorKind::OutputTooLarge);
        }
    }

    let wire = reference_frame(&[b"123456789\n".repeat(100), b"1234567890\n".to_vec()].concat());
    let (found, outcome) = receive(lines().limits(Limits::default().max_output(10)), &wire, 1000);
    assert_eq!((found.len(), line_error(outcome)), (100, ErrorKind::OutputTooLarge));
}

#[test]
fn the_window_limit_is_8_mib_unless_set() {
    // A 16 MiB window, and one raw block.
    let wire = b"\x28\xb5\x2f\xfd\x00\x70\x11\x00\x00a\n";
    assert_eq!(line_error(receive(lines(), wire, 1).1), ErrorKind::WindowTooLarge);
    let error = receive(FrameCodec::zstd(), wire, 1).1.unwrap_err();
    assert_eq!(kind(&error), ErrorKind::WindowTooLarge);
    assert_eq!(receive(lines().limits(Limits::default().max_window(16 << 20)), wire, 1).0, ["a"]);
}

#[tokio::test]
async fn framed_messages_cross_a_one_byte_pipe() -> io::Result<()> {
    let sent: Vec<Bytes> = (0..20).map(|index| text(index, index as usize * 50).into()).collect();
    let codec = || Compressed::zstd(LengthDelimitedCodec::new());
    let (near, far) = tokio::io::duplex(1);
    let (mut writer, mut reader) = (FramedWrite::new(near, codec()), FramedRead::new(far, codec()));
    for message in sent {
        let (outcome, found) = tokio::join!(writer.send(message.clone()), reader.next());
        outcome?;
        assert_eq!(found.unwrap()?, message);
    }
    SinkExt::<Bytes>::close(&mut writer).await?;
    assert!(reader.next().await.is_none());
    Ok(())
}
