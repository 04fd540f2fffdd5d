//! Brotli's windows.

use zwire::{Encode, ErrorKind, Level, Limits, brotli};

use crate::Format;
use crate::common::data::text;
use crate::common::drive::Chunking;

/// The least limit that admits `wire`.
fn window_log(wire: &[u8]) -> u8 {
    let admits =
        |log: &u8| brotli::decompress(wire, Limits::default().max_window(1 << log)).is_ok();
    (0..=30).find(admits).unwrap()
}

#[test]
fn the_window_fits_a_known_size_and_is_small_for_a_stream() {
    for (size, known, unknown) in [(1000, 18, 18), (300_000, 19, 18), (5 << 20, 22, 18)] {
        let content = vec![7; size];
        assert_eq!(window_log(&brotli::compress(&content, Level::Default)), known);
        let wire = Chunking::WHOLE.frame(&mut brotli::Encoder::default(), &content);
        assert_eq!(window_log(&wire), unknown);
    }
}

#[test]
fn every_window_is_declared_as_set() {
    let content = text(1, 70_000);
    for log in 10..=24 {
        let builder = brotli::Encoder::builder().level(Level::Precise(2 + i32::from(log) % 7));
        let wire = Chunking::WHOLE.frame(&mut builder.window_log(log).build().unwrap(), &content);
        assert_eq!(window_log(&wire), log);
        assert!(Format::Brotli.reference_decode(&wire) == content);
    }
    for log in [9, 25] {
        let error = brotli::Encoder::builder().window_log(log).build().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Misuse);
    }
}

#[test]
fn a_large_window_stream_is_refused() {
    let params = ::brotli::enc::BrotliEncoderParams {
        quality: 2,
        lgwin: 20,
        large_window: true,
        ..Default::default()
    };
    let mut wire = Vec::new();
    ::brotli::BrotliCompress(&mut &b"content"[..], &mut wire, &params).unwrap();
    let error = brotli::decompress(&wire, Limits::default()).unwrap_err();
    assert_eq!((error.kind(), error.offset()), (ErrorKind::Unsupported, Some(0)));
}

#[test]
fn a_flushed_stream_stays_within_its_documented_memory() {
    let content = text(2, 2 << 20);
    for (level, log, most) in [(4, 18, 1200 << 10), (6, 12, 2500 << 10)] {
        let builder = brotli::Encoder::builder().level(Level::Precise(level)).window_log(log);
        let mut encoder = builder.build().unwrap();
        let heap = allocation_counter::measure(|| {
            Chunking::ODD.encode(&mut encoder, &content, &mut Vec::new()).unwrap();
            Chunking::ODD.flush(&mut encoder, &mut Vec::new()).unwrap();
            encoder.shrink();
        });
        assert!(heap.bytes_current < most, "level {level}: {heap:?}");
    }
}
