//! What the encoder makes of its input, and how it pauses.

use fastrand::Rng;
use zwire::zstd::{self, Encoder};
use zwire::{Encode, Level, Status};

use crate::common::data::{event, mixed, noise, text};
use crate::common::drive::Chunking;
use crate::common::shrinking::Shrinking;
use crate::frames::*;
use crate::reference;

#[path = "../../benches/kinds/generators.rs"]
#[allow(dead_code, reason = "the benchmark uses the rest")]
mod generators;

const WHOLE: Chunking = Chunking::WHOLE;
/// A level for each match finder and each of its modes.
const LEVELS: [i32; 9] = [-3, 1, 3, 5, 8, 11, 13, 15, 19];

#[track_caller]
fn assert_holds(wire: &[u8], content: &[u8]) {
    assert!(reference::decode(wire, &[]).unwrap() == content, "libzstd has other content");
}

#[test]
fn noise_grows_by_its_headers_only() {
    for level in LEVELS {
        for size in [1, 100, 5000, MAX_BLOCK, 2 * MAX_BLOCK + 1] {
            let content = noise(1, size);
            let wire = WHOLE.frame(&mut Encoder::new(Level::Precise(level)), &content);
            assert_eq!(wire.len(), 6 + 3 * size.div_ceil(MAX_BLOCK) + size, "level {level}");
            assert_holds(&wire, &content);
        }
    }
}

#[test]
fn flushed_noise_grows_by_its_headers_only() {
    for level in LEVELS {
        let (mut encoder, mut wire) = (Encoder::new(Level::Precise(level)), Vec::new());
        for message in noise(2, 200 * 150).chunks(150) {
            WHOLE.encode(&mut encoder, message, &mut wire).unwrap();
            WHOLE.flush(&mut encoder, &mut wire).unwrap();
        }
        assert_eq!(wire.len(), 6 + 200 * (3 + 150), "level {level}");
    }
}

#[test]
fn runs_become_rle_blocks_but_never_the_first_of_several() {
    for level in LEVELS {
        let types = |size: usize| -> Vec<u8> {
            let wire = zstd::compress(&vec![7; size], Level::Precise(level));
            assert_holds(&wire, &vec![7; size]);
            assert!(wire.len() < 50, "level {level}: {}", wire.len());
            shapes(&wire).iter().map(|shape| shape.block_type).collect()
        };
        assert_eq!(types(MAX_BLOCK), [RLE]);
        // Old zstd tools refuse a frame that opens with an RLE block and goes on.
        assert_eq!(types(3 * MAX_BLOCK), [COMPRESSED, RLE, RLE]);
    }
}

#[test]
fn matches_of_five_bytes_are_found_in_long_binary_content() {
    // Records from a small set, each followed by a byte of noise that ends the match.
    let mut rng = Rng::with_seed(1);
    let records: Vec<[u8; 5]> = (0..64).map(|_| [(); 5].map(|()| rng.u8(..))).collect();
    let content: Vec<u8> = (0..MAX_BLOCK)
        .flat_map(|_| {
            let [a, b, c, d, e] = records[rng.usize(..64)];
            [rng.u8(..), a, b, c % 8, d, e, rng.u8(..), rng.u8(..)]
        })
        .collect();
    for level in [3, 5, 6, 7] {
        let wire = zstd::compress(&content, Level::Precise(level));
        assert_holds(&wire, &content);
        let rival = ::zstd::bulk::compress(&content, level).unwrap();
        assert!(
            wire.len() <= rival.len() * 102 / 100,
            "{level}: {} B, {} B",
            wire.len(),
            rival.len()
        );
    }
}

/// Our size for `content` in percent of libzstd's.
#[track_caller]
fn percent_of_libzstd(content: &[u8], level: i32) -> usize {
    let wire = zstd::compress(content, Level::Precise(level));
    assert_holds(&wire, content);
    (wire.len() * 100).div_ceil(::zstd::bulk::compress(content, level).unwrap().len())
}

#[test]
fn kinds_that_the_corpus_lacks_take_no_more_than_with_libzstd() {
    for (name, _) in generators::KINDS {
        let content = generators::generate(name, 2 << 20);
        for (level, size) in [(1, content.len()), (3, 400_000), (6, 400_000)] {
            let percent = percent_of_libzstd(&content[..size], level);
            assert!(percent <= 103, "{name} at level {level}: {percent} %");
        }
    }
    assert!(percent_of_libzstd(&generators::generate("count32", 150_000), 19) <= 100);
}

#[test]
fn counters_that_come_again_are_matched_whole() {
    let counters = generators::generate("seq-ids", 100_000);
    let once = [&counters[..], &text(11, 20_000)].concat();
    for level in LEVELS {
        let size = |content: &[u8]| {
            let wire = zstd::compress(content, Level::Precise(level));
            assert_holds(&wire, content);
            wire.len()
        };
        assert!(level < 3 || size(&once.repeat(2)) < size(&once) * 21 / 20, "level {level}");
    }
}

#[test]
fn counters_may_end_anywhere_in_a_flushed_stream() {
    for (seed, level) in (0..27).zip(LEVELS.into_iter().cycle()) {
        let mut rng = Rng::with_seed(seed);
        let mut content = Vec::new();
        for name in ["seq", "count32", "count64-by-1000", "runs"] {
            content.extend(generators::generate(name, rng.usize(5000..25_000)));
            content.extend(mixed(&mut rng, 500));
        }
        let builder = Encoder::builder().level(Level::Precise(level)).window_log(rng.u8(10..18));
        let (mut encoder, mut wire) = (builder.long_distance(rng.bool()).build().unwrap(), vec![]);
        for piece in content.chunks(rng.usize(20..5000)) {
            WHOLE.encode(&mut encoder, piece, &mut wire).unwrap();
            WHOLE.flush(&mut encoder, &mut wire).unwrap();
        }
        WHOLE.finish(&mut encoder, &mut wire).unwrap();
        assert_holds(&wire, &content);
    }
}

#[test]
fn every_level_yields_in_the_middle_of_a_block() {
    // Four letters give so many matches that even the fastest level needs more than one slice.
    let content: Vec<u8> = noise(3, MAX_BLOCK).iter().map(|byte| byte % 4).collect();
    for level in -7..=22 {
        let (mut encoder, mut wire) = (Encoder::new(Level::Precise(level)), Vec::new());
        WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
        assert_eq!((encoder.finish(&mut wire), wire.len()), (Ok(Status::Yielded), 0), "{level}");
        let mut yields = 1;
        while encoder.finish(&mut wire).unwrap() == Status::Yielded {
            yields += 1;
        }
        assert!(level < 16 || yields >= 20, "level {level}: {yields}");
        assert_holds(&wire, &content);
    }
}

#[test]
fn a_block_in_progress_moves_between_threads() {
    let (content, level) = (text(4, 40_000), Level::Best);
    let (mut encoder, mut wire) = (Encoder::new(level), Vec::new());
    WHOLE.encode(&mut encoder, &content, &mut wire).unwrap();
    let mut step = || {
        // Another stream uses this thread's pools in between.
        zstd::compress(&content[..500], level);
        std::thread::scope(|scope| scope.spawn(|| encoder.finish(&mut wire)).join().unwrap())
    };
    assert_eq!(step(), Ok(Status::Yielded));
    while step().unwrap() != Status::Done {}
    assert!(wire == WHOLE.frame(&mut Encoder::new(level), &content));
}

#[test]
fn shrinking_between_yields_changes_no_byte() {
    let content = [text(5, 150_000), mixed(&mut Rng::with_seed(6), 150_000)].concat();
    for (level, long_distance) in LEVELS.into_iter().zip([false, true].into_iter().cycle()) {
        // The window is short enough for `shrink` to slide it under a block in progress.
        let builder = Encoder::builder().level(Level::Precise(level)).window_log(17);
        let encoder = || builder.clone().long_distance(long_distance).build().unwrap();
        let wire = Chunking::new(50_000, 5000).frame(&mut Shrinking(encoder()), &content);
        assert!(wire == WHOLE.frame(&mut encoder(), &content), "level {level}");
        assert_holds(&wire, &content);
    }
}

/// Long matches leave positions for the next block to index. Their own windows reach further back
/// than that block's, into bytes that a stream may or may not have kept.
#[test]
fn history_beyond_the_window_changes_no_byte() {
    for (level, period) in
        LEVELS.into_iter().flat_map(|level| (200..260).map(move |period| (level, period)))
    {
        let head = text(period as u64, 500);
        let tail: Vec<u8> = head[500 - period..].iter().copied().cycle().take(7500).collect();
        let builder = Encoder::builder().level(Level::Precise(level)).window_log(12);
        let frame = |encoder: &mut dyn Encode| {
            let mut wire = Vec::new();
            WHOLE.encode(encoder, &head, &mut wire).unwrap();
            WHOLE.flush(encoder, &mut wire).unwrap();
            [wire, WHOLE.frame(encoder, &tail)].concat()
        };
        let wire = frame(&mut Shrinking(builder.clone().build().unwrap()));
        assert!(wire == frame(&mut builder.build().unwrap()), "level {level}, period {period}");
        assert_holds(&wire, &[head, tail].concat());
    }
}

#[test]
fn a_woken_encoder_matches_the_history_that_it_kept() {
    let content = text(10, 40_000);
    for (level, long_distance) in LEVELS.into_iter().zip([false, true].into_iter().cycle()) {
        let builder = Encoder::builder().level(Level::Precise(level));
        let (mut encoder, mut wire) =
            (builder.long_distance(long_distance).build().unwrap(), vec![]);
        let pieces = [&content[..], &content[20_000..21_000], &content[38_000..39_000]];
        for (index, piece) in pieces.into_iter().enumerate() {
            let before = wire.len();
            WHOLE.encode(&mut encoder, piece, &mut wire).unwrap();
            WHOLE.flush(&mut encoder, &mut wire).unwrap();
            assert!(
                index == 0 || wire.len() - before < 150,
                "level {level}: {}",
                wire.len() - before
            );
            while encoder.hibernate() != Status::Done {}
        }
        WHOLE.finish(&mut encoder, &mut wire).unwrap();
        assert_holds(&wire, &pieces.concat());
    }
}

#[test]
fn short_flushed_blocks_repeat_standing_tables() {
    for level in LEVELS.into_iter().filter(|&level| level > 0) {
        let (mut encoder, mut rng) = (Encoder::new(Level::Precise(level)), Rng::with_seed(7));
        let (mut wire, mut content) = (Vec::new(), Vec::new());
        for _ in 0..600 {
            let message = [(); 4].map(|()| event(&mut rng)).concat();
            WHOLE.encode(&mut encoder, message.as_bytes(), &mut wire).unwrap();
            WHOLE.flush(&mut encoder, &mut wire).unwrap();
            content.extend(message.bytes());
        }
        WHOLE.finish(&mut encoder, &mut wire).unwrap();
        assert_holds(&wire, &content);

        let later = &shapes(&wire)[100..600];
        let treeless = later.iter().filter(|shape| shape.literals_type == Some(TREELESS)).count();
        let repeating = later.iter().filter(|shape| shape.modes == Some([REPEAT; 3])).count();
        assert!(treeless > 400 && repeating > 400, "level {level}: {treeless} and {repeating}");
    }
}

#[test]
fn long_distance_matching_finds_what_the_index_has_forgotten() {
    let passage = noise(8, 300_000);
    let content = [&passage[..], &text(9, 5 << 20), &passage].concat();
    for level in [1, 3] {
        let size = |long_distance: bool| {
            let builder = Encoder::builder().level(Level::Precise(level));
            let wire =
                WHOLE.frame(&mut builder.long_distance(long_distance).build().unwrap(), &content);
            assert_holds(&wire, &content);
            wire.len()
        };
        assert!(size(true) + passage.len() * 9 / 10 < size(false), "level {level}");
    }
}
