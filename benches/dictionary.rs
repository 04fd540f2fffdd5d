//! Dictionaries beside libzstd: each side trains on half of a message set, and codes the other
//! half one frame a line, with reused contexts and prepared dictionaries.
//!
//! Options: `--levels=1,3`, `--sets=products`, `--size=16384`, `--rounds=11`,
//! `--only=size|train|encode|decode`, and `--split=halves` to train on the first half instead of
//! on every other line. `--generate=10000000` takes seeded records, of which that many bytes are
//! trained on, in place of the corpus.

mod common;

use std::hint::black_box;

use common::corpus::{self, Set};
use common::race::Race;
use common::transform::{Transform, apply};
use fastrand::Rng;
use zwire::Level;
use zwire::zstd::{Decoder, Dictionary, Encoder};

/// More than any message or frame takes.
const ROOM: usize = 16 << 20;

fn main() {
    let size = common::numbers("size", &[16 << 10])[0] as usize;
    println!("libzstd {}; × is zwire over libzstd", zstd::zstd_safe::version_string());
    let generated =
        common::option("generate").map(|bytes| vec![records(2 * bytes.parse::<usize>().unwrap())]);
    for set in generated.unwrap_or_else(corpus::load).iter().filter(|set| set.is_messages) {
        let (samples, messages) = split(set);
        let ours = || Dictionary::train(&samples, size).unwrap().as_bytes().to_vec();
        let theirs = || zstd::dict::from_samples(&samples, size).unwrap();
        let dictionaries = [ours(), theirs()];
        let [a, b] = dictionaries.each_ref().map(Vec::len);
        println!("{}: {} samples, dictionaries of {a} and {b} B", set.name, samples.len());
        if is_wanted("train") {
            let race = Race::run(&mut [&mut || drop(ours()), &mut || drop(theirs())]);
            let [a, b] = [0, 1].map(|side| race.seconds(side) * 1e3);
            println!("           train  {a:>9.1} {b:>9.1} ms    time× {:.2}", race.ratio(1, 0));
        }
        for level in common::numbers("levels", &[1, 3]) {
            compare(&dictionaries, &messages, level);
        }
    }
}

/// JSON records of about 300 bytes, with words from a large vocabulary of which a few are common.
fn records(size: usize) -> Set {
    let mut rng = Rng::with_seed(1);
    let word =
        |rng: &mut Rng| -> String { (0..rng.usize(2..12)).map(|_| rng.lowercase()).collect() };
    let words: Vec<String> = (0..1 << 17).map(|_| word(&mut rng)).collect();
    let phrase = |rng: &mut Rng, count: usize| -> String {
        let pick = |_| words[(2f32.powf(17.0 * rng.f32()) as usize - 1) % words.len()].as_str();
        (0..count).map(pick).collect::<Vec<&str>>().join(" ")
    };
    let (mut items, mut total) = (Vec::new(), 0);
    while total < size {
        let (id, likes, length) = (rng.u64(..1 << 40), rng.u16(..), rng.usize(..40));
        let [user, topic, text] = [1, 2, length].map(|count| phrase(&mut rng, count));
        let record = format!(
            r#"{{"id":{id},"user":{{"name":"{user}","url":"https://example.org/users/{user}"}},"topic":"{topic}","text":"{text}","likes":{likes}}}"#
        );
        total += record.len();
        items.push(record.into_bytes());
    }
    Set { name: "records".to_owned(), items, is_messages: true }
}

fn is_wanted(work: &str) -> bool {
    common::option("only").is_none_or(|only| only == work)
}

/// The samples, and the messages that are held out.
fn split(set: &Set) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    if common::option("split").is_some_and(|split| split == "halves") {
        let (first, second) = set.items.split_at(set.items.len() / 2);
        return (first.to_vec(), second.to_vec());
    }
    let every_other = |first: usize| set.items.iter().skip(first).step_by(2).cloned().collect();
    (every_other(0), every_other(1))
}

/// `dictionaries` are ours and libzstd's.
fn compare(dictionaries: &[Vec<u8>; 2], messages: &[Vec<u8>], level: i32) {
    // By dictionary, then by encoder.
    let frames = dictionaries.each_ref().map(|dictionary| {
        let frames =
            encoders(dictionary, level).map(|mut encode| apply(&mut encode, messages, ROOM));
        for mut decode in decoders(dictionary) {
            assert!(frames.iter().all(|frames| apply(&mut decode, frames, ROOM) == messages));
        }
        frames
    });
    let [[ours, their_encoder], [our_encoder, theirs]] =
        frames.each_ref().map(|pair| pair.each_ref().map(|frames| frames.concat().len()));
    let ratio = |size: usize| size as f64 / theirs as f64;
    println!(
        "  level {level:>2} size   {ours:>9} {theirs:>9} B     size× {:.4}; \
         our encoder alone {our_encoder} ({:.4}), our dictionary alone {their_encoder} ({:.4})",
        ratio(ours),
        ratio(our_encoder),
        ratio(their_encoder),
    );

    let [our_dictionary, their_dictionary] = dictionaries;
    let ([encode, _], [_, rival_encode]) =
        (encoders(our_dictionary, level), encoders(their_dictionary, level));
    let ([decode, _], [_, rival_decode]) = (decoders(our_dictionary), decoders(their_dictionary));
    let works = [
        ("encode", [(encode, messages), (rival_encode, messages)]),
        ("decode", [(decode, &frames[0][0][..]), (rival_decode, &frames[1][1][..])]),
    ];
    let bytes = messages.iter().map(Vec::len).sum();
    for (work, sides) in works.into_iter().filter(|(work, _)| is_wanted(work)) {
        let [mut first, mut second] = sides.map(|(mut transform, inputs)| {
            let mut output = Vec::with_capacity(ROOM);
            move || {
                for input in inputs {
                    output.clear();
                    transform(input, black_box(&mut output));
                }
            }
        });
        let race = Race::run(&mut [&mut first, &mut second]);
        let [a, b] = [0, 1].map(|side| race.megabytes_per_second(side, bytes));
        println!("           {work} {a:>9.1} {b:>9.1} MB/s speed× {:.2}", race.ratio(0, 1));
    }
}

fn encoders(dictionary: &[u8], level: i32) -> [Transform; 2] {
    let builder = Encoder::builder().level(Level::Precise(level));
    let mut zwire = builder.dictionary(parse(dictionary)).build().unwrap();
    // libzstd prepares the dictionary at the first frame, and keeps it for the others.
    let mut libzstd = zstd::bulk::Compressor::with_dictionary(level, dictionary).unwrap();
    [
        Box::new(move |input, output| zwire.compress_into(input, output)),
        Box::new(move |input, output| _ = libzstd.compress_to_buffer(input, output).unwrap()),
    ]
}

fn decoders(dictionary: &[u8]) -> [Transform; 2] {
    let mut zwire = Decoder::builder().dictionary(parse(dictionary)).build();
    let mut libzstd = zstd::bulk::Decompressor::with_dictionary(dictionary).unwrap();
    [
        Box::new(move |input, output| zwire.decompress_into(input, output).unwrap()),
        Box::new(move |input, output| _ = libzstd.decompress_to_buffer(input, output).unwrap()),
    ]
}

fn parse(dictionary: &[u8]) -> Dictionary {
    Dictionary::parse(dictionary.to_vec()).unwrap()
}
