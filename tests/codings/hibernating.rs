//! Encoders that sleep in the middle of a frame.

use bytes::BufMut;
use fastrand::Rng;
use zwire::{Encode, Level, Status, brotli};

use crate::common::data::{any_size, event, mixed, text};
use crate::common::drive::Chunking;
use crate::{FORMATS, Format};

/// Encodes `content` with flushes and hibernations at random points, some with output waiting.
fn restless(encoder: &mut dyn Encode, content: &[u8], rng: &mut Rng) -> Vec<u8> {
    let (mut rest, mut wire) = (content, Vec::new());
    while !rest.is_empty() {
        let size = any_size(rng, content.len()).min(rest.len());
        Chunking::ODD.encode(encoder, rest.split_off(..size).unwrap(), &mut wire).unwrap();
        if rng.bool() {
            encoder.flush(&mut (&mut wire).limit(any_size(rng, 100_000))).unwrap();
        }
        while rng.bool() {
            assert_eq!(encoder.hibernate(), Status::Done);
        }
    }
    Chunking::ODD.finish(encoder, &mut wire).unwrap();
    wire
}

#[test]
fn the_reference_reads_a_stream_that_slept_at_any_point() {
    let mut rng = Rng::with_seed(1);
    for (format, level) in FORMATS.into_iter().flat_map(|f| (-1..=11).map(move |l| (f, l))) {
        let size = if level < 6 { 700_000 } else { 40_000 };
        let content = [mixed(&mut rng, size / 2), text(1, size / 2)].concat();
        let wire = restless(&mut format.encoder(Level::Precise(level)), &content, &mut rng);
        assert!(format.reference_decode(&wire) == content, "{format:?} {level}");
    }
}

#[test]
fn a_woken_brotli_encoder_keeps_to_the_declared_window() {
    let mut rng = Rng::with_seed(2);
    for (level, log) in (-1..=11).flat_map(|level| [10, 13, 16].map(|log| (level, log))) {
        let content = mixed(&mut rng, if level < 6 { 300_000 } else { 20_000 });
        let builder = brotli::Encoder::builder().level(Level::Precise(level)).window_log(log);
        let wire = restless(&mut builder.build().unwrap(), &content, &mut rng);
        assert!(Format::Brotli.reference_decode(&wire) == content, "{level} {log}");
    }
}

#[test]
fn an_encoder_rests_in_8_kib_and_still_finds_matches() {
    for format in FORMATS {
        let [awake, sleepy] = [false, true].map(|sleeps| {
            let (mut rng, mut wire) = (Rng::with_seed(3), Vec::new());
            let mut encoder = format.encoder(Level::Default);
            for index in 1..=500 {
                Chunking::WHOLE
                    .encode(&mut encoder, event(&mut rng).as_bytes(), &mut wire)
                    .unwrap();
                Chunking::WHOLE.flush(&mut encoder, &mut wire).unwrap();
                if sleeps && index % 5 == 0 {
                    assert_eq!(encoder.hibernate(), Status::Done);
                }
            }
            let held = -allocation_counter::measure(|| drop(encoder)).bytes_current;
            assert_eq!(held < 9 << 10, sleeps, "{format:?} {held}");
            wire.len()
        });
        assert!(sleepy * 100 <= awake * 115, "{format:?}: {sleepy} against {awake}");
    }
}
