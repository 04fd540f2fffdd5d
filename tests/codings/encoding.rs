//! What every encoder promises.

use fastrand::Rng;
use zwire::{ErrorKind, Level, Limits, Status};

use crate::common::data::{any_size, mixed, noise, text};
use crate::common::drive::Chunking;
use crate::{FORMATS, Format};

#[test]
fn the_reference_reads_every_level() {
    let mut rng = Rng::with_seed(1);
    for format in FORMATS {
        for level in -1..=12 {
            let most = if level >= 10 { 70_000 } else { 700_000 };
            for size in [0, 1, 3000, 16 << 10, 64 << 10, most] {
                let content = mixed(&mut rng, size);
                let wire = format.compress(&content, Level::Precise(level));
                assert!(format.reference_decode(&wire) == content, "{format:?} {level} {size}");
            }
        }
    }
}

#[test]
fn named_levels_are_the_documented_numbers() {
    let content = text(1, 30_000);
    for format in FORMATS {
        let (default, best) = if format == Format::Brotli { (4, 11) } else { (5, 9) };
        let wire = |level| format.compress(&content, level);
        assert!(wire(Level::Fastest) == wire(Level::Precise(1)));
        assert!(wire(Level::Default) == wire(Level::Precise(default)));
        assert!(wire(Level::Default) == wire(Level::Precise(0)));
        assert!(wire(Level::Best) == wire(Level::Precise(best)));
        assert!(wire(Level::Best).len() < wire(Level::Fastest).len());
    }
}

#[test]
fn the_bytes_depend_on_neither_chunking_nor_shrinking() {
    let mut rng = Rng::with_seed(2);
    for format in FORMATS.repeat(12) {
        let level = Level::Precise(rng.i32(-1..=8));
        let sizes = [(); 3].map(|()| any_size(&mut rng, 300_000));
        let messages = sizes.map(|size| mixed(&mut rng, size));
        let mut encoder = format.encoder(level);
        let [whole, cut] = [Chunking::WHOLE, Chunking::random(&mut rng)].map(|chunking| {
            let mut wire = Vec::new();
            for message in &messages {
                chunking.flush(&mut encoder, &mut wire).unwrap();
                chunking.encode(&mut encoder, message, &mut wire).unwrap();
                if rng.bool() {
                    encoder.shrink();
                }
            }
            chunking.finish(&mut encoder, &mut wire).unwrap();
            wire
        });
        assert!(whole == cut, "{format:?} {level:?} {sizes:?}");
        assert!(format.reference_decode(&whole) == messages.concat());
    }
}

#[test]
fn a_short_frame_does_not_depend_on_the_frames_before_it() {
    let mut rng = Rng::with_seed(3);
    for format in [Format::Gzip, Format::Brotli].repeat(300) {
        let level = Level::Precise(rng.i32(1..=if format == Format::Gzip { 9 } else { 4 }));
        // What a codec still holds past the content's end then continues the content.
        let letters = rng.u8(2..5);
        let longer: Vec<u8> = (0..any_size(&mut rng, 4000)).map(|_| rng.u8(..letters)).collect();
        let content = longer[..rng.usize(..=longer.len())].to_vec();
        format.compress(&longer, level);
        let reused = format.compress(&content, level);
        let fresh = std::thread::spawn(move || format.compress(&content, level)).join().unwrap();
        assert!(reused == fresh, "{format:?} {level:?}");
    }
}

#[test]
fn one_call_gives_the_bytes_of_a_stream_of_known_size() {
    for (format, size) in FORMATS.into_iter().flat_map(|f| [500, 64 << 10, 300_000].map(|s| (f, s)))
    {
        let (content, mut encoder) = (text(4, size), format.encoder(Level::Default));
        encoder.set_content_size(size as u64).unwrap();
        let wire = Chunking::ODD.frame(&mut encoder, &content);
        assert!(wire == format.compress(&content, Level::Default), "{format:?} {size}");
    }
}

#[test]
fn flushed_bytes_decode_before_the_frame_ends() {
    let mut rng = Rng::with_seed(5);
    for (format, level) in FORMATS.into_iter().flat_map(|f| [-1, 1, 2, 0, 7].map(|l| (f, l))) {
        let mut encoder = format.encoder(Level::Precise(level));
        let mut decoder = format.decoder(Limits::default());
        for size in [1, 40, 16 << 10, 5, 64 << 10, 100_000, 300] {
            let (message, mut wire, mut content) = (mixed(&mut rng, size), Vec::new(), Vec::new());
            Chunking::ODD.encode(&mut encoder, &message, &mut wire).unwrap();
            Chunking::ODD.flush(&mut encoder, &mut wire).unwrap();
            let (most, last) = wire.split_at(wire.len() - 1);
            Chunking::random(&mut rng).decode(&mut decoder, most, &mut content).unwrap();
            assert!(!decoder.at_flush_point() || content == message, "{format:?} {level} {size}");
            Chunking::ODD.decode(&mut decoder, last, &mut content).unwrap();
            assert!(content == message, "{format:?} {level} {size}");
            assert!(decoder.at_flush_point(), "{format:?} {level} {size}");
            assert!(!decoder.is_between_frames());

            wire.clear();
            Chunking::ODD.flush(&mut encoder, &mut wire).unwrap();
            assert_eq!(wire, [], "a second flush writes nothing");
        }
    }
}

#[test]
fn an_encoder_owes_one_frame_and_no_more() {
    for format in FORMATS {
        let (mut encoder, mut wire) = (format.encoder(Level::Default), Vec::new());
        Chunking::BYTES.flush(&mut encoder, &mut wire).unwrap();
        assert_eq!(wire, []);
        Chunking::BYTES.finish(&mut encoder, &mut wire).unwrap();
        assert_eq!(format.reference_decode(&wire), []);
        assert_eq!(Chunking::BYTES.frame(&mut encoder, b""), []);

        Chunking::WHOLE.encode(&mut encoder, &noise(1, 100_000), &mut Vec::new()).unwrap();
        encoder.reset();
        assert_eq!(format.reference_decode(&Chunking::BYTES.frame(&mut encoder, b"new")), b"new");
    }
}

#[test]
fn a_broken_promise_of_size_is_misuse_until_reset() {
    for (format, given) in FORMATS.into_iter().flat_map(|f| [(f, 9), (f, 11)]) {
        let (mut encoder, mut wire) = (format.encoder(Level::Default), Vec::new());
        encoder.set_content_size(10).unwrap();
        let error = Chunking::BYTES
            .encode(&mut encoder, &text(0, given), &mut wire)
            .and_then(|()| Chunking::BYTES.finish(&mut encoder, &mut wire))
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Misuse);
        assert_eq!(encoder.flush(&mut wire), Err(error));
        encoder.reset();
        Chunking::WHOLE.encode(&mut encoder, b"open", &mut wire).unwrap();
        assert_eq!(encoder.set_content_size(4).unwrap_err().kind(), ErrorKind::Misuse);
    }
}

#[test]
fn a_call_takes_one_slice_of_a_large_input() {
    let content = text(6, 1 << 20);
    for format in FORMATS {
        let mut input = &content[..];
        let status = format.encoder(Level::Default).encode(&mut input, &mut Vec::new());
        assert_eq!(status, Ok(Status::Yielded));
        assert!(content.len() - input.len() <= 64 << 10);
    }
}

#[test]
fn a_codec_is_held_only_while_a_frame_is_open() {
    let content = text(7, 200_000);
    for format in FORMATS {
        // This fills the thread's pool.
        format.decompress(&format.compress(&content, Level::Default), Limits::default()).unwrap();
        let mut encoder = format.encoder(Level::Default);
        let mut decoder = format.decoder(Limits::default());
        let heap = allocation_counter::measure(|| {
            let wire = Chunking::ODD.frame(&mut encoder, &content);
            Chunking::ODD.decode_to_end(&mut decoder, &wire).1.unwrap();
            encoder.shrink();
        });
        assert!(heap.bytes_current <= 0, "{format:?} {heap:?}");
    }
}
