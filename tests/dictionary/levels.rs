//! Formatted and raw dictionaries at every level.

use zwire::zstd::{Dictionary, Encoder};
use zwire::{Decode, Encode, Level};

use crate::common::data::{mixed, noise, text};
use crate::common::drive::Chunking;
use crate::{TRAINED, compress, decoder, decompress, encoder, events, exchange};
use crate::{reference_content, reference_encoder, reference_frame};

/// One level of each search.
const SEARCHES: [i32; 6] = [1, 3, 5, 10, 13, 19];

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

#[test]
fn tiny_raw_dictionaries_work() {
    for (size, level) in (0..=17).zip(SEARCHES.into_iter().cycle()) {
        exchange(&Dictionary::raw(text(6, size)), level, &text(6, 300));
    }
}
