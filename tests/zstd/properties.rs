//! Seeded random cases over levels, windows, dictionaries, chunkings and flush points.

use std::sync::LazyLock;

use fastrand::Rng;
use zwire::zstd::{Decoder, Dictionary, Encoder, EncoderBuilder};
use zwire::{Decode, Encode, Level, Limits};

use crate::common::data::{self, any_size};
use crate::common::drive::Chunking;
use crate::reference;

static TRAINED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let samples: Vec<Vec<u8>> = (0..400).map(|seed| data::text(seed, 400)).collect();
    zstd::dict::from_samples(&samples, 4096).unwrap()
});

/// The seeds of a test: `count` of them, or as many as `ZWIRE_SEEDS` says.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("ZWIRE_SEEDS").map_or(count, |count| count.parse().unwrap())
}

struct Case {
    rng: Rng,
    content: Vec<u8>,
    /// Empty for none.
    dictionary: Vec<u8>,
    flush_points: Vec<usize>,
    level: i32,
    window_log: u8,
    builder: EncoderBuilder,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let level = if rng.bool() { rng.i32(-7..=4) } else { rng.i32(5..=22) };
        let most = if level > 12 { 150_000 } else { 600_000 };
        let size = if rng.bool() { any_size(&mut rng, most) } else { rng.usize(..most) };
        let mut content =
            if rng.u8(..4) == 0 { data::text(seed, size) } else { data::mixed(&mut rng, size) };
        let dictionary = match rng.u8(..5) {
            0 => TRAINED.clone(),
            1 if size > 100 => content.drain(..8 + any_size(&mut rng, size / 2)).collect(),
            _ => Vec::new(),
        };
        let longest = if rng.bool() { content.len() } else { any_size(&mut rng, 20_000) + 50 };
        let mut flush_points = vec![0];
        while let Some(&last) = flush_points.last().filter(|&&last| last < content.len()) {
            flush_points.push(content.len().min(last + rng.usize(1..=2 * longest)));
        }
        let window_log = rng.u8(10..=22);
        let mut builder = Encoder::builder()
            .level(Level::Precise(level))
            .window_log(window_log)
            .checksum(rng.bool())
            .long_distance(rng.u8(..5) == 0);
        if !dictionary.is_empty() {
            builder = builder.dictionary(Dictionary::parse(dictionary.clone()).unwrap());
        }
        Self { rng, content, dictionary, flush_points, level, window_log, builder }
    }

    fn pieces(&self) -> Vec<&[u8]> {
        self.flush_points.windows(2).map(|ends| &self.content[ends[0]..ends[1]]).collect()
    }

    fn decoder(&self) -> Decoder {
        let builder = Decoder::builder().limits(Limits::default().max_output(4 << 20));
        builder.dictionary(Dictionary::parse(self.dictionary.clone()).unwrap()).build()
    }

    /// One frame, flushed between the pieces. `meddle` runs between calls.
    fn encode(
        &self,
        encoder: &mut Encoder,
        chunking: Chunking,
        mut meddle: impl FnMut(&mut Encoder),
    ) -> Vec<u8> {
        let mut wire = Vec::new();
        for piece in self.pieces() {
            chunking.flush(encoder, &mut wire).unwrap();
            chunking.encode(encoder, piece, &mut wire).unwrap();
            meddle(encoder);
        }
        chunking.finish(encoder, &mut wire).unwrap();
        wire
    }
}

#[test]
fn libzstd_decodes_what_we_encode() {
    for seed in seeds(400) {
        let mut case = Case::new(seed);
        let mut encoder = case.builder.clone().build().unwrap();
        if case.rng.bool() {
            encoder.set_content_size(case.content.len() as u64).unwrap();
        }
        let chunking = Chunking::random(&mut case.rng);
        let wire = case.encode(&mut encoder, chunking, |_| {});
        let content = reference::decode(&wire, &case.dictionary)
            .unwrap_or_else(|e| panic!("seed {seed}: {e}"));
        assert!(content == case.content, "seed {seed}");
        // Ours is the stricter decoder: it refuses offsets beyond the window.
        let (content, outcome) = Chunking::WHOLE.decode_to_end(&mut case.decoder(), &wire);
        assert!(outcome.is_ok() && content == case.content, "seed {seed}: {outcome:?}");
    }
}

#[test]
fn we_decode_what_libzstd_encodes() {
    for seed in seeds(250) {
        let mut case = Case::new(seed);
        let wire = reference::encode(
            &case.pieces(),
            case.level.min(19),
            case.window_log.into(),
            &case.dictionary,
        );
        let (mut decoder, mut content) = (case.decoder(), Vec::new());
        let chunking = Chunking::random(&mut case.rng);
        for piece in wire.chunks(wire.len() / 5 + 1) {
            chunking
                .decode(&mut decoder, piece, &mut content)
                .unwrap_or_else(|e| panic!("seed {seed}: {e}"));
            decoder.shrink();
        }
        assert!(decoder.finish().is_ok() && content == case.content, "seed {seed}");

        let mut appended = b"kept".to_vec();
        decoder.decompress_into(&wire, &mut appended).unwrap();
        assert!(appended[..4] == *b"kept" && appended[4..] == case.content, "seed {seed}");
    }
}

#[test]
fn bytes_depend_on_neither_chunking_nor_earlier_use_nor_shrinking() {
    for seed in seeds(150) {
        let mut case = Case::new(seed);
        let expected =
            case.encode(&mut case.builder.clone().build().unwrap(), Chunking::WHOLE, |_| {});

        let mut used = case.builder.clone().build().unwrap();
        let earlier = &case.content[any_size(&mut case.rng, case.content.len())..];
        if case.rng.bool() {
            Chunking::WHOLE.frame(&mut used, &[earlier, b"."].concat());
        } else {
            used.encode(&mut &earlier[..], &mut Vec::new()).unwrap();
            used.reset();
        }
        if case.content.is_empty() {
            used.reset();
        }
        let (chunking, mut rng) = (Chunking::random(&mut case.rng), case.rng.fork());
        let wire = case.encode(&mut used, chunking, |encoder| {
            if rng.u8(..20) == 0 {
                encoder.shrink();
            }
        });
        assert!(wire == expected, "seed {seed}");
    }
}

#[test]
fn one_call_gives_the_bytes_of_a_stream_with_a_content_size() {
    for seed in seeds(100) {
        let case = Case::new(seed);
        let mut encoder = case.builder.build().unwrap();
        let mut whole = Vec::new();
        encoder.compress_into(&case.content, &mut whole);
        encoder.set_content_size(case.content.len() as u64).unwrap();
        assert!(Chunking::ODD.frame(&mut encoder, &case.content) == whole, "seed {seed}");
    }
}

#[test]
fn damaged_frames_that_we_accept_mean_the_same_to_libzstd() {
    let mut accepted = 0;
    for seed in seeds(150) {
        let mut case = Case::new(seed);
        let mut good = Vec::new();
        let content = &case.content[..case.content.len().min(5000)];
        case.builder.clone().checksum(false).build().unwrap().compress_into(content, &mut good);
        let mut decoder = case.decoder();
        for _ in 0..100 {
            let mut wire = good.clone();
            wire[any_size(&mut case.rng, good.len() - 1)] ^= 1 << case.rng.u8(..8);
            decoder.reset();
            let (streamed, outcome) = Chunking::ODD.decode_to_end(&mut decoder, &wire);
            let mut whole = Vec::new();
            let whole_outcome = decoder.decompress_into(&wire, &mut whole);
            assert!(
                outcome == whole_outcome && streamed == whole,
                "seed {seed}: {outcome:?}, {whole_outcome:?}"
            );
            if outcome.is_ok() {
                accepted += 1;
                assert!(
                    reference::decode(&wire, &case.dictionary).is_ok_and(|theirs| theirs == whole),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(accepted > 0);
}
