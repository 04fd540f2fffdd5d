//! What the decoders of every frame format do alike, on frames from the reference libraries.

#[path = "../common/mod.rs"]
mod common;
#[path = "../zstd/frames.rs"]
mod frames;

mod slices;
mod work;

use std::io::Write;
use std::sync::{Arc, Mutex};

use bytes::BufMut;
use common::data::text;
use common::drive::Chunking;
use zwire::skippable::{self, Policy};
use zwire::{AnyDecoder, Decode, ErrorKind, Status};

fn zstd_frame(content: &[u8]) -> Vec<u8> {
    zstd::encode_all(content, 3).unwrap()
}

fn lz4_frame(content: &[u8]) -> Vec<u8> {
    let checksum = lz4::ContentChecksum::NoChecksum;
    let mut encoder = lz4::EncoderBuilder::new().checksum(checksum).build(Vec::new()).unwrap();
    encoder.write_all(content).unwrap();
    encoder.finish().0
}

/// Each decoder under `policy`, with a frame of `content` that it reads.
fn decoders(policy: &Policy, content: &[u8]) -> [(Box<dyn Decode>, Vec<u8>); 5] {
    let zstd = || zwire::zstd::Decoder::builder().skippable_frames(policy.clone()).build();
    let lz4 = || zwire::lz4::Decoder::builder().skippable_frames(policy.clone()).build();
    [
        (Box::new(zstd()), zstd_frame(content)),
        (Box::new(lz4()), lz4_frame(content)),
        (Box::new(AnyDecoder::new().skippable_frames(policy.clone())), zstd_frame(content)),
        (Box::new(AnyDecoder::with_decoders(zstd(), Default::default())), lz4_frame(content)),
        (Box::new(AnyDecoder::with_decoders(Default::default(), lz4())), zstd_frame(content)),
    ]
}

fn note(variant: u8, payload: &[u8]) -> Vec<u8> {
    let mut wire = Vec::new();
    skippable::write(variant, payload, &mut wire).unwrap();
    wire
}

#[test]
fn finishing_with_content_undelivered_is_an_error_that_loses_nothing() {
    let content = text(1, 1000);
    for (mut decoder, wire) in decoders(&Policy::pass(), &content) {
        let (mut input, mut output) = (&wire[..], Vec::new());
        let status = decoder.decode(&mut input, &mut (&mut output).limit(10));
        assert_eq!(status, Ok(Status::NeedsOutput));
        let is_all_taken = input.is_empty();
        let kind = decoder.finish().unwrap_err().kind();
        assert_eq!(kind, if is_all_taken { ErrorKind::Misuse } else { ErrorKind::Truncated });
        let outcome = decoder.decode(&mut input, &mut output);
        assert!(output == content);
        assert_eq!(outcome.and_then(|_| decoder.finish()).is_ok(), is_all_taken);
    }
    let mut decoder = zwire::zstd::Decoder::new();
    let wire = zstd::bulk::compress(&content, 3).unwrap();
    decoder.decode(&mut &wire[..], &mut &mut [0; 10][..]).unwrap();
    assert!(decoder.finish().unwrap_err().to_string().contains("990 bytes"));
}

#[test]
fn a_skippable_frame_is_refused_after_the_content_before_it() {
    for (mut decoder, frame) in decoders(&Policy::refuse(), b"good") {
        let wire = [&frame[..], &note(3, b""), &frame].concat();
        let (content, ending) = Chunking::BYTES.decode_to_end(&mut *decoder, &wire);
        let error = ending.unwrap_err();
        assert_eq!((&content[..], error.kind()), (&b"good"[..], ErrorKind::SkippableRefused));
        assert_eq!(error.offset(), Some(frame.len() as u64));
    }
}

#[test]
fn payloads_are_handed_over_up_to_their_limit() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let sink = seen.clone();
    let policy = Policy::deliver(5, move |frame| {
        sink.lock().unwrap().push((frame.variant, frame.payload.to_vec()));
    });
    for chunking in [Chunking::BYTES, Chunking::WHOLE] {
        for (mut decoder, frame) in decoders(&policy, b"good") {
            let wire = [note(1, b"first"), frame, note(15, b""), note(2, b"longer")].concat();
            let (content, ending) = chunking.decode_to_end(&mut *decoder, &wire);
            let error = ending.unwrap_err();
            assert_eq!((error.kind(), error.limit()), (ErrorKind::SkippableRefused, Some(5)));
            assert_eq!(content, b"good");
            let seen = std::mem::take(&mut *seen.lock().unwrap());
            assert_eq!(seen, [(1, b"first".to_vec()), (15, Vec::new())]);
        }
    }
}

#[test]
fn a_decoder_is_between_frames_only_once_their_content_is_out() {
    for (mut decoder, wire) in decoders(&Policy::pass(), b"content") {
        assert!(decoder.is_between_frames());
        let (body, last) = wire.split_at(wire.len() - 1);
        Chunking::WHOLE.decode(&mut *decoder, body, &mut Vec::new()).unwrap();
        assert!(!decoder.is_between_frames());
        Chunking::WHOLE.decode(&mut *decoder, last, &mut Vec::new()).unwrap();
        assert!(decoder.is_between_frames());
    }
}

#[test]
fn the_codecs_keep_their_auto_traits() {
    use std::panic::{RefUnwindSafe, UnwindSafe};
    fn has_all<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Default>() {}
    has_all::<(zwire::zstd::Decoder, zwire::zstd::DecoderBuilder, AnyDecoder)>();
    has_all::<(zwire::zstd::Encoder, zwire::zstd::EncoderBuilder)>();
    has_all::<(zwire::lz4::Decoder, zwire::lz4::DecoderBuilder)>();
    has_all::<(zwire::lz4::Encoder, zwire::lz4::EncoderBuilder)>();
}
