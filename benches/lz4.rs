//! LZ4 beside liblz4's frame API and lz4_flex: whole frames of linked 64 KiB blocks, reused
//! contexts, alternating rounds. Decoding is timed on liblz4's frames.
//!
//! Options: `--levels=1,9`, `--sets=bulk,web`, `--rounds=11`, `--only=encode|decode`. With
//! `--piece=16384`, zwire and liblz4 stream in pieces of that size instead of taking one call,
//! and with `--flush=20` they flush after each. `--blocks=yes` measures bare blocks, and
//! `--stalls=yes` the longest call of a stream.

#[path = "../tests/lz4_block/reference.rs"]
mod bare;
mod common;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/common/data.rs"]
mod data;
#[path = "../tests/lz4/reference.rs"]
mod reference;

use std::io::{Read, Write};
use std::time::Duration;
use std::{mem, thread};

use bytes::BufMut;
use common::corpus::{self, Set};
use common::transform::{Transform, apply, race};
use cpu_time::ThreadTime;
use lz4_flex::frame::{BlockMode, BlockSize, FrameDecoder, FrameEncoder, FrameInfo};
use zwire::lz4::{Dictionary, EncoderBuilder, block};
use zwire::{Decode, Encode, Level, Status};

const LIBLZ4: usize = 1;

fn main() {
    if common::option("stalls").is_some() {
        return stalls();
    }
    let sets = corpus::load();
    println!("liblz4 {}; speeds in MB/s, ratios to liblz4", lz4::version());
    println!(
        "{:<16} level work    {:>8} {:>8} {:>8}  zwire×   flex×  {:>9} {:>9}   size×",
        "set", "zwire", "liblz4", "lz4_flex", "zwire B", "liblz4 B"
    );
    for level in common::numbers("levels", &[1, 9]) {
        for set in &sets {
            compare(set, level);
        }
    }
}

fn compare(set: &Set, level: i32) {
    let room = set.items.iter().map(Vec::len).max().unwrap_or(0) * 2 + 64;
    let (mut encoders, mut decoders) = match common::option("blocks") {
        Some(_) => block_codecs(level, room),
        None => (encoders(level), decoders()),
    };
    let frames: Vec<_> = encoders.iter_mut().map(|each| apply(each, &set.items, room)).collect();
    for frames in &frames {
        assert!(apply(&mut decoders[LIBLZ4], frames, room) == set.items, "a frame is wrong");
    }
    for decode in &mut decoders {
        assert!(apply(decode, &frames[LIBLZ4], room) == set.items, "a content is wrong");
    }

    let size = |index: usize| frames[index].iter().map(Vec::len).sum::<usize>();
    let (ours, theirs) = (size(0), size(LIBLZ4));
    let sizes = format!("{ours:>9} {theirs:>9}  {:.4}", ours as f64 / theirs as f64);
    for (work, mut transforms, inputs, sizes) in
        [("encode", encoders, &set.items, &sizes[..]), ("decode", decoders, &frames[LIBLZ4], "")]
    {
        if common::option("only").is_some_and(|only| only != work) {
            continue;
        }
        let race = race(&mut transforms, inputs, room);
        let speed = |index: usize| race.megabytes_per_second(index, set.bytes());
        let (flex, flex_ratio) = if transforms.len() > 2 {
            (speed(2), race.ratio(2, LIBLZ4))
        } else {
            (f64::NAN, f64::NAN)
        };
        println!(
            "{:<16} {level:>5} {work}  {:>8.1} {:>8.1} {flex:>8.1}  {:>6.2}  {flex_ratio:>6.2}  {sizes}",
            set.name,
            speed(0),
            speed(LIBLZ4),
            race.ratio(0, LIBLZ4),
        );
    }
}

fn piece() -> Option<usize> {
    common::option("piece")
        .or(common::option("flush"))
        .map(|size| size.parse().expect("a size in bytes"))
}

fn encoders(level: i32) -> Vec<Transform> {
    let mut zwire = zwire::lz4::Encoder::new(Level::Precise(level));
    let preferences = reference::Preferences { level, ..Default::default() };
    let mut liblz4 = reference::Encoder::new(preferences, &[]);
    if let Some(size) = piece() {
        let flushes = common::option("flush").is_some();
        let stream = move |input: &[u8], output: &mut Vec<u8>| {
            for mut piece in input.chunks(size) {
                while zwire.encode(&mut piece, output).unwrap() != Status::NeedsInput {}
                while flushes && zwire.flush(output).unwrap() != Status::Done {}
            }
            while zwire.finish(output).unwrap() != Status::Done {}
        };
        return vec![
            Box::new(stream),
            Box::new(move |input, output| liblz4.stream_into(input.chunks(size), flushes, output)),
        ];
    }
    let mut all: Vec<Transform> = vec![
        Box::new(move |input, output| zwire.compress_into(input, output)),
        Box::new(move |input, output| liblz4.compress_into(input, output)),
    ];
    // lz4_flex has only this level.
    if level == 1 {
        let info = FrameInfo::new().block_size(BlockSize::Max64KB).block_mode(BlockMode::Linked);
        let mut flex = FrameEncoder::with_frame_info(info, Vec::new());
        all.push(Box::new(move |input, output| {
            mem::swap(flex.get_mut(), output);
            flex.write_all(input).unwrap();
            flex.try_finish().unwrap();
            mem::swap(flex.get_mut(), output);
        }));
    }
    all
}

fn decoders() -> Vec<Transform> {
    let mut zwire = zwire::lz4::Decoder::new();
    let mut liblz4 = reference::Decoder::new();
    let size = piece();
    let ours = move |input: &[u8], output: &mut Vec<u8>| {
        let Some(size) = size else { return zwire.decompress_into(input, output).unwrap() };
        for mut piece in input.chunks(size) {
            while zwire.decode(&mut piece, &mut output.limit(size)).unwrap() != Status::NeedsInput {
            }
        }
    };
    vec![
        Box::new(ours),
        Box::new(move |input, output| liblz4.decompress_into(input, &[], output, size).unwrap()),
        Box::new(|input, output| _ = FrameDecoder::new(input).read_to_end(output).unwrap()),
    ]
}

/// The encoders and the decoders of bare blocks, none of which has more than `room` bytes.
fn block_codecs(level: i32, room: usize) -> (Vec<Transform>, Vec<Transform>) {
    let (mut compressor, mut decompressor) =
        (block::Compressor::new(Level::Precise(level)), block::Decompressor::new());
    let mut liblz4 = bare::Compressor::new(level);
    let encoders: Vec<Transform> = vec![
        Box::new(move |input, output| compressor.compress_into(input, output)),
        Box::new(move |input, output| liblz4.compress_into(input, &[], output)),
    ];
    let decoders: Vec<Transform> = vec![
        Box::new(move |input, output| decompressor.decompress_into(input, output, room).unwrap()),
        Box::new(|input, output| {
            bare::decompress_into(input, &[], output, output.capacity()).unwrap()
        }),
    ];
    (encoders, decoders)
}

/// The longest call at each level, in the largest blocks and with a dictionary's first use.
fn stalls() {
    println!("level  {:<12} longest call, in thread time", "frame");
    for level in common::numbers("levels", &[1, 3, 9, 12]) {
        let long = [
            ("noise", data::noise(1, 9 << 20)),
            ("zeros", vec![0; 9 << 20]),
            ("text", data::text(2, if level < 3 { 9 << 20 } else { 1 << 20 })),
        ];
        let inputs =
            [Vec::from(long), data::hard_to_search(if level < 3 { 1 << 20 } else { 1 << 17 })]
                .concat();
        let plain = || zwire::lz4::Encoder::builder().level(Level::Precise(level));
        let large = || {
            plain().block_size(zwire::lz4::BlockSize::Max4MiB).checksum(true).block_checksums(true)
        };
        let frames: [(&str, &(dyn Fn() -> EncoderBuilder + Sync)); 3] = [
            ("dictionary", &|| plain().dictionary(Dictionary::raw(data::text(3, 1 << 16)))),
            ("4 MiB", &large),
            ("legacy", &|| plain().legacy(true)),
        ];
        for (frame, builder) in frames {
            let each = inputs.iter().map(|(name, input)| (longest_call(builder, input), name));
            let (time, name) = each.max().unwrap();
            println!("{level:>5}  {frame:<12} {:.2} ms, on {name}", time.as_secs_f64() * 1e3);
        }
    }
}

/// A call counts with the lesser of its times in two runs, which takes out interrupts. Each run has
/// a new thread, whose pool is empty, and room for all its output.
fn longest_call(builder: &(dyn Fn() -> EncoderBuilder + Sync), content: &[u8]) -> Duration {
    let run = || {
        let (mut encoder, mut input) = (builder().build().unwrap(), content);
        let (mut output, mut times) =
            (vec![1; zwire::lz4::compress_bound(content.len())], Vec::new());
        loop {
            let (room, start) = (&mut &mut output[..], ThreadTime::now());
            let status = if input.is_empty() {
                encoder.finish(room)
            } else {
                encoder.encode(&mut input, room)
            };
            times.push(start.elapsed());
            if status.unwrap() == Status::Done {
                return times;
            }
        }
    };
    let [first, second] = [(); 2].map(|()| thread::scope(|scope| scope.spawn(run).join().unwrap()));
    first.into_iter().zip(second).map(|(first, second)| first.min(second)).max().unwrap()
}
