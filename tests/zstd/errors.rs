//! How a stream that is cut, damaged or of another format ends.

use zwire::zstd::{self, Decoder};
use zwire::{Decode, ErrorKind, Level, Limits, lz4, skippable};

use crate::common::data::text;
use crate::common::drive::Chunking;
use crate::frames::*;
use crate::reference;

#[test]
fn errors_follow_the_good_content_and_name_the_cause_and_the_offset() {
    use ErrorKind::*;
    // It has 13 bytes, so a second frame's first block is at byte 19.
    let good = frame(10, &[raw(b"good")]);
    let after_magic = |bytes: &[u8]| [&MAGIC[..], bytes].concat();
    let cases = [
        (frame(10, &[copy(1, 3)]), Corrupt, "block at byte 19 is corrupt: a match reaches before"),
        (header(10), Truncated, "ends at byte 19, before the last block"),
        (after_magic(&[4, 0, 1, 0, 0, 1, 0, 0, 0]), ChecksumMismatch, "byte 22 is 00000001, but"),
        (after_magic(&[8, 0]), Unsupported, "frame at byte 13 sets its header's reserved bit"),
        (header(27), WindowTooLarge, "byte 13 needs a 128 MiB window, but the limit is 8 MiB"),
        (after_magic(&[1, 0, 42]), MissingDictionary, "byte 13 needs dictionary 42"),
        (frame(10, &[raw(b"x")]), OutputTooLarge, "byte 19 takes the content past the limit of 4"),
        (vec![0], UnknownFormat, "expected a zstd frame at byte 13, but found [00]"),
    ];
    let limits = Limits::default().max_window(8 << 20).max_output(4);
    let mut decoder = Decoder::builder().limits(limits).build();
    for (bad, kind, words) in cases {
        for chunking in [Chunking::WHOLE, Chunking::BYTES] {
            decoder.reset();
            let (content, ending) =
                chunking.decode_to_end(&mut decoder, &[&good[..], &bad].concat());
            let error = ending.unwrap_err();
            assert_eq!((&content[..], error.kind()), (&b"good"[..], kind));
            assert!(error.to_string().contains(words), "{error}");
            assert!(words.contains(&format!("byte {}", error.offset().unwrap())), "{error}");
            assert_eq!(error.dictionary_id(), (kind == MissingDictionary).then_some(42));
            let limit = [(WindowTooLarge, 8 << 20), (OutputTooLarge, 4)];
            assert_eq!(error.limit(), limit.iter().find(|it| it.0 == kind).map(|it| it.1));

            decoder.shrink();
            assert_eq!(decoder.decode(&mut &good[..], &mut Vec::new()), Err(error.clone()));
            assert_eq!(decoder.finish(), Err(error));
        }
    }
}

#[test]
fn every_cut_is_truncated_and_so_is_no_input() {
    let mut note = Vec::new();
    skippable::write(3, b"note", &mut note).unwrap();
    let frame = reference::encode(&[&text(1, 600), &[0; 50], b"raw"], 3, 10, &[]);
    for wire in [frame, note] {
        for end in 0..wire.len() {
            let error = zstd::decompress(&wire[..end], Limits::default()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Truncated);
            assert!(error.to_string().contains(&format!("at byte {end},")), "{error}");
        }
    }
}

#[test]
fn other_formats_are_named() {
    let cases = [
        (&b"\x1F\x8B\x08\x00"[..], "gzip"),
        (&lz4::compress(b"content", Level::Default), "LZ4"),
        (b"\x27\xB5\x2F\xFD", "a pre-1.0 zstd frame"),
        (b"<!doctype html>\n", "plain text"),
    ];
    for (wire, name) in cases {
        let error = zstd::decompress(wire, Limits::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnknownFormat);
        assert!(error.to_string().ends_with(&format!("looks like {name}")), "{error}");
    }
}

#[test]
fn a_match_reaches_neither_an_earlier_frame_nor_the_callers_bytes() {
    let earlier = frame(10, &vec![rle(b's', 1000); 3]);
    for offset in (5..80).chain([1024]) {
        // The first copy is in reach, and gives the fast path room to run.
        let reaching = frame(10, &[raw(b"a"), copy(1, 3), copy(offset, 3)]);
        let mut decoder = Decoder::new();
        Chunking::WHOLE.decode(&mut decoder, &earlier, &mut Vec::new()).unwrap();
        let (content, ending) = Chunking::WHOLE.decode_to_end(&mut decoder, &reaching);
        assert_eq!((&content[..], ending.unwrap_err().kind()), (&b"aaaa"[..], ErrorKind::Corrupt));

        let mut output = vec![b's'; 2000];
        let error = decoder.decompress_into(&reaching, &mut output).unwrap_err();
        assert_eq!((&output[2000..], error.kind()), (&b"aaaa"[..], ErrorKind::Corrupt));
    }
}

#[test]
#[cfg(feature = "std")]
fn an_io_error_has_the_matching_kind_and_keeps_the_cause() {
    use std::io;
    for (wire, kind) in
        [(&b""[..], io::ErrorKind::UnexpectedEof), (b"?", io::ErrorKind::InvalidData)]
    {
        let error = zstd::decompress(wire, Limits::default()).unwrap_err();
        let wrapped = io::Error::from(error.clone());
        assert_eq!(
            (wrapped.kind(), wrapped.get_ref().unwrap().downcast_ref()),
            (kind, Some(&error))
        );
    }
}
