//! Lists what each kind of search writes, so that `.ci/same-bytes` and `.ci/other-cpus` can compare
//! builds and CPUs with each other.

mod common;

use std::fmt::Write;
use std::{env, fs};

use common::data::{hard_to_search, mixed, text};
use common::drive::Chunking;
use fastrand::Rng;
use xxhash_rust::xxh64::xxh64;
use zwire::{Decode, Encode, Level, lz4, zstd};

/// A line for each frame: what it was made with, its size and its hash.
#[derive(Default)]
struct Listing(String);

impl Listing {
    /// Adds a frame of each input, with a flush after each of its pieces.
    fn add(&mut self, name: &str, encoder: &mut dyn Encode, decoder: &mut dyn Decode, size: usize) {
        let hard = hard_to_search(size / 32).into_iter().flat_map(|(_, bytes)| bytes).collect();
        for (input, content, piece) in [
            ("text", text(1, size), size),
            ("mixed", mixed(&mut Rng::with_seed(2), size), size),
            ("hard", hard, size),
            ("messages", text(3, 20_000), 300),
            ("short", text(4, 700), size),
        ] {
            let mut wire = Vec::new();
            for piece in content.chunks(piece) {
                Chunking::WHOLE.encode(encoder, piece, &mut wire).unwrap();
                Chunking::WHOLE.flush(encoder, &mut wire).unwrap();
            }
            Chunking::WHOLE.finish(encoder, &mut wire).unwrap();
            let (found, outcome) = Chunking::ODD.decode_to_end(decoder, &wire);
            assert!(outcome.is_ok() && found == content, "{name}, {input}: {outcome:?}");
            writeln!(self.0, "{name}, {input}: {} {:016x}", wire.len(), xxh64(&wire, 0)).unwrap();
        }
    }

    fn add_zstd(&mut self, level: i32, trained: &zstd::Dictionary) {
        let builder = || zstd::Encoder::builder().level(Level::Precise(level));
        // The searches change with the size of a frame. The slowest levels get less of it.
        let size = if level < 16 { 600_000 } else { 140_000 };
        let mut decoder = zstd::Decoder::builder().dictionary(trained.clone()).build();
        for (options, builder, size) in [
            ("plain", builder(), size),
            ("dictionary", builder().dictionary(trained.clone()), 30_000),
            ("small window", builder().window_log(12), 30_000),
            ("long distance", builder().long_distance(true), size / 4),
        ] {
            let name = format!("zstd {level}, {options}");
            self.add(&name, &mut builder.build().unwrap(), &mut decoder, size);
        }
    }

    fn add_lz4(&mut self, level: i32, dictionary: &lz4::Dictionary) {
        let builder = || lz4::Encoder::builder().level(Level::Precise(level));
        let mut decoder = lz4::Decoder::builder().dictionary(dictionary.clone()).build();
        for (options, builder) in [
            ("plain", builder()),
            ("dictionary", builder().dictionary(dictionary.clone()).linked_blocks(false)),
        ] {
            let name = format!("LZ4 {level}, {options}");
            self.add(&name, &mut builder.build().unwrap(), &mut decoder, 200_000);
        }
    }
}

#[test]
#[ignore = "writes the file that ZWIRE_LISTING names, for a script to compare"]
fn list_the_bytes_of_every_search() {
    let path = env::var_os("ZWIRE_LISTING").expect("set ZWIRE_LISTING to the file to write");
    let samples: Vec<Vec<u8>> = (10..210).map(|seed| text(seed, 400)).collect();
    let trained = zstd::Dictionary::train(&samples, 8 << 10).unwrap();
    let mut listing = Listing(format!("trained: {:016x}\n", xxh64(trained.as_bytes(), 0)));
    for level in [-5, -1].into_iter().chain(1..=19).chain([22]) {
        listing.add_zstd(level, &trained);
    }
    let dictionary = lz4::Dictionary::raw(samples.concat());
    for level in [-3, 1, 2, 3, 9, 12] {
        listing.add_lz4(level, &dictionary);
    }
    fs::write(path, listing.0).unwrap();
}
