//! What every decoder promises.

use bytes::BufMut;
use fastrand::Rng;
use zwire::{ErrorKind, Level, Limits, Status};

use crate::common::data::{any_size, mixed, text};
use crate::common::drive::Chunking;
use crate::{FORMATS, Format};

const CHUNKINGS: [Chunking; 3] = [Chunking::WHOLE, Chunking::ODD, Chunking::BYTES];

#[test]
fn the_references_streams_are_read_in_any_chunking() {
    let mut rng = Rng::with_seed(1);
    for format in FORMATS.repeat(15) {
        let size = any_size(&mut rng, 400_000);
        let content = mixed(&mut rng, size);
        let wire = format.reference_encode(&content);
        let mut decoder = format.decoder(Limits::default());
        let (found, outcome) = Chunking::random(&mut rng).decode_to_end(&mut decoder, &wire);
        assert!(outcome.is_ok() && found == content, "{format:?} {size} {outcome:?}");
        assert!(format.decompress(&wire, Limits::default()).unwrap() == content);
    }
}

#[test]
fn a_frame_ends_without_taking_a_byte_of_the_next() {
    for format in FORMATS {
        let contents = [text(1, 150_000), Vec::new(), text(2, 10), text(3, 64 << 10)];
        let frames = contents.each_ref().map(|content| format.reference_encode(content));
        let (wire, mut decoder) = (frames.concat(), format.decoder(Limits::default()));
        let mut input = &wire[..];
        for (frame, content) in frames.iter().zip(&contents) {
            let (before, mut found) = (input.len(), Vec::new());
            while decoder.decode(&mut input, &mut (&mut found).limit(999)) != Ok(Status::Done) {}
            assert_eq!(before - input.len(), frame.len(), "{format:?}");
            assert!(found == *content && decoder.is_between_frames() && decoder.at_flush_point());
        }
        for chunking in CHUNKINGS {
            decoder.reset();
            assert!(chunking.decode_to_end(&mut decoder, &wire) == (contents.concat(), Ok(())));
        }
    }
}

#[test]
fn every_cut_is_truncated_at_its_offset() {
    for format in FORMATS {
        let content = text(4, 1000);
        let wire = format.reference_encode(&content);
        for cut in 0..wire.len() {
            let mut decoder = format.decoder(Limits::default());
            let (found, outcome) = Chunking::WHOLE.decode_to_end(&mut decoder, &wire[..cut]);
            let error = outcome.unwrap_err();
            assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, Some(cut as u64)));
            assert!(content.starts_with(&found));
            assert!(cut == 0 || !decoder.at_flush_point(), "{format:?} {cut}");
            assert_eq!(decoder.decode(&mut &wire[cut..], &mut Vec::new()), Err(error));
        }
    }
}

#[test]
fn finishing_with_content_undelivered_is_an_error_that_loses_nothing() {
    for format in FORMATS {
        let content = text(5, 1000);
        let (wire, mut found) = (format.reference_encode(&content), Vec::new());
        let (mut input, mut decoder) = (&wire[..], format.decoder(Limits::default()));
        let status = decoder.decode(&mut input, &mut (&mut found).limit(10));
        assert_eq!(status, Ok(Status::NeedsOutput));
        assert_eq!(decoder.finish().unwrap_err().kind(), ErrorKind::Misuse);
        assert!(!decoder.at_flush_point() && !decoder.is_between_frames());
        assert_eq!(decoder.decode(&mut input, &mut found), Ok(Status::Done));
        assert_eq!((decoder.finish(), found), (Ok(()), content));
    }
}

#[test]
fn all_good_content_comes_out_before_a_fault() {
    for (format, size) in FORMATS.into_iter().flat_map(|f| [100, 200_000, 700_000].map(|s| (f, s)))
    {
        let (content, mut wire) = (text(6, size), Vec::new());
        let mut encoder = format.encoder(Level::Default);
        Chunking::WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
        Chunking::WHOLE.flush(&mut encoder, &mut wire).unwrap();
        // A reserved block type in DEFLATE, and a reserved bit in Brotli.
        wire.extend([0x0e; 8]);
        for chunking in [Chunking::WHOLE, Chunking::ODD] {
            let (found, outcome) =
                chunking.decode_to_end(&mut format.decoder(Limits::default()), &wire);
            assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Corrupt);
            assert!(found == content, "{format:?} {size}: {}", found.len());
        }
    }
}

#[test]
fn damage_gives_the_same_verdict_in_any_chunking() {
    let mut rng = Rng::with_seed(7);
    for format in FORMATS.repeat(150) {
        let mut wire = format.compress(&mixed(&mut rng, 2000), Level::Default);
        let place = rng.usize(..wire.len());
        wire[place] ^= 1 << rng.u8(..8);
        let [whole, bytes] = [Chunking::WHOLE, Chunking::BYTES].map(|chunking| {
            let limits = Limits::default().max_output(20_000);
            chunking.decode_to_end(&mut format.decoder(limits), &wire).1.map_err(|e| e.kind())
        });
        assert_eq!(whole.is_ok(), bytes.is_ok(), "{format:?} {place}");
        assert!(whole == bytes || format == Format::Brotli, "{format:?} {whole:?} {bytes:?}");
    }
}

#[test]
fn the_output_limit_is_exact_and_counts_across_frames() {
    for format in FORMATS {
        let content = text(8, 140_000);
        let wire = [&content[..70_000], &content[70_000..]].map(|c| format.reference_encode(c));
        for limit in [0, 65_536, 70_000, 139_999, 140_000] {
            let mut decoder = format.decoder(Limits::default());
            decoder.default_limits(Limits::default().max_output(limit));
            let (found, outcome) = Chunking::ODD.decode_to_end(&mut decoder, &wire.concat());
            assert!(found == content[..limit as usize], "{format:?} {limit}");
            let expected = (limit < 140_000).then_some((ErrorKind::OutputTooLarge, Some(limit)));
            assert_eq!(outcome.err().map(|error| (error.kind(), error.limit())), expected);
        }
    }
}

#[test]
fn the_window_limit_is_checked_at_the_first_byte() {
    for format in FORMATS {
        let wire = format.reference_encode(&text(9, 100_000));
        let window = if format == Format::Brotli { 4 << 20 } else { 32 << 10 };
        assert!(format.decompress(&wire, Limits::default().max_window(window)).is_ok());
        let error = format.decompress(&wire[..1], Limits::default().max_window(window / 2));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::WindowTooLarge);
    }
}

#[test]
fn a_bomb_and_a_run_of_empty_blocks_both_yield() {
    for format in FORMATS {
        let bomb = format.compress(&vec![0; 8 << 20], Level::Default);
        let mut content = Vec::new();
        let status = format.decoder(Limits::default()).decode(&mut &bomb[..], &mut content);
        assert!(status == Ok(Status::Yielded) && content.len() < 1 << 20, "{format:?}");

        let (mut encoder, mut wire) = (format.encoder(Level::Default), Vec::new());
        Chunking::WHOLE.encode(&mut encoder, b"x", &mut wire).unwrap();
        Chunking::WHOLE.flush(&mut encoder, &mut wire).unwrap();
        let empty: &[u8] = if format == Format::Brotli { &[6] } else { &[0, 0, 0, 0xff, 0xff] };
        wire.extend(empty.repeat(200_000));
        let mut input = &wire[..];
        let status = format.decoder(Limits::default()).decode(&mut input, &mut content);
        assert!(status == Ok(Status::Yielded) && wire.len() - input.len() < 64 << 10);
    }
}
