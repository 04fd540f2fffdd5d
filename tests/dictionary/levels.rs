//! Formatted and raw dictionaries at every level.

use zwire::zstd::{Dictionary, Encoder};
use zwire::{Decode, Encode, Level, Status};

use crate::common::data::{mixed, noise, text};
use crate::common::drive::Chunking;
use crate::{TRAINED, compress, decoder, decompress, encoder, events, exchange};
use crate::{reference_content, reference_encoder, reference_frame};

/// One level of each search.
const SEARCHES: [i32; 7] = [1, 3, 4, 5, 10, 13, 19];

/// Ours, libzstd's, and raw content.
fn kinds() -> [Dictionary; 3] {
    let theirs = zstd::dict::from_samples(&events(0, 1000), 4096).unwrap();
    [TRAINED.clone(), Dictionary::parse(theirs).unwrap(), Dictionary::raw(text(1, 4096))]
}

#[test]
fn every_level_gains_and_agrees_with_libzstd() {
    let messages = events(2, 20);
    for dictionary in kinds() {
        for level in -7..=22 {
            let (mut ours, mut plain) =
                (encoder(&dictionary, level), Encoder::new(Level::Precise(level)));
            let mut theirs = reference_encoder(&dictionary, level);
            let (mut wire, mut their_wire, mut plain_size) = (Vec::new(), Vec::new(), 0);
            for message in &messages {
                ours.compress_into(message, &mut wire);
                their_wire.extend(theirs.compress(message).unwrap());
                plain_size += compress(&mut plain, message).len();
            }
            assert!(reference_content(&dictionary, &wire) == messages.concat(), "level {level}");
            assert!(decompress(&mut decoder(&dictionary), &their_wire) == Ok(messages.concat()));
            assert!(wire.len() < plain_size * 4 / 5, "level {level}: {}", wire.len());
        }
    }
}

#[test]
fn any_content_passes_any_dictionary_and_window() {
    for seed in 0..120 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let all = mixed(&mut rng, 20_000);
        let (history, content) = all.split_at(rng.usize(8..10_000));
        let samples: Vec<&[u8]> = all.chunks(rng.usize(8..2000)).collect();
        let trained = Dictionary::train(&samples, rng.usize(256..8000)).ok();
        let dictionary =
            trained.filter(|_| rng.bool()).unwrap_or_else(|| Dictionary::raw(history.to_vec()));
        let level = Level::Precise(rng.choice(SEARCHES).unwrap());
        let builder = Encoder::builder().level(level).window_log(rng.u8(10..17));
        let mut encoder = builder.dictionary(dictionary.clone()).build().unwrap();
        let wire = Chunking::random(&mut rng).frame(&mut encoder, content);
        assert!(reference_content(&dictionary, &wire) == content, "seed {seed}");
        let found = Chunking::random(&mut rng).decode_to_end(&mut decoder(&dictionary), &wire);
        assert!(found == (content.to_vec(), Ok(())), "seed {seed}");
    }
}

#[test]
fn a_dictionary_lasts_across_frames_and_resets() {
    let (messages, chunking) = (events(3, 3), Chunking::BYTES);
    let (mut encoder, mut decoder) = (encoder(&TRAINED, 3), decoder(&TRAINED));
    for messages in [&messages[..2], &messages[2..]] {
        let theirs: Vec<u8> = messages.iter().flat_map(|m| reference_frame(&TRAINED, m)).collect();
        assert_eq!(chunking.decode_to_end(&mut decoder, &theirs), (messages.concat(), Ok(())));
        for message in messages {
            let frame = chunking.frame(&mut encoder, message);
            assert_eq!(&reference_content(&TRAINED, &frame), message);
            assert!(frame.len() < message.len() / 2);
        }
        encoder.reset();
        decoder.reset();
    }
}

/// libzstd's tables have no code for an offset much beyond the dictionary and one block.
#[test]
fn a_far_match_does_not_repeat_a_table_that_lacks_its_code() {
    let start = noise(4, 300_000);
    let far = [&events(5, 1)[0], &start[..300]].concat();
    for dictionary in &kinds()[..2] {
        for (level, piece) in SEARCHES.into_iter().map(|level| (level, 128 << 10)).chain([(3, 6)]) {
            let (mut encoder, mut wire) = (encoder(dictionary, level), Vec::new());
            let mut before = 0;
            for piece in start.chunks(piece).chain([&far[..]]) {
                before = wire.len();
                Chunking::WHOLE.encode(&mut encoder, piece, &mut wire).unwrap();
                Chunking::WHOLE.flush(&mut encoder, &mut wire).unwrap();
            }
            // The faster levels skip through noise, and may miss the match.
            assert!(level < 5 || wire.len() - before < 200, "level {level} found no far match");
            Chunking::WHOLE.finish(&mut encoder, &mut wire).unwrap();
            assert!(reference_content(dictionary, &wire) == [&start[..], &far].concat());
        }
    }
}

/// Noise packs badly, so a sleep forgets most of it, and leaves a gap after the dictionary.
#[test]
fn a_dictionary_stays_in_reach_across_forgotten_history() {
    let content = noise(7, 20_000);
    let dictionary = Dictionary::raw(content.clone());
    for level in SEARCHES {
        let (mut encoder, mut wire) = (encoder(&dictionary, level), Vec::new());
        let filler = noise(8, 60_000);
        Chunking::WHOLE.encode(&mut encoder, &filler, &mut wire).unwrap();
        Chunking::WHOLE.flush(&mut encoder, &mut wire).unwrap();
        while encoder.hibernate() != Status::Done {}
        // From the dictionary and from kept history; then from what was forgotten.
        let pieces = [&[&content[5000..6000], &filler[59_000..]].concat(), &filler[..1000]];
        let sizes = pieces.map(|piece| {
            let before = wire.len();
            Chunking::WHOLE.encode(&mut encoder, piece, &mut wire).unwrap();
            Chunking::WHOLE.flush(&mut encoder, &mut wire).unwrap();
            wire.len() - before
        });
        assert!(sizes[0] < 50 && sizes[1] > 1000, "level {level}: {sizes:?}");
        Chunking::WHOLE.finish(&mut encoder, &mut wire).unwrap();
        assert!(reference_content(&dictionary, &wire) == [&filler, pieces[0], pieces[1]].concat());
    }
}

/// The slices of work that `encoders` need, when they take turns, to finish a short frame each.
#[cfg(feature = "std")]
fn yields_of(mut encoders: Vec<Encoder>, message: &[u8]) -> (usize, Vec<Vec<u8>>) {
    let (mut yields, mut wires) = (0, vec![Vec::new(); encoders.len()]);
    for encoder in &mut encoders {
        Chunking::WHOLE.encode(encoder, message, &mut Vec::new()).unwrap();
    }
    loop {
        let turns = encoders.iter_mut().zip(&mut wires).map(|(encoder, wire)| encoder.finish(wire));
        match turns.filter(|status| *status == Ok(Status::Yielded)).count() {
            0 => return (yields, wires),
            count => yields += count,
        }
    }
}

#[cfg(feature = "std")]
#[test]
fn first_users_share_the_slices_of_indexing_a_dictionary_unless_it_is_prepared() {
    let content = text(9, 300_000);
    let message = &content[1000..1200];
    for level in SEARCHES {
        let run = |count: usize, is_prepared: bool| {
            let dictionary = Dictionary::raw(content.clone());
            if is_prepared {
                dictionary.prepare(Level::Precise(level));
            }
            yields_of((0..count).map(|_| encoder(&dictionary, level)).collect(), message)
        };
        let (alone, together, prepared) = (run(1, false), run(10, false), run(1, true));
        assert!(alone.0 >= 20 && together.0 < alone.0 + 20, "{level}: {}, {}", alone.0, together.0);
        assert_eq!(prepared.0, 0, "level {level}");
        assert!(together.1.iter().chain(&alone.1).all(|wire| *wire == prepared.1[0]));
    }
}

#[test]
fn tiny_raw_dictionaries_work() {
    for (size, level) in (0..=17).zip(SEARCHES.into_iter().cycle()) {
        exchange(&Dictionary::raw(text(6, size)), level, &text(6, 300));
    }
}
