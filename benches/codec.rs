//! zstd beside libzstd and mzstd: whole frames, reused contexts, alternating rounds.
//!
//! Options: `--levels=1,3`, `--sets=bulk,web`, `--rounds=11`, `--only=encode`,
//! `--mzstd=no` or the last level to run it at, and `--plot=FILE.svg` for the first set's curves.

mod common;

use common::corpus::{self, Set};
use common::plot::{self, Point};
use common::race::Race;
use common::transform::{Transform, apply, race, race_keeping};
use zwire::Level;

const NAMES: [&str; 3] = ["zwire", "libzstd", "mzstd"];
const LIBZSTD: usize = 1;

fn main() {
    let sets = corpus::load();
    let last_for_mzstd = common::option("mzstd").map_or(Some(i32::MAX), |level| level.parse().ok());
    println!("libzstd {}; speeds in MB/s, ratios to libzstd", zstd::zstd_safe::version_string());
    println!(
        "{:<16} level work    {:>8} {:>8} {:>8}  zwire×  mzstd×  {:>9} {:>9}   size×",
        "set", "zwire", "libzstd", "mzstd", "zwire B", "libzstd B"
    );
    let mut curves = NAMES.map(|name| (name, Vec::new()));
    for level in common::numbers("levels", &[1, 3]) {
        let contenders = 2 + usize::from(Some(level) <= last_for_mzstd);
        let points: Vec<Vec<Point>> =
            sets.iter().map(|set| compare(set, level, contenders)).collect();
        for ((_, curve), &point) in curves.iter_mut().zip(&points[0]) {
            curve.push(point);
        }
    }
    if let Some(path) = common::option("plot") {
        std::fs::write(
            path,
            plot::svg(&format!("zstd encoding of {}, by level", sets[0].name), &curves),
        )
        .unwrap();
    }
}

/// Prints a row for each direction, and returns where each encoder stands.
fn compare(set: &Set, level: i32, contenders: usize) -> Vec<Point> {
    let (encoders, decoders) = (&mut encoders(level)[..contenders], &mut decoders()[..contenders]);
    let room = set.items.iter().map(Vec::len).max().unwrap_or(0);
    let (encoding, frames) = race_keeping(encoders, &set.items);
    for frames in &frames {
        assert!(apply(&mut decoders[LIBZSTD], frames, room) == set.items, "a frame is wrong");
    }
    for decode in decoders.iter_mut() {
        assert!(apply(decode, &frames[LIBZSTD], room) == set.items, "a content is wrong");
    }

    let size = |index: usize| frames[index].iter().map(Vec::len).sum::<usize>();
    let row = |work: &str, race: &Race, sizes: &str| {
        let figure =
            |index: usize, of: &dyn Fn() -> f64| if index < contenders { of() } else { f64::NAN };
        let [a, b, c] =
            [0, 1, 2].map(|index| figure(index, &|| race.megabytes_per_second(index, set.bytes())));
        let [x, y] = [0, 2].map(|index| figure(index, &|| race.ratio(index, LIBZSTD)));
        println!(
            "{:<16} {level:>5} {work}  {a:>8.1} {b:>8.1} {c:>8.1}  {x:>6.2}  {y:>6.2}  {sizes}",
            set.name
        );
    };
    let (ours, theirs) = (size(0), size(LIBZSTD));
    row("encode", &encoding, &format!("{ours:>9} {theirs:>9}  {:.4}", ours as f64 / theirs as f64));
    if common::option("only").is_none() {
        row("decode", &race(decoders, &frames[LIBZSTD], room), "");
    }
    // Only paired ratios hold still, so the others' speeds are taken from libzstd's by those.
    let base = encoding.megabytes_per_second(LIBZSTD, set.bytes());
    let point = |index: usize| Point {
        level,
        ratio: set.bytes() as f64 / size(index) as f64,
        speed: base * encoding.ratio(index, LIBZSTD),
    };
    (0..contenders).map(point).collect()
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
