//! Long inputs: time and memory from 100 MB to 1 GB, and matches that lie 64 MiB apart.
//!
//! Both are made of the first set's bytes.

mod common;

use std::time::{Duration, Instant};

use common::race::Race;
use zstd::zstd_safe::CParameter;
use zwire::{AnyDecoder, Decode, Encode, Level, Status};

const PIECE: usize = 64 << 10;

fn main() {
    let content = common::corpus::load()[0].items.concat();
    println!(
        "{:<10}{:>8}{:>14}{:>14}{:>14}",
        "codec", "MB", "encode ns/B", "decode ns/B", "peak KiB"
    );
    for megabytes in [100, 1000] {
        let size = megabytes * 1_000_000;
        stream("zstd 3", zwire::zstd::Encoder::new(Level::Default), &content, size);
        stream("LZ4 1", zwire::lz4::Encoder::new(Level::Default), &content, size);
    }
    long_distance(&content);
}

/// Passes `size` bytes through one frame. The peak counts both ends.
fn stream(name: &str, mut encoder: impl Encode, content: &[u8], size: usize) {
    let (mut decoder, mut times, mut passed) = (AnyDecoder::new(), [Duration::ZERO; 2], 0);
    let (mut wire, mut found) = (Vec::with_capacity(4 * PIECE), Vec::with_capacity(4 * PIECE));
    let memory = allocation_counter::measure(|| {
        for group in content.chunks(2 * PIECE).cycle() {
            let start = Instant::now();
            for mut piece in group.chunks(PIECE) {
                while encoder.encode(&mut piece, &mut wire).unwrap() != Status::NeedsInput {}
            }
            while encoder.flush(&mut wire).unwrap() != Status::Done {}
            let (middle, mut rest) = (Instant::now(), &wire[..]);
            while decoder.decode(&mut rest, &mut found).unwrap() != Status::NeedsInput {}
            times = [times[0] + (middle - start), times[1] + middle.elapsed()];
            assert!(found == group);
            wire.clear();
            found.clear();
            passed += group.len();
            if passed >= size {
                break;
            }
        }
    });
    let [encode, decode] = times.map(|time| time.as_nanos() as f64 / passed as f64);
    println!(
        "{name:<10}{:>8}{encode:>14.2}{decode:>14.2}{:>14}",
        size / 1_000_000,
        memory.bytes_max >> 10
    );
}

/// Level 3 on 64 MiB without long repeats of their own, twice over.
fn long_distance(content: &[u8]) {
    let laps = (0..).flat_map(|lap: u8| content.iter().map(move |byte| byte ^ lap));
    let input = laps.take(64 << 20).collect::<Vec<u8>>().repeat(2);
    let mut ours = zwire::zstd::Encoder::builder().long_distance(true).build().unwrap();
    let mut theirs = zstd::bulk::Compressor::new(3).unwrap();
    theirs.set_parameter(CParameter::EnableLongDistanceMatching(true)).unwrap();
    theirs.set_parameter(CParameter::WindowLog(27)).unwrap();
    let (mut frame, mut rival) = (Vec::new(), Vec::new());
    let race = Race::run(&mut [
        &mut || {
            frame.clear();
            ours.compress_into(&input, &mut frame);
        },
        &mut || rival = theirs.compress(&input).unwrap(),
    ]);
    assert!(zstd::decode_all(&frame[..]).unwrap() == input);
    let without = zwire::zstd::compress(&input, Level::Default).len();
    println!(
        "long distance: {} B ({without} B without), {:.4} of libzstd's size, at {:.2} of its speed",
        frame.len(),
        frame.len() as f64 / rival.len() as f64,
        race.ratio(0, 1)
    );
}
