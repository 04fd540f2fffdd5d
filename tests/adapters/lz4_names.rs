//! The LZ4 name of every adapter, against liblz4.

use std::io::{self, Read, Write};

use bytes::{Bytes, BytesMut};
use tokio::io::AsyncReadExt;
use tokio_util::codec::{Decoder, Encoder, LinesCodec};
use zwire::codec::{Compressed, FrameCodec};
use zwire::tokio::Lz4Stream;
use zwire::{Encode, ErrorKind, Level, Limits};

use crate::common::data::{event, text};
use crate::kind;
use crate::script::{Api, Call, Event, Scripted, Task, apis, done, give};

fn reference_frame(content: &[u8]) -> Vec<u8> {
    let mut encoder = lz4::EncoderBuilder::new().build(Vec::new()).unwrap();
    encoder.write_all(content).unwrap();
    let (frame, outcome) = encoder.finish();
    outcome.unwrap();
    frame
}

/// All that liblz4 gets out of the first frame, and whether that frame is complete.
fn reference_content(wire: &[u8]) -> (Vec<u8>, bool) {
    let (mut decoder, mut content) = (lz4::Decoder::new(wire).unwrap(), Vec::new());
    decoder.read_to_end(&mut content).unwrap();
    (content, decoder.finish().1.is_ok())
}

#[test]
fn readers_encode_for_liblz4() {
    let content = text(1, 200_000);
    for api in apis![Tokio, Blocking; Futures, Stream] {
        let source = Scripted::new([give(&content[..9]), Event::Stall, give(&content[9..])]);
        let mut wire = Vec::new();
        done(Task::default().read(&mut api.read_lz4_encoder(source), 999, &mut wire)).unwrap();
        assert!(reference_content(&wire) == (content.clone(), true), "{api:?}");
    }
}

#[test]
fn writers_encode_for_liblz4_and_flush() {
    let content = text(2, 200_000);
    for api in apis![Tokio, Blocking, Duplex; Futures] {
        let (sink, mut task) = (Scripted::new([Event::Take(1), Event::Stall]), Task::default());
        let mut writer = api.write_lz4_encoder(&sink);
        task.call(&mut writer, Call::Write(&content[..100])).unwrap();
        task.call(&mut writer, Call::Flush).unwrap();
        assert_eq!(reference_content(&sink.written()), (content[..100].to_vec(), false));
        task.call(&mut writer, Call::Write(&content[100..])).unwrap();
        task.call(&mut writer, Call::Shutdown).unwrap();
        assert!(reference_content(&sink.written()) == (content.clone(), true), "{api:?}");
    }
}

#[test]
fn readers_decode_every_frame_and_report_a_cut() {
    let content = text(3, 100_000);
    let wire = reference_frame(&content).repeat(2);
    for api in apis![Tokio, Blocking, Duplex; Futures, Stream] {
        let read = |wire: &[u8]| {
            let mut reader = api.read_lz4_decoder(Scripted::new(wire.chunks(777).map(give)));
            let mut found = Vec::new();
            done(Task::default().read(&mut reader, 999, &mut found)).map(|()| found)
        };
        assert!(read(&wire).unwrap() == content.repeat(2), "{api:?}");
        assert_eq!(kind(&read(&wire[..wire.len() - 1]).unwrap_err()), ErrorKind::Truncated);
    }
}

#[test]
fn writers_decode_every_frame() {
    let content = text(4, 100_000);
    for api in apis![Tokio, Blocking; Futures] {
        let (sink, mut task) = (Scripted::new([Event::Take(1), Event::Stall]), Task::default());
        let mut writer = api.write_lz4_decoder(&sink);
        task.call(&mut writer, Call::Write(&reference_frame(&content).repeat(2))).unwrap();
        task.call(&mut writer, Call::Shutdown).unwrap();
        assert!(sink.written() == content.repeat(2), "{api:?}");
    }
}

#[tokio::test]
async fn levels_and_limits_reach_the_codec() {
    let content = text(5, 50_000);
    let size = |level: Level| {
        let mut reader = zwire::blocking::bufread::Lz4Encoder::with_quality(&content[..], level);
        io::copy(&mut reader, &mut io::sink()).unwrap()
    };
    assert!(size(Level::Best) < size(Level::Default));

    let wire = reference_frame(&content);
    let mut stream = Lz4Stream::with_limits(&wire[..], Limits::default().max_output(49_999));
    let error = stream.read_to_end(&mut Vec::new()).await.unwrap_err();
    assert_eq!(kind(&error), ErrorKind::OutputTooLarge);
}

#[test]
fn compressed_shares_history_and_may_close_between_messages() {
    let mut rng = fastrand::Rng::with_seed(6);
    let lines: Vec<String> = (0..1000).map(|_| event(&mut rng)).collect();
    let [mut sender, mut receiver] = [(); 2].map(|()| Compressed::lz4(LinesCodec::new()));
    let mut wire = BytesMut::new();
    for line in &lines {
        let start = wire.len();
        sender.encode(line, &mut wire).unwrap();
        let mut flushed = BytesMut::from(&wire[start..]);
        assert_eq!(receiver.decode(&mut flushed).unwrap().as_ref(), Some(line));
        assert!(flushed.is_empty());
    }
    assert_eq!(receiver.decode_eof(&mut BytesMut::new()).unwrap(), None);
    sender.finish(&mut wire).unwrap();
    let content = lines.join("\n") + "\n";
    assert!(wire.len() < content.len() / 2, "{}", wire.len());
    assert!(reference_content(&wire) == (content.into_bytes(), true));
}

#[test]
fn frame_codec_exchanges_frames_with_liblz4() {
    let mut codec = FrameCodec::lz4().limits(Limits::default().max_output(100_000));
    for message in [0, 12, 100_000, 100_000].map(|size| text(7, size)) {
        let mut wire = BytesMut::new();
        codec.encode(Bytes::from(message.clone()), &mut wire).unwrap();
        assert!(reference_content(&wire) == (message.clone(), true));
        let found = codec.decode(&mut BytesMut::from(&reference_frame(&message)[..]));
        assert!(found.unwrap().unwrap() == message);
    }
    let outcome = codec.decode(&mut BytesMut::from(&reference_frame(&text(8, 100_001))[..]));
    assert_eq!(kind(&outcome.unwrap_err()), ErrorKind::OutputTooLarge);
}

#[test]
fn frame_codec_declares_the_size_through_a_boxed_encoder() {
    let frame = |encoder: Box<dyn Encode>| {
        let mut wire = BytesMut::new();
        let mut codec = FrameCodec::with_codecs(encoder, zwire::lz4::Decoder::new());
        codec.encode(Bytes::from(text(9, 300_000)), &mut wire).unwrap();
        wire
    };
    let wire = frame(Box::new(zwire::lz4::Encoder::new(Level::Default)));
    assert_eq!(zwire::lz4::FrameHeader::parse(&wire).unwrap().content_size(), Some(300_000));
    let wire = frame(Box::new(zwire::zstd::Encoder::new(Level::Default)));
    assert_eq!(zstd::zstd_safe::get_frame_content_size(&wire).unwrap(), Some(300_000));
}
