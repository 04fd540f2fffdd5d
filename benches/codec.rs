//! zstd beside libzstd and mzstd: whole frames, reused contexts, alternating rounds.
//!
//! Options: `--levels=1,3`, `--sets=bulk,web`, `--rounds=11`, `--only=encode|decode`, `--mzstd=no`.

mod common;

use std::hint::black_box;

use common::corpus::{self, Set};
use common::race::Race;
use zwire::Level;

/// Replaces the contents of the vector with the result for one item.
type Transform = Box<dyn FnMut(&[u8], &mut Vec<u8>)>;

const LIBZSTD: usize = 1;

fn main() {
    let sets = corpus::load();
    let contenders = if common::option("mzstd").is_some() { 2 } else { 3 };
    println!("libzstd {}; speeds in MB/s, ratios to libzstd", zstd::zstd_safe::version_string());
    println!(
        "{:<16} level work    {:>8} {:>8} {:>8}  zwire×  mzstd×  {:>9} {:>9}   size×",
        "set", "zwire", "libzstd", "mzstd", "zwire B", "libzstd B"
    );
    for level in common::numbers("levels", &[1, 3]) {
        for set in &sets {
            compare(set, level, contenders);
        }
    }
}

fn compare(set: &Set, level: i32, contenders: usize) {
    let (mut encoders, mut decoders) = (encoders(level), decoders());
    let (encoders, decoders) = (&mut encoders[..contenders], &mut decoders[..contenders]);
    let largest = set.items.iter().map(Vec::len).max().unwrap_or(0);
    let room = zstd::zstd_safe::compress_bound(largest);

    let frames: Vec<_> =
        encoders.iter_mut().map(|encode| apply(encode, &set.items, room)).collect();
    for frames in &frames {
        assert!(apply(&mut decoders[LIBZSTD], frames, room) == set.items, "a frame is wrong");
    }
    for decode in decoders.iter_mut() {
        assert!(apply(decode, &frames[LIBZSTD], room) == set.items, "a content is wrong");
    }

    let [ours, theirs] =
        [0, LIBZSTD].map(|index| frames[index].iter().map(Vec::len).sum::<usize>());
    let sizes = format!("{ours:>9} {theirs:>9}  {:.4}", ours as f64 / theirs as f64);
    let works =
        [("encode", encoders, &set.items, &sizes[..]), ("decode", decoders, &frames[LIBZSTD], "")];
    for (work, transforms, inputs, sizes) in works {
        if common::option("only").is_some_and(|only| only != work) {
            continue;
        }
        let race = race(transforms, inputs, room);
        let or_nan = |index: usize, figure: &dyn Fn() -> f64| {
            if index < contenders { figure() } else { f64::NAN }
        };
        let [a, b, c] =
            [0, 1, 2].map(|index| or_nan(index, &|| race.megabytes_per_second(index, set.bytes())));
        let [x, y] = [0, 2].map(|index| or_nan(index, &|| race.ratio(index, LIBZSTD)));
        println!(
            "{:<16} {level:>5} {work}  {a:>8.1} {b:>8.1} {c:>8.1}  {x:>6.2}  {y:>6.2}  {sizes}",
            set.name
        );
    }
}

fn encoders(level: i32) -> [Transform; 3] {
    let mut zwire = zwire::zstd::Encoder::new(Level::Precise(level));
    let mut libzstd = zstd::bulk::Compressor::new(level).unwrap();
    let config = mzstd::EncoderConfig::default().with_level(level.try_into().unwrap());
    let mut mzstd = mzstd::Compressor::new(config).unwrap();
    [
        Box::new(move |input, output| zwire.compress_into(input, output)),
        Box::new(move |input, output| _ = libzstd.compress_to_buffer(input, output).unwrap()),
        Box::new(move |input, output| _ = mzstd.compress_into(input, output).unwrap()),
    ]
}

fn decoders() -> [Transform; 3] {
    let mut zwire = zwire::zstd::Decoder::new();
    let mut libzstd = zstd::bulk::Decompressor::new().unwrap();
    let mut mzstd = mzstd::Decompressor::default();
    [
        Box::new(move |input, output| zwire.decompress_into(input, output).unwrap()),
        Box::new(move |input, output| _ = libzstd.decompress_to_buffer(input, output).unwrap()),
        Box::new(move |input, output| _ = mzstd.decompress_into(input, output).unwrap()),
    ]
}

fn apply(transform: &mut Transform, inputs: &[Vec<u8>], room: usize) -> Vec<Vec<u8>> {
    let mut output = Vec::with_capacity(room);
    let one = |input: &Vec<u8>| {
        output.clear();
        transform(input, &mut output);
        output.clone()
    };
    inputs.iter().map(one).collect()
}

fn race(transforms: &mut [Transform], inputs: &[Vec<u8>], room: usize) -> Race {
    let mut passes: Vec<_> = transforms
        .iter_mut()
        .map(|transform| {
            let mut output = Vec::with_capacity(room);
            move || {
                for input in inputs {
                    output.clear();
                    transform(input, &mut output);
                    black_box(&output);
                }
            }
        })
        .collect();
    Race::run(&mut passes.iter_mut().map(|pass| pass as &mut dyn FnMut()).collect::<Vec<_>>())
}
