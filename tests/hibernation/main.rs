//! Codecs that sleep at random points, against libzstd and liblz4.
//!
//! `ZWIRE_SEEDS=N` sets the number of cases.

#[path = "../common/mod.rs"]
mod common;
#[path = "../lz4/reference.rs"]
mod liblz4;
#[path = "../zstd/reference.rs"]
mod libzstd;

mod resting;

use common::data::{any_size, mixed, text};
use common::drive::Chunking;
use common::shrinking::Hibernating;
use fastrand::Rng;
use zwire::{AnyDecoder, Decode, Encode, Level, Status, lz4, zstd};

/// A stream's content in flushed pieces, and how it is driven.
struct Case {
    seed: u64,
    rng: Rng,
    content: Vec<u8>,
    cuts: Vec<usize>,
    dictionary: Vec<u8>,
}

impl Case {
    fn all() -> impl Iterator<Item = Self> {
        let count = std::env::var("ZWIRE_SEEDS").map_or(60, |count| count.parse().unwrap());
        (0..count).map(|seed| {
            let mut rng = Rng::with_seed(seed);
            let size =
                if seed % 3 == 0 { rng.usize(..700_000) } else { any_size(&mut rng, 100_000) };
            let all =
                if rng.bool() { text(seed, size + 3000) } else { mixed(&mut rng, size + 3000) };
            let (dictionary, content) = all.split_at(3000);
            let mut cuts: Vec<_> =
                (0..any_size(&mut rng, 60)).map(|_| rng.usize(..=size)).collect();
            cuts.extend([0, size]);
            cuts.sort_unstable();
            let dictionary = if rng.bool() { dictionary.to_vec() } else { Vec::new() };
            Self { seed, rng, content: content.to_vec(), cuts, dictionary }
        })
    }

    fn pieces(&self) -> Vec<&[u8]> {
        self.cuts.windows(2).map(|cut| &self.content[cut[0]..cut[1]]).collect()
    }

    /// Up to a few hundred calls, whatever the size.
    fn chunking(&mut self) -> Chunking {
        let mut size = || any_size(&mut self.rng, 200_000) + 1 + self.content.len() / 100;
        Chunking::new(size(), size())
    }

    fn encode(&mut self, encoder: impl Encode) -> Vec<u8> {
        let mut encoder = Hibernating::sometimes(encoder, self.seed, self.rng.u32(1..6));
        let (chunking, mut wire) = (self.chunking(), Vec::new());
        for piece in self.pieces() {
            chunking.encode(&mut encoder, piece, &mut wire).unwrap();
            chunking.flush(&mut encoder, &mut wire).unwrap();
        }
        chunking.finish(&mut encoder, &mut wire).unwrap();
        wire
    }

    /// A sleeping decoder gives what a waking one does, for the frame and for a damaged copy.
    fn decode<D: Decode>(&mut self, decoder: impl Fn() -> D, wire: &[u8]) {
        let mut sleepy = Hibernating::sometimes(decoder(), self.seed, self.rng.u32(1..6));
        let (chunking, twice) = (self.chunking(), wire.repeat(2));
        let (content, ending) = chunking.decode_to_end(&mut sleepy, &twice);
        assert!(ending.is_ok() && content == self.content.repeat(2), "{}: {ending:?}", self.seed);

        let mut damaged = wire.to_vec();
        damaged[self.rng.usize(..wire.len())] ^= 1 << self.rng.u8(..8);
        sleepy.reset();
        let expected = chunking.decode_to_end(&mut decoder(), &damaged);
        assert!(chunking.decode_to_end(&mut sleepy, &damaged) == expected, "{}", self.seed);
    }

    fn zstd_encoder(&mut self) -> zstd::EncoderBuilder {
        let slow = if self.content.len() < 50_000 { 19 } else { 9 };
        let level = Level::Precise([-2, 1, 3, 3, 6, 13.min(slow), slow][self.rng.usize(..7)]);
        let builder = zstd::Encoder::builder().level(level).window_log(self.rng.u8(10..=20));
        let builder = builder.checksum(self.rng.bool()).long_distance(self.rng.u8(..6) == 0);
        builder.dictionary(zstd::Dictionary::raw(self.dictionary.clone()))
    }

    fn lz4_encoder(&mut self) -> lz4::EncoderBuilder {
        let level = Level::Precise([1, 1, 3, 9][self.rng.usize(..4)]);
        let size = [lz4::BlockSize::Max64KiB, lz4::BlockSize::Max1MiB][self.rng.usize(..2)];
        let builder = lz4::Encoder::builder().level(level).block_size(size).checksum(true);
        let builder = builder.linked_blocks(self.rng.u8(..4) > 0).block_checksums(self.rng.bool());
        builder.dictionary(lz4::Dictionary::raw(self.dictionary.clone()))
    }
}

#[test]
fn libzstd_reads_an_encoder_that_sleeps() {
    for mut case in Case::all() {
        let encoder = case.zstd_encoder().build().unwrap();
        let wire = case.encode(encoder);
        assert!(libzstd::decode(&wire, &case.dictionary).unwrap() == case.content, "{}", case.seed);
    }
}

#[test]
fn liblz4_reads_an_encoder_that_sleeps() {
    for mut case in Case::all() {
        let encoder = case.lz4_encoder().build().unwrap();
        let wire = case.encode(encoder);
        assert!(liblz4::decode(&wire, &case.dictionary).unwrap() == case.content, "{}", case.seed);
    }
}

#[test]
fn a_decoder_that_sleeps_reads_libzstd() {
    for mut case in Case::all() {
        let (level, window_log) = (case.rng.i32(1..8), case.rng.u32(10..=20));
        let wire = libzstd::encode(&case.pieces(), level, window_log, &case.dictionary);
        let dictionary = zstd::Dictionary::raw(case.dictionary.clone());
        case.decode(|| zstd::Decoder::builder().dictionary(dictionary.clone()).build(), &wire);
    }
}

#[test]
fn a_decoder_that_sleeps_reads_liblz4() {
    for mut case in Case::all() {
        let preferences = liblz4::Preferences {
            block_size_code: case.rng.u32(4..=6),
            independent_blocks: u32::from(case.rng.u8(..4) == 0),
            block_checksums: case.rng.u32(..2),
            checksum: 1,
            ..Default::default()
        };
        let wire = liblz4::Encoder::new(preferences, &case.dictionary).frame(&case.pieces());
        let dictionary = lz4::Dictionary::raw(case.dictionary.clone());
        let decoder = || lz4::Decoder::builder().dictionary(dictionary.clone()).build();
        match case.rng.bool() {
            true => case.decode(decoder, &wire),
            false => {
                case.decode(|| AnyDecoder::with_decoders(Default::default(), decoder()), &wire)
            }
        }
    }
}

#[test]
fn the_bytes_depend_on_the_points_of_sleep_but_not_on_chunking_or_patience() {
    for mut case in Case::all().take(30) {
        let (zstd, lz4) = (case.zstd_encoder(), case.lz4_encoder());
        let wire = |encoder: &mut dyn Encode, chunking: Chunking, is_patient: bool| {
            let (mut wire, mut rng) = (Vec::new(), Rng::with_seed(0));
            for piece in case.pieces() {
                chunking.encode(encoder, piece, &mut wire).unwrap();
                if rng.bool() {
                    chunking.flush(encoder, &mut wire).unwrap();
                }
                while encoder.hibernate() == Status::Yielded && is_patient {}
                if !is_patient {
                    encoder.shrink();
                }
            }
            chunking.finish(encoder, &mut wire).unwrap();
            wire
        };
        let (mut zstd, mut lz4) = (zstd.build().unwrap(), lz4.build().unwrap());
        for encoder in [&mut zstd as &mut dyn Encode, &mut lz4] {
            let first = wire(encoder, Chunking::WHOLE, true);
            encoder.reset();
            assert!(wire(encoder, Chunking::ODD, false) == first, "{}", case.seed);
        }
    }
}
