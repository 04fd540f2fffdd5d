//! Seeded streams of every shape that the encoders write.

use fastrand::Rng;
use zwire::zstd::Dictionary;
use zwire::{Encode, Level, Status, lz4, zstd};

use crate::common::data::{any_size, event, mixed, noise, text};
use crate::common::drive::Chunking;

const WHOLE: Chunking = Chunking::WHOLE;
const PING: &[u8] = b"{\"type\":\"ping\"}\n";
/// A level for each search and each of its modes.
const ZSTD_LEVELS: [i32; 10] = [-5, 1, 2, 3, 4, 6, 9, 13, 16, 19];

pub struct Case {
    pub name: String,
    pub wire: Vec<u8>,
    pub content: Vec<u8>,
    pub dictionary: Option<Dictionary>,
}

/// How messages are sent.
#[derive(Clone, Copy, Debug)]
pub enum Manner {
    Flushed,
    /// Flushed, with hibernation after every third.
    Sleepy,
    FrameEach,
    Unflushed,
}

impl Manner {
    pub fn send(self, encoder: &mut dyn Encode, messages: &[Vec<u8>]) -> Vec<u8> {
        let mut wire = Vec::new();
        for (index, message) in messages.iter().enumerate() {
            WHOLE.encode(encoder, message, &mut wire).unwrap();
            match self {
                Self::Flushed | Self::Sleepy => WHOLE.flush(encoder, &mut wire).unwrap(),
                Self::FrameEach => WHOLE.finish(encoder, &mut wire).unwrap(),
                Self::Unflushed => {}
            }
            if matches!(self, Self::Sleepy) && index % 3 == 2 {
                while encoder.hibernate() != Status::Done {}
            }
        }
        WHOLE.finish(encoder, &mut wire).unwrap();
        wire
    }
}

/// `count` messages of `size` pings. Each ping but the first has a byte of noise before it, and so
/// is a sequence like the others. Every `period`th message is cut short, which makes one differ.
pub fn batches(count: usize, period: usize, size: usize) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(0);
    let mut batch = |index: usize| {
        let mut message = PING.to_vec();
        (1..size).for_each(|_| message.extend([rng.u8(128..)].iter().chain(PING)));
        message.truncate(message.len() - usize::from(index % period == 1));
        message
    };
    (0..count).map(&mut batch).collect()
}

/// The `round`th kind of traffic. Heartbeats give the shortest blocks, where decoders differ most.
fn traffic(rng: &mut Rng, round: usize) -> (&'static str, Vec<Vec<u8>>) {
    let (seed, count) = (rng.u64(..), rng.usize(20..400));
    let beat = text(seed, rng.usize(5..80));
    let mut many = |message: &mut dyn FnMut(&mut Rng, usize) -> Vec<u8>| -> Vec<Vec<u8>> {
        (0..count).map(|index| message(rng, index)).collect()
    };
    let cut = |bytes: Vec<u8>, size: usize| bytes.chunks(size).map(<[u8]>::to_vec).collect();
    match round % 11 {
        0 => ("pings", many(&mut |_, _| PING.to_vec())),
        1 => ("heartbeats", many(&mut |_, _| beat.clone())),
        2 => (
            "counted heartbeats",
            many(&mut |_, index| [&beat, index.to_string().as_bytes()].concat()),
        ),
        3 => ("batches of pings", batches(count / 2, 1 + count % 7, 1 + count % 31)),
        4 => (
            "heartbeats among events",
            many(&mut |rng, _| if rng.u8(..12) == 0 { event(rng).into() } else { beat.clone() }),
        ),
        5 => ("events", many(&mut |rng, _| event(rng).into())),
        6 => ("scraps", cut(text(seed, 6000), 1 + count % 40)),
        7 => ("runs", many(&mut |rng, _| vec![rng.u8(..3); any_size(rng, 300) + 1])),
        8 => (
            "nearly noise",
            cut(noise(seed, 40_000).iter().map(|byte| byte % 235).collect(), 10 * count),
        ),
        9 => ("mixed messages", cut(mixed(rng, 30_000), count * count / 8)),
        _ => ("a file", vec![mixed(rng, count * 800)]),
    }
}

pub fn dictionaries() -> Vec<Dictionary> {
    let mut rng = Rng::with_seed(1);
    let events: Vec<String> = (0..400).map(|_| event(&mut rng)).collect();
    let binary = mixed(&mut rng, 3000).repeat(20);
    let binary: Vec<&[u8]> = binary.chunks(333).collect();
    let trained = [
        Dictionary::train(&events, 512),
        Dictionary::train(&events, 8192),
        Dictionary::train(&[PING; 100], 1024),
        Dictionary::train(&binary, 4096),
    ];
    trained.map(Result::unwrap).into()
}

pub fn zstd() -> Vec<Case> {
    use Manner::{Flushed, FrameEach, Sleepy, Unflushed};
    let (mut rng, dictionaries) = (Rng::with_seed(2), dictionaries());
    let mut case = |round: usize| {
        let (kind, messages) = traffic(&mut rng, round);
        let level = ZSTD_LEVELS[round % ZSTD_LEVELS.len()];
        let manner = rng.choice([Flushed, Flushed, Flushed, Sleepy, FrameEach, Unflushed]).unwrap();
        let dictionary = dictionaries.get(rng.usize(..3 * dictionaries.len())).cloned();
        let window_log = rng.choice([10, 12, 18, 18, 21]).unwrap();
        let mut builder = zstd::Encoder::builder().level(Level::Precise(level));
        builder = builder
            .window_log(window_log)
            .checksum(rng.bool())
            .long_distance(round.is_multiple_of(13));
        if let Some(dictionary) = &dictionary {
            builder = builder.dictionary(dictionary.clone());
        }
        let (mut encoder, content) = (builder.build().unwrap(), messages.concat());
        if !matches!(manner, FrameEach) && rng.u8(..4) == 0 {
            encoder.set_content_size(content.len() as u64).unwrap();
        }
        let name = format!("{round}, {kind}, {manner:?}, level {level}, window 2^{window_log}");
        Case { name, wire: manner.send(&mut encoder, &messages), content, dictionary }
    };
    let mut cases: Vec<Case> = (0..880).map(&mut case).collect();
    let long = [vec![0; 300_000], text(3, 900_000), noise(4, 200_000), mixed(&mut rng, 900_000)];
    for content in [Vec::new(), vec![1], long.concat()] {
        let wire = zstd::compress(&content, Level::Default);
        cases.push(Case {
            name: format!("{} bytes at once", content.len()),
            wire,
            content,
            dictionary: None,
        });
    }
    #[cfg(feature = "parallel")]
    cases.extend(on_threads(&long.concat(), &dictionaries[1]));
    cases
}

/// Frames of several jobs, each of which opens with blocks that assume no tables.
#[cfg(feature = "parallel")]
fn on_threads(piece: &[u8], dictionary: &Dictionary) -> [Case; 3] {
    [(1, None), (3, None), (3, Some(dictionary.clone()))].map(|(level, dictionary)| {
        let mut builder =
            zstd::Encoder::builder().level(Level::Precise(level)).window_log(19).threads(2);
        if let Some(dictionary) = &dictionary {
            builder = builder.dictionary(dictionary.clone());
        }
        let messages = [vec![PING.to_vec(); 3], vec![piece.repeat(3)], batches(50, 3, 5)].concat();
        let wire = Manner::Flushed.send(&mut builder.checksum(true).build().unwrap(), &messages);
        Case {
            name: format!("two threads, level {level}"),
            wire,
            content: messages.concat(),
            dictionary,
        }
    })
}

fn lz4_streams(is_linked: bool) -> Vec<Case> {
    use Manner::{Flushed, FrameEach, Sleepy, Unflushed};
    let mut rng = Rng::with_seed(5);
    let case = |round: usize| {
        let (kind, messages) = traffic(&mut rng, round);
        let (level, manner) = (
            [-3, 1, 2, 4, 9, 12][round % 6],
            rng.choice([Flushed, Sleepy, FrameEach, Unflushed]).unwrap(),
        );
        let builder = lz4::Encoder::builder().level(Level::Precise(level)).linked_blocks(is_linked);
        let mut encoder = builder.checksum(rng.bool()).block_checksums(rng.bool()).build().unwrap();
        let (name, wire) = (
            format!("{round}, {kind}, {manner:?}, level {level}"),
            manner.send(&mut encoder, &messages),
        );
        Case { name, wire, content: messages.concat(), dictionary: None }
    };
    (0..132).map(case).collect()
}

pub fn lz4_with_links() -> Vec<Case> {
    lz4_streams(true)
}

/// With `linked_blocks(false)`, and frames of one block under the default options.
pub fn lz4_without_links() -> Vec<Case> {
    let mut cases = lz4_streams(false);
    for size in [0, 1, 46, 5000, 65_535] {
        let content = text(6, size);
        let streamed = WHOLE.frame(&mut lz4::Encoder::new(Level::Default), &content);
        for (how, wire) in
            [("at once", lz4::compress(&content, Level::Default)), ("streamed", streamed)]
        {
            cases.push(Case {
                name: format!("{size} bytes {how}"),
                wire,
                content: content.clone(),
                dictionary: None,
            });
        }
    }
    cases
}
