//! What `threads` writes.

use bytes::BufMut;
use fastrand::Rng;
use zwire::zstd::{Dictionary, Encoder, FrameHeader};
use zwire::{Encode, ErrorKind, Level, Limits, Status};

use crate::common::data::{any_size, mixed, noise, text};
use crate::common::drive::Chunking;
use crate::{builder, long_text, pool, reference_decode};

#[test]
fn the_bytes_are_one_frame_whatever_the_threads_the_chunking_and_earlier_use() {
    // At level 3 these are two jobs, and a third that is halved.
    let (content, builder) = (long_text(11), |threads| builder(threads).level(Level::Default));
    let mut encoder = builder(2).build().unwrap();
    let wire = Chunking::WHOLE.frame(&mut encoder, &content);
    assert!(reference_decode(&wire, &[]) == content);
    assert_eq!(zstd::zstd_safe::find_frame_compressed_size(&wire), Ok(wire.len()));
    assert!(Chunking::new(70_001, 4099).frame(&mut encoder, &content) == wire);
    for (threads, size) in [(0, 1), (3, 4), (16, 2)] {
        let mut encoder = builder(threads).thread_pool(pool(size)).build().unwrap();
        assert!(Chunking::new(1 << 17, 1 << 17).frame(&mut encoder, &content) == wire);
    }
}

#[test]
fn little_is_lost_at_the_edges_of_jobs() {
    let content = text(1, 7 << 20);
    let [one, two] = [1, 2].map(|threads| {
        Chunking::WHOLE.frame(&mut builder(threads).build().unwrap(), &content).len()
    });
    assert!(two <= one + one / 100, "{two} against {one}");
}

#[test]
fn every_kind_of_search_starts_in_the_middle_of_a_frame() {
    let mut rng = Rng::with_seed(2);
    for (level, window_log) in [(-3, 10), (3, 21), (4, 17), (5, 14), (9, 18), (13, 12), (14, 16)] {
        let content = mixed(&mut rng, if level < 13 { 7 << 20 } else { 2200 << 10 });
        let options = builder(2).level(Level::Precise(level)).window_log(window_log);
        let (mut encoder, mut wire, mut again) = (options.build().unwrap(), Vec::new(), Vec::new());
        encoder.compress_into(&content, &mut wire);
        assert!(reference_decode(&wire, &[]) == content, "level {level}");
        assert_eq!(FrameHeader::parse(&wire).unwrap().content_size(), Some(content.len() as u64));
        encoder.compress_into(&content, &mut again);
        assert!(wire == again, "level {level}");
    }
}

#[test]
fn short_frames_have_the_bytes_of_one_thread() {
    let mut encoders = [1, 2].map(|threads| builder(threads).build().unwrap());
    for size in [0, 1, 1000, 128 << 10, 300_000] {
        let [one, two] = encoders.each_mut().map(|encoder| {
            encoder.reset();
            Chunking::ODD.frame(encoder, &text(3, size))
        });
        assert!(one == two, "{size}");
    }
}

#[test]
fn a_dictionary_serves_every_job_in_its_reach() {
    let (earlier, mut content) = (noise(4, 1 << 20), long_text(5));
    content.splice(4 << 20..4 << 20, earlier[500_000..].to_vec());
    content.splice(0..0, earlier[..500_000].to_vec());
    let options = builder(2).level(Level::Default).window_log(23);
    let plain = Chunking::WHOLE.frame(&mut options.clone().build().unwrap(), &content);
    let mut encoder = options.dictionary(Dictionary::raw(earlier.clone())).build().unwrap();
    let wire = Chunking::WHOLE.frame(&mut encoder, &content);
    assert!(reference_decode(&wire, &earlier) == content);
    assert!(wire.len() + 900_000 < plain.len(), "{} {}", wire.len(), plain.len());
}

#[test]
fn a_trained_dictionarys_tables_are_not_assumed_after_the_first_job() {
    let samples: Vec<_> = (0..200).map(|seed| text(seed, 1000)).collect();
    let bytes = zstd::dict::from_samples(&samples, 4096).unwrap();
    let content = long_text(5);
    let options = builder(2).dictionary(Dictionary::parse(bytes.clone()).unwrap());
    let wire = Chunking::WHOLE.frame(&mut options.build().unwrap(), &content);
    assert!(reference_decode(&wire, &bytes) == content);
}

#[test]
fn long_distance_matches_reach_across_jobs() {
    let content = noise(5, 9 << 20).repeat(3);
    let mut encoder = builder(2).long_distance(true).build().unwrap();
    let wire = Chunking::WHOLE.frame(&mut encoder, &content);
    assert!(wire.len() < (9 << 20) + 100_000, "{}", wire.len());
    assert!(reference_decode(&wire, &[]) == content);
    assert!(Chunking::new(99_999, 50_000).frame(&mut encoder, &content) == wire);
}

#[test]
fn flushes_and_hibernations_at_any_point_lose_nothing_and_are_deterministic() {
    let content = long_text(8);
    for seed in 0..8 {
        let [first, second] = [2, 3].map(|threads| {
            let (mut rng, mut other) = (Rng::with_seed(seed), Rng::with_seed(threads));
            let options = builder(threads as usize).long_distance(seed % 4 == 3);
            let (mut encoder, mut wire) = (options.build().unwrap(), Vec::new());
            let (mut decoder, mut found) = (zwire::zstd::Decoder::new(), Vec::new());
            let (mut given, mut read) = (0, 0);
            while given < content.len() {
                let end = content.len().min(given + any_size(&mut rng, 8 << 20));
                let chunking = Chunking::new(other.usize(999..1 << 20), other.usize(999..1 << 20));
                chunking.encode(&mut encoder, &content[given..end], &mut wire).unwrap();
                given = end;
                if other.bool() {
                    encoder.shrink();
                }
                while rng.u8(..4) == 0 {
                    while encoder.hibernate() != Status::Done {}
                }
                if rng.bool() {
                    chunking.flush(&mut encoder, &mut wire).unwrap();
                    chunking.decode(&mut decoder, &wire[read..], &mut found).unwrap();
                    read = wire.len();
                    assert_eq!(found.len(), given);
                }
            }
            Chunking::ODD.finish(&mut encoder, &mut wire).unwrap();
            wire
        });
        assert!(reference_decode(&first, &[]) == content, "seed {seed}");
        assert!(first == second, "seed {seed}");
    }
}

#[test]
fn any_call_may_follow_one_that_has_not_completed() {
    let content = long_text(10);
    for seed in 0..8 {
        let (mut rng, mut wire) = (Rng::with_seed(seed), Vec::new());
        let (mut encoder, mut input) = (builder(2).build().unwrap(), &content[..]);
        while !input.is_empty() {
            let room = &mut (&mut wire).limit(any_size(&mut rng, 1 << 20));
            match rng.usize(..20 << seed) {
                0 => drop(encoder.flush(room).unwrap()),
                1 => drop(encoder.finish(room).unwrap()),
                2 => drop(encoder.hibernate()),
                3 => encoder.shrink(),
                _ => drop(encoder.encode(&mut input, room).unwrap()),
            }
        }
        Chunking::ODD.finish(&mut encoder, &mut wire).unwrap();
        assert!(reference_decode(&wire, &[]) == content, "seed {seed}");
    }
}

#[test]
fn a_flushed_encoder_hibernates_in_a_few_kib() {
    let content = text(6, 900_000);
    let run = || {
        let mut encoder = builder(2).build().unwrap();
        Chunking::WHOLE.encode(&mut encoder, &content, &mut Vec::new()).unwrap();
        Chunking::WHOLE.flush(&mut encoder, &mut Vec::new()).unwrap();
        while encoder.hibernate() != Status::Done {}
        encoder
    };
    let mut encoder = Some(run());
    let freed = -allocation_counter::measure(|| encoder = None).bytes_current;
    assert!((1..32 << 10).contains(&freed), "{freed}");
}

#[test]
fn reset_abandons_jobs_and_a_broken_promise() {
    let content = long_text(5);
    let mut encoder: Encoder = builder(2).build().unwrap();
    let expected = Chunking::WHOLE.frame(&mut encoder, &content);
    encoder.set_content_size(content.len() as u64 + 1).unwrap();
    Chunking::WHOLE.encode(&mut encoder, &content, &mut Vec::new()).unwrap();
    let error = Chunking::WHOLE.finish(&mut encoder, &mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Misuse);
    encoder.reset();
    assert!(Chunking::WHOLE.frame(&mut encoder, &content) == expected);
    assert!(zwire::zstd::decompress(&expected, Limits::default()).unwrap() == content);
}
