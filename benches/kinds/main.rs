//! Encoding of generated kinds of data, beside libzstd and liblz4, so that a gain on the corpus
//! cannot hide a loss elsewhere. The reference decodes every frame.
//!
//! Options: `--levels=1,3,6,9` for zstd, `--lz4=1,9`, `--sets=seq,noise`, `--rounds=11`, and
//! `--only=size`, which skips the timing.

#[path = "../common/mod.rs"]
mod common;
mod generators;
#[path = "../../tests/lz4/reference.rs"]
mod reference;

use common::transform::{Transform, apply, race};
use zstd::stream::raw::{InBuffer, Operation, OutBuffer};
use zwire::{Encode, Level, Status};

const SIZE: usize = 2 << 20;

/// How an item reaches its encoder.
#[derive(Clone, Copy)]
enum Feed {
    Whole,
    /// In pieces of this size, with or without a flush after each.
    Pieces(usize, bool),
}

fn main() {
    let one = |name: &str| vec![generators::generate(name, SIZE)];
    let mut cases = Vec::from(generators::KINDS.map(|(name, _)| (name, one(name), Feed::Whole)));
    cases.extend([
        ("noise-streamed", one("noise"), Feed::Pieces(16 << 10, false)),
        ("seq-flushed", one("seq"), Feed::Pieces(2000, true)),
        ("text-flushed", vec![generators::text(SIZE / 8)], Feed::Pieces(20, true)),
        ("records", generators::records(500), Feed::Whole),
    ]);
    if let Some(wanted) = common::option("sets") {
        cases.retain(|(name, ..)| wanted.split(',').any(|other| other == *name));
    }
    println!("size and speed as multiples of the reference's; zstd levels, then LZ4's");
    let levels = [common::numbers("levels", &[1, 3, 6, 9]), common::numbers("lz4", &[1, 9])];
    println!(
        "{:<17}{}",
        "",
        levels.concat().iter().map(|l| format!("{l:>14}")).collect::<String>()
    );
    for (name, items, feed) in cases {
        print!("{name:<17}");
        for &level in &levels[0] {
            compare(zstd_encoders(level, feed), &items, |frame| zstd::decode_all(frame).unwrap());
        }
        for &level in &levels[1] {
            compare(lz4_encoders(level, feed), &items, |frame| {
                let mut content = Vec::new();
                std::io::copy(&mut lz4::Decoder::new(frame).unwrap(), &mut content).unwrap();
                content
            });
        }
        println!();
    }
}

fn compare(mut encoders: [Transform; 2], items: &[Vec<u8>], decode: fn(&[u8]) -> Vec<u8>) {
    let [ours, theirs] = encoders.each_mut().map(|encoder| apply(encoder, items, 2 * SIZE));
    assert!(ours.iter().zip(items).all(|(frame, item)| decode(frame) == *item), "a frame is wrong");
    print!("  {:>6.3}", ours.concat().len() as f64 / theirs.concat().len() as f64);
    match common::option("only") {
        None => print!(" {:>5.2}", race(&mut encoders, items, 2 * SIZE).ratio(0, 1)),
        Some(_) => print!("      "),
    }
}

fn streamed(mut encoder: impl Encode + 'static, size: usize, flushes: bool) -> Transform {
    Box::new(move |input, output| {
        for mut piece in input.chunks(size) {
            while encoder.encode(&mut piece, output).unwrap() != Status::NeedsInput {}
            while flushes && encoder.flush(output).unwrap() != Status::Done {}
        }
        while encoder.finish(output).unwrap() != Status::Done {}
    })
}

fn zstd_encoders(level: i32, feed: Feed) -> [Transform; 2] {
    let mut ours = zwire::zstd::Encoder::new(Level::Precise(level));
    let Feed::Pieces(size, flushes) = feed else {
        let mut theirs = zstd::bulk::Compressor::new(level).unwrap();
        return [
            Box::new(move |input, output| ours.compress_into(input, output)),
            Box::new(move |input, output| _ = theirs.compress_to_buffer(input, output).unwrap()),
        ];
    };
    let mut theirs = zstd::stream::raw::Encoder::new(level).unwrap();
    let theirs = move |input: &[u8], output: &mut Vec<u8>| {
        let output = &mut OutBuffer::around(output);
        for piece in input.chunks(size) {
            let input = &mut InBuffer::around(piece);
            while input.pos() < piece.len() {
                theirs.run(input, output).unwrap();
            }
            while flushes && theirs.flush(output).unwrap() > 0 {}
        }
        while theirs.finish(output, true).unwrap() > 0 {}
    };
    [streamed(ours, size, flushes), Box::new(theirs)]
}

fn lz4_encoders(level: i32, feed: Feed) -> [Transform; 2] {
    let mut ours = zwire::lz4::Encoder::new(Level::Precise(level));
    let preferences = reference::Preferences { level, ..Default::default() };
    let mut theirs = reference::Encoder::new(preferences, &[]);
    match feed {
        Feed::Whole => [
            Box::new(move |input, output| ours.compress_into(input, output)),
            Box::new(move |input, output| theirs.compress_into(input, output)),
        ],
        Feed::Pieces(size, flushes) => [
            streamed(ours, size, flushes),
            Box::new(move |input, output| theirs.stream_into(input.chunks(size), flushes, output)),
        ],
    }
}
