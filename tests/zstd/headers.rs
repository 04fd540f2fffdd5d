//! `FrameHeader`, the headers that encoders write, and skippable frames.

use zwire::zstd::{self, Decoder, Encoder, FrameHeader};
use zwire::{Decode, ErrorKind, Level, Limits, Status, skippable};

use crate::common::drive::Chunking;
use crate::frames::*;
use crate::reference;

#[test]
fn every_layout_of_a_header_is_read() {
    // After the magic number; then the window, the content size and the dictionary ID.
    type Case = (&'static [u8], u64, Option<u64>, Option<u32>);
    let cases: [Case; 7] = [
        (&[0x00, 0x0B], 2048 + 3 * 256, None, None),
        (&[0x10, 0xFF], 15 << 38, None, None),
        (&[0x21, 0, 200], 200, Some(200), None),
        (&[0x25, 9, 0], 0, Some(0), Some(9)),
        (&[0x62, 1, 1, 0xFF, 0xFF], 65_791, Some(65_791), Some(257)),
        (&[0x84, 0, 1, 0, 0, 1], 1024, Some(1 << 24 | 1), None),
        (&[0xC3, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0x80], 1024, Some(1 << 63), Some(1 << 24)),
    ];
    for (fields, window, size, id) in cases {
        let wire = [&MAGIC[..], fields].concat();
        let header = FrameHeader::parse(&wire).unwrap();
        assert_eq!((header.window_size(), header.content_size()), (window, size));
        assert_eq!((header.dictionary_id(), header.has_checksum()), (id, fields[0] & 4 != 0));
        assert!(wire.len() <= FrameHeader::MAX_SIZE);
        for end in 0..wire.len() {
            assert_eq!(FrameHeader::parse(&wire[..end]).unwrap_err().kind(), ErrorKind::Truncated);
        }
    }
}

#[test]
fn a_header_is_refused_with_a_reserved_bit_or_another_magic_number() {
    let kind = |wire: &[u8]| FrameHeader::parse(wire).unwrap_err().kind();
    assert_eq!(kind(&[&MAGIC[..], &[8, 0]].concat()), ErrorKind::Unsupported);
    assert_eq!(kind(b"\x50\x2A\x4D\x18\0\0\0\0"), ErrorKind::UnknownFormat);
}

#[test]
fn an_empty_input_makes_the_smallest_frame() {
    assert_eq!(zstd::compress(b"", Level::Default), [&MAGIC[..], &[0x20, 0, 1, 0, 0]].concat());
}

#[test]
fn levels_up_to_19_keep_to_the_window_that_http_allows() {
    for level in -7..=22 {
        let wire = Chunking::WHOLE.frame(&mut Encoder::new(Level::Precise(level)), b"x");
        let header = FrameHeader::parse(&wire).unwrap();
        assert!(header.window_size() <= if level <= 19 { 8 << 20 } else { 128 << 20 }, "{level}");
        assert!(!header.has_checksum());
    }
}

#[test]
fn a_window_log_is_declared_or_refused() {
    for log in 0..=u8::MAX {
        match Encoder::builder().window_log(log).build() {
            Ok(mut encoder) => {
                let header = FrameHeader::parse(&Chunking::WHOLE.frame(&mut encoder, b"x"));
                assert!((10..=30).contains(&log) && header.unwrap().window_size() == 1 << log);
            }
            Err(error) => assert!(!(10..=30).contains(&log) && error.kind() == ErrorKind::Misuse),
        }
    }
}

#[test]
fn skippable_frames_pass_without_done_and_can_be_read() {
    for variant in 0..16 {
        let (mut note, payload) = (Vec::new(), MAGIC.repeat(variant.into()));
        skippable::write(variant, &payload, &mut note).unwrap();
        assert_eq!(zstd::decompress(&note, Limits::default()), Ok(Vec::new()));

        let wire = [&note[..], &frame(10, &[raw(b"content")]), &note].concat();
        assert_eq!(reference::decode(&wire, &[]).unwrap(), b"content");
        let (mut decoder, mut input, mut content) = (Decoder::new(), &wire[..], Vec::new());
        assert_eq!(decoder.decode(&mut input, &mut content), Ok(Status::Done));
        assert_eq!(decoder.decode(&mut { input }, &mut content), Ok(Status::NeedsInput));
        assert_eq!((&content[..], decoder.finish()), (&b"content"[..], Ok(())));

        let read = skippable::read(&mut input).unwrap();
        assert_eq!((read.variant, read.payload, input.len()), (variant, &payload[..], 0));
    }
}

#[test]
fn a_skippable_frame_is_written_and_read_whole_or_not_at_all() {
    let mut buffer = [0; 12];
    for (variant, payload) in [(16, &b"note"[..]), (0, b"notes")] {
        let error = skippable::write(variant, payload, &mut &mut buffer[..]).unwrap_err();
        assert_eq!((error.kind(), buffer), (ErrorKind::Misuse, [0; 12]));
    }
    skippable::write(0, b"note", &mut &mut buffer[..]).unwrap();
    for (wire, kind) in [(&buffer[..11], ErrorKind::Truncated), (&MAGIC, ErrorKind::UnknownFormat)]
    {
        let mut input = wire;
        assert_eq!((skippable::read(&mut input).unwrap_err().kind(), input), (kind, wire));
    }
}
