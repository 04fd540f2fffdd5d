//! No result depends on what an earlier user left in a pool, a codec or an output buffer.
//!
//! Each case runs on three threads, and so with three sets of pools: one that nobody has used,
//! and two that another user keeps filling with different secrets.

use std::thread;

use fastrand::Rng;
use zwire::{AnyDecoder, Decode, Encode, Level, Limits, Result, Status, lz4, zstd};

use crate::common::data::{any_size, mixed, noise, text};
use crate::common::drive::Chunking;
use crate::common::shrinking::Hibernating;

const GUARD: usize = 128;
/// Every match finder of zstd, then every one of LZ4.
const ZSTD_LEVELS: [i32; 5] = [1, 3, 6, 11, 19];
const LZ4_LEVELS: [i32; 3] = [1, 5, 12];

/// A secret of pattern 0 resembles the cases, so that a stale index would find real matches.
fn secret(pattern: u8) -> Vec<u8> {
    [text(0, 9000), noise(0, 3000)].concat().iter().map(|byte| byte ^ pattern).collect()
}

fn content(rng: &mut Rng) -> Vec<u8> {
    let sizes = [any_size(rng, 4000), any_size(rng, 4000)];
    [text(0, sizes[0]), mixed(rng, sizes[1])].concat()
}

/// Runs `cases` without a secret and with each of two, and compares their results.
fn same_for_any_secret<T: PartialEq + Send>(cases: impl Fn(Option<u8>) -> Vec<T> + Sync) -> Vec<T> {
    let run = |pattern: Option<u8>| thread::scope(|s| s.spawn(|| cases(pattern)).join().unwrap());
    let clean = run(None);
    for pattern in [0, 0xA5] {
        let differing = run(Some(pattern)).iter().zip(&clean).position(|(a, b)| a != b);
        assert_eq!(differing, None, "pattern {pattern}");
    }
    clean
}

/// Repeats `call` until it returns `goal`, with a buffer full of `pattern`. Every byte of the
/// buffer but those that a call reports must survive.
fn guarded(
    pattern: u8,
    goal: Status,
    output: &mut Vec<u8>,
    mut call: impl FnMut(&mut &mut [u8]) -> Result<Status>,
) -> Result<()> {
    loop {
        let mut buffer = [pattern; GUARD + 777 + GUARD];
        let mut room = &mut buffer[GUARD..][..777];
        let status = call(&mut room);
        let end = GUARD + 777 - room.len();
        assert!(buffer[..GUARD].iter().chain(&buffer[end..]).all(|&byte| byte == pattern));
        output.extend(&buffer[GUARD..end]);
        if status? == goal {
            return Ok(());
        }
    }
}

/// Frames with a short window, each followed by damaged copies.
fn good_and_damaged_frames() -> Vec<Vec<u8>> {
    let (mut rng, mut frames) = (Rng::with_seed(1), Vec::new());
    for case in 0..120 {
        let level = Level::Precise(rng.i32(1..=13));
        let mut encoder: Box<dyn Encode> = match case % 2 {
            0 => Box::new(
                zstd::Encoder::builder().level(level).window_log(rng.u8(10..15)).build().unwrap(),
            ),
            _ => Box::new(lz4::Encoder::new(level)),
        };
        let good = Chunking::WHOLE.frame(&mut encoder, &content(&mut rng));
        frames.push(good.clone());
        for _ in 0..20 {
            let mut damaged = good.clone();
            damaged[rng.usize(5..good.len())] ^= 1 << rng.u8(..8);
            frames.push(damaged);
        }
    }
    frames
}

#[test]
fn streamed_content_shows_nothing_of_an_earlier_user() {
    let frames = good_and_damaged_frames();
    let outcomes = same_for_any_secret(|pattern| {
        let earlier = pattern.map(secret).map_or(Vec::new(), |secret| {
            [zstd::compress(&secret, Level::Default), lz4::compress(&secret, Level::Default)]
                .concat()
        });
        let mut decoder = AnyDecoder::new();
        let decode = |wire: &Vec<u8>| {
            decoder.reset();
            Chunking::ODD.decode(&mut decoder, &earlier, &mut Vec::new()).unwrap();
            decoder.reset();
            let mut content = Vec::new();
            let ending = wire.chunks(600).try_for_each(|mut piece| {
                let call = |room: &mut &mut [u8]| decoder.decode(&mut piece, room);
                guarded(pattern.unwrap_or(1), Status::NeedsInput, &mut content, call)
            });
            (content, ending.and_then(|()| decoder.finish()))
        };
        frames.iter().map(decode).collect()
    });
    let accepted = outcomes.iter().filter(|(_, ending)| ending.is_ok()).count();
    assert!((500..frames.len() - 500).contains(&accepted), "{accepted}");
}

#[test]
fn a_sleep_shows_nothing_of_an_earlier_user() {
    let frames = good_and_damaged_frames();
    same_for_any_secret(|pattern| {
        let pair = |seed: u64| -> [(Box<dyn Encode>, Hibernating<AnyDecoder>); 2] {
            let decoder = || Hibernating::sometimes(AnyDecoder::new(), seed, 2);
            [
                (Box::new(Hibernating::sometimes(zstd::Encoder::default(), seed, 2)), decoder()),
                (Box::new(Hibernating::sometimes(lz4::Encoder::default(), seed, 2)), decoder()),
            ]
        };
        let (mut rng, mut outcomes) = (Rng::with_seed(3), Vec::new());
        for (seed, wire) in (0..).zip(frames.iter().step_by(23)) {
            for (mut encoder, mut decoder) in pair(seed) {
                if let Some(secret) = pattern.map(secret) {
                    let [mut earlier, _] = pair(0).map(|(encoder, _)| encoder);
                    let wire = Chunking::ODD.frame(&mut earlier, &secret);
                    Chunking::ODD.decode(&mut pair(0)[0].1, &wire, &mut Vec::new()).unwrap();
                }
                outcomes.push((Chunking::ODD.frame(&mut encoder, &content(&mut rng)), Ok(())));
                outcomes.push(Chunking::new(200, 300).decode_to_end(&mut decoder, wire));
            }
        }
        outcomes
    });
}

#[test]
fn appended_content_shows_nothing_of_the_vectors_earlier_bytes() {
    let frames = good_and_damaged_frames();
    same_for_any_secret(|pattern| {
        let secret = pattern.map_or(Vec::new(), secret);
        let earlier = zstd::compress(&secret, Level::Default);
        let decode = |wire: &Vec<u8>| {
            // The secret stands both before the new content and in the room that this will take.
            let mut output = zstd::decompress(&earlier, Limits::default()).unwrap();
            let kept = secret.len().min(2000);
            output.truncate(kept);
            let ending = match zstd::FrameHeader::parse(wire) {
                Ok(_) => zstd::Decoder::new().decompress_into(wire, &mut output),
                Err(_) => lz4::Decoder::new().decompress_into(wire, &mut output),
            };
            assert!(output[..kept] == secret[..kept]);
            (output.split_off(kept), ending)
        };
        frames.iter().map(decode).collect()
    });
}

#[test]
fn frames_show_nothing_of_an_earlier_user() {
    same_for_any_secret(|pattern| {
        let zstd =
            ZSTD_LEVELS.map(|level| Box::new(zstd::Encoder::new(Level::Precise(level))) as _);
        let lz4 = LZ4_LEVELS.map(|level| Box::new(lz4::Encoder::new(Level::Precise(level))) as _);
        let encoders: Vec<Box<dyn Encode>> = zstd.into_iter().chain(lz4).collect();
        let (mut rng, mut frames) = (Rng::with_seed(2), Vec::new());
        for mut encoder in encoders {
            for case in 0..20 {
                if let Some(secret) = pattern.map(secret) {
                    Chunking::WHOLE.encode(&mut encoder, &secret, &mut Vec::new()).unwrap();
                    // Half of the earlier users leave in the middle of a block.
                    let room = if case % 2 == 0 { 10 } else { 20_000 };
                    while encoder.finish(&mut &mut vec![0; room][..]) == Ok(Status::Yielded) {}
                }
                encoder.reset();
                let (pattern, mut wire) = (pattern.unwrap_or(1), Vec::new());
                for piece in content(&mut rng).chunks(rng.usize(100..8000)) {
                    Chunking::WHOLE.encode(&mut encoder, piece, &mut wire).unwrap();
                    guarded(pattern, Status::Done, &mut wire, |room| encoder.flush(room)).unwrap();
                }
                guarded(pattern, Status::Done, &mut wire, |room| encoder.finish(room)).unwrap();
                frames.push(wire);
            }
        }
        frames
    });
}
